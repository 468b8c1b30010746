// The one search over k. A few climbers go in lock-step: each round, the stencils of all that are live are
// evaluated as one batch.
//
// It is written for a *team*, which is a warp on a device, and a thread with its vector lanes on the CPU.
// Every member of a team runs the search's own statements with the same values. A team has:
//
// - each(n, f), which calls f(i) for i < n in any order. Its writes are seen afterwards.
// - for_each_passing(n, test, visit), which visits in order each i that passes. Visits may tighten the test.
// - answer(ask, n), which fills the values of the first n probes of its `bench`.
// - scout(ask, stress), which fills its `seed_values`, and its `meeting_values` if the ask has meetings.
// - `trackers`, a pool for the search of islands.
#pragma once

#include "scan/search/probes.hpp"
#include "scan/search/tracker.hpp"

namespace sphstab {

constexpr int most_climbers = Probes::most / triangle(4);  ///< stencils in 3-D

/// The memory that a team's members share.
struct Workbench {
  /// A seed that is lower than its neighbours, and the least that its basin may reach.
  struct Basin {
    int seed;
    float hope;
  };

  static constexpr int most_basins = 64;

  std::array<Basin, most_basins> basins;  ///< the lowest seed first
  Probes probes;
  std::array<Climber, most_climbers> climbers;
};

template <class Team>
class Climb {
 public:
  SPHSTAB_SEARCH Climb(Team& team, const SearchSpace& space)
      : team_(team), space_(space), probes_(team.bench.probes), climbers_(team.bench.climbers) {}

  Terrain terrain;

  SPHSTAB_SEARCH void clear() { count_ = 0, given_ = 0; }

  SPHSTAB_SEARCH void add(const Vec3& place, bool is_seed = false) {
    for (int i = 0; i < count_; ++i) {
      if ((given_ >> i & 1) != 0 && is_near(climbers_[i].best, place, same_start)) return;
    }
    if (count_ == most_climbers) return;
    team_.each(1, [&](int) { climbers_[count_].best = place; });
    given_ |= (is_seed ? 0U : 1U) << count_++;
  }

  /// Adds each seed that is lower than its neighbours, if its basin may reach below `bar`. On a ring of
  /// peaks that nearly tie there are many, so a full team climbs, and its lowest go on.
  SPHSTAB_SEARCH_OUTLINED void add_seeds(double bar) {
    if (space_.step == 0) return;
    team_.scout(terrain.ask, terrain.stress);
    double* values = team_.seed_values;
    if (!terrain.is_plain())
      team_.each(space_.seed_count, [&](int i) { values[i] = height(values[i], space_.seeds[i]); });
    auto& basins = team_.bench.basins;
    int found = 0;
    team_.for_each_passing(
        space_.seed_count, [&](int i) { return may_be_lowest(values, i); },
        [&](int i) {
          if (!is_lowest_nearby(values, i)) return;
          const Neighbours& near = space_.neighbours[i];
          double rise = 0;
          for (int j = 0; j < near.count; ++j) rise += values[near.seed[j]] - values[i];
          const double hope = values[i] - rise / greater(near.count, 1);
          if (!(hope < bar)) return;
          team_.each(1, [&](int) {
            int place = found;
            for (; place > 0 && rounded(values[i]) < rounded(values[basins[place - 1].seed]); --place) {
              if (place < Workbench::most_basins) basins[place] = basins[place - 1];
            }
            if (place < Workbench::most_basins) basins[place] = {i, static_cast<float>(hope)};
          });
          if (found < Workbench::most_basins) ++found;
        });
    for (int i = 0; i < found; ++i) {
      if (count_ == most_climbers && basins[i].hope <= bar) bar = make_room(bar);
      if (basins[i].hope <= bar) add(space_.seeds[basins[i].seed], true);
    }
  }

  /// Adds the lowest directions of k → 0.
  SPHSTAB_SEARCH void add_directions() {
    constexpr int kept = 2;
    std::array<Candidate, kept> lowest;
    for (int first = 0; first < space_.direction_count; first += Probes::most) {
      const int count =
          space_.direction_count - first < Probes::most ? space_.direction_count - first : Probes::most;
      team_.each(count, [&](int i) {
        probes_.set(i, terrain.wavevector(space_.directions[first + i]), terrain.stress);
      });
      team_.answer(terrain.ask, count);
      for (int i = 0; i < count; ++i) {
        lowest[1].offer({rounded(height(probes_.value[i], probes_.wavevector(i))), first + i});
        if (lowest[1].value < lowest[0].value) exchange_values(lowest[0], lowest[1]);
      }
    }
    for (const Candidate& each : lowest) {
      if (each.found()) add(space_.directions[each.sample], true);
    }
  }

  /// Climbs until each climber has arrived, or has no hope of passing `bar`. In a race the leader sets it.
  SPHSTAB_SEARCH_OUTLINED void run(double bar) {
    team_.each(count_, [&](int i) { climbers_[i].start(space_, terrain, -bar); });
    const int n = axes_of(space_, terrain);
    const int size = stencil_size(n);
    uint32_t live = n > 0 && (space_.step > 0 || terrain.on_sphere) ? (1U << count_) - 1 : 0;
    for (int round = 0; round < most_rounds && live != 0; ++round) {
      std::array<int, most_climbers> turn{};
      int busy = 0;
      for (int i = 0; i < count_; ++i) {
        if ((live >> i & 1) != 0) turn[busy++] = i;
      }
      team_.each(busy, [&](int i) {
        const Climber& climber = climbers_[turn[i]];
        const Matrix axes = climber.axes(space_, terrain);
        for (int point = 0; point < size; ++point)
          probes_.set(i * size + point, terrain.wavevector(climber.point(axes, n, point)), terrain.stress);
      });
      team_.answer(terrain.ask, busy * size);
      if (!terrain.is_plain())
        team_.each(busy * size,
                   [&](int i) { probes_.value[i] = height(probes_.value[i], probes_.wavevector(i)); });
      for (int i = 0; terrain.race && i < busy; ++i) bar = lesser(bar, probes_.value[i * size]);
      team_.each(busy,
                 [&](int i) { climbers_[turn[i]].advance(space_, terrain, &probes_.value[i * size], -bar); });
      for (int i = 0; i < busy; ++i) {
        const Climber& climber = climbers_[turn[i]];
        if (!climber.live || climber.hope > bar || is_following(turn[i])) live &= ~(1U << turn[i]);
      }
    }
    keep_if([&](int i) { return !(climbers_[i].hope > bar * (1 - terrain.tolerance)) || terrain.on_sphere; });
  }

  /// Puts `ask` where each climber has been lowest and where it would go next, and gives the least answer.
  /// Each climber is left at its better place, with that answer as its value.
  SPHSTAB_SEARCH_OUTLINED Finding judge(const Ask& ask) {
    if (count_ == 0) return {};
    team_.each(2 * count_, [&](int i) {
      const Climber& climber = climbers_[i / 2];
      probes_.set(i,
                  terrain.wavevector(space_.folded(i % 2 == 0 ? climber.best : climber.centre,
                                                   terrain.walled || terrain.on_sphere)),
                  terrain.stress);
    });
    team_.answer(ask, 2 * count_);
    const auto better = [&](int i) {
      return is_clearly_below(probes_.value[2 * i + 1], probes_.value[2 * i]) ? 2 * i + 1 : 2 * i;
    };
    team_.each(count_, [&](int i) {
      if (better(i) % 2 == 1) climbers_[i].best = climbers_[i].centre;
      climbers_[i].value = probes_.value[better(i)];
    });
    Finding least;
    for (int i = 0; i < count_; ++i) {
      if (is_clearly_below(climbers_[i].value, least.value))
        least = {climbers_[i].value, probes_.wavevector(better(i))};
    }
    return least;
  }

  /// Climbs to the peaks of |s| without steps, and gives the least answer there.
  SPHSTAB_SEARCH_OUTLINED Finding quickest_waves(const Ask& ask) {
    constexpr double precision = 1e-6;
    const Terrain kept = terrain;
    terrain = {kept.ask, kept.stress};
    terrain.ask.quantity = Quantity::quickest, terrain.tolerance = precision, terrain.walled = kept.walled;
    clear();
    add_seeds(0);
    run(0);
    const Finding found = judge(ask);
    terrain = kept;
    return found;
  }

  /// After `judge`.
  SPHSTAB_SEARCH void keep_below(double value) {
    keep_if([&](int i) { return climbers_[i].value < value; });
  }

  /// Images of a wave differ by rounding, and the first of them is kept.
  SPHSTAB_SEARCH static bool is_clearly_below(double value, double known) {
    return known == infinity ? value < known : value < known - 1e-12 * magnitude(known);
  }

 private:
  static constexpr int most_rounds = 24;

  /// In seed steps.
  static constexpr double same_start = 0.6;
  static constexpr double same_place = 0.1;

  /// So that images of a seed tie, whatever the back end's rounding.
  SPHSTAB_SEARCH static double rounded(double value) { return static_cast<float>(value); }

  [[nodiscard]] SPHSTAB_SEARCH double height(double answer, const Vec3& k) const {
    return terrain.height(space_, answer, k);
  }

  /// Gives the new bar.
  SPHSTAB_SEARCH double make_room(double bar) {
    run(bar);
    keep_if([&](int own) {
      int lower = 0;
      for (int i = 0; i < count_; ++i)
        lower += static_cast<int>(climbers_[i].value < climbers_[own].value ||
                                  (climbers_[i].value == climbers_[own].value && i < own));
      return lower < (terrain.race ? 1 : most_climbers / 2);
    });
    return terrain.race && count_ > 0 ? lesser(bar, climbers_[0].value) : bar;
  }

  [[nodiscard]] SPHSTAB_SEARCH bool is_near(const Vec3& a, const Vec3& b, double steps) const {
    const double step2 = terrain.on_sphere
                             ? climbing::step_between_directions * climbing::step_between_directions
                             : lesser(space_.step * space_.step, dot(a, a));
    return dot(a - b, a - b) < steps * steps * step2;
  }

  /// It has no branch, and few seeds pass it.
  [[nodiscard]] SPHSTAB_SEARCH bool may_be_lowest(const double* values, int seed) const {
    const auto& near = space_.neighbours[seed].seed;
    const double others =
        lesser(lesser(values[near[0]], values[near[1]]), lesser(values[near[2]], values[near[3]]));
    return values[seed] - others <= 2e-7 * magnitude(others);
  }

  [[nodiscard]] SPHSTAB_SEARCH bool is_lowest_nearby(const double* values, int seed) const {
    const Neighbours& near = space_.neighbours[seed];
    const double own = rounded(values[seed]);
    for (int j = 0; j < near.count; ++j) {
      const double other = rounded(values[near.seed[j]]);
      if (other < own || (other == own && near.seed[j] < seed)) return false;
    }
    return true;
  }

  [[nodiscard]] SPHSTAB_SEARCH bool is_following(int own) const {
    for (int i = 0; i < count_; ++i) {
      if (climbers_[i].value < climbers_[own].value &&
          is_near(climbers_[i].best, climbers_[own].centre, same_place))
        return true;
    }
    return false;
  }

  template <class Test>
  SPHSTAB_SEARCH void keep_if(const Test& test) {
    uint32_t kept = 0;
    int left = 0;
    for (int i = 0; i < count_; ++i) {
      if (test(i)) kept |= 1U << i, ++left;
    }
    team_.each(1, [&](int) {
      for (int i = 0, to = 0; i < count_; ++i) {
        if ((kept >> i & 1) != 0) climbers_[to++] = climbers_[i];
      }
    });
    count_ = left, given_ = (1U << left) - 1;
  }

  Team& team_;
  const SearchSpace& space_;
  Probes& probes_;
  std::array<Climber, most_climbers>& climbers_;
  int count_ = 0;
  uint32_t given_ = 0;  ///< a bit for each climber that stands in for the seeds around it
};

}  // namespace sphstab
