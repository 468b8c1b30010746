// The search for thin islands of growth, which lie where two branches of waves meet. In 3-D they are tubes
// that no grid resolves. The guide `Quantity::meeting` has a valley along each meeting, so many trackers drop
// to the valleys' floors, and the lowest follow them.
#pragma once

#include "scan/search/climb.hpp"

namespace sphstab {

template <class Team>
class Islands {
 public:
  SPHSTAB_SEARCH Islands(Team& team, const SearchSpace& space)
      : team_(team), space_(space), probes_(team.bench.probes), pool_(*team.trackers) {}

  /// Starts afresh. The guide is negative where growth passes the rate of `growth`.
  SPHSTAB_SEARCH void aim(const Terrain& growth) {
    terrain_ = growth;
    terrain_.ask.quantity = Quantity::meeting;
    set_rate(growth.ask.rate);
    count_ = 0;
  }

  SPHSTAB_SEARCH void add(const Vec3& place) {
    if (count_ == TrackerPool::most) follow(first_rounds), keep(after_first_rounds);
    team_.each(1, [&](int) { pool_.start(count_, place, space_); });
    ++count_;
  }

  /// Adds the seeds beside a valley. The team has scouted them at the same stress and rate.
  SPHSTAB_SEARCH_OUTLINED void add_seeds() {
    double* values = team_.meeting_values;
    team_.each(space_.seed_count,
               [&](int i) { values[i] = terrain_.height(space_, values[i], space_.seeds[i]); });
    team_.for_each_passing(
        space_.seed_count, [&](int i) { return is_beside_valley(values, i); },
        [&](int i) { add(space_.seeds[i]); });
    follow(first_rounds);
    keep(after_first_rounds);
  }

  /// The wave with the least answer to `judged`, among the islands that the trackers reach.
  SPHSTAB_SEARCH_OUTLINED Finding least(const Ask& judged) {
    follow(later_rounds);
    keep(finalists);
    Finding best = judge(judged);
    if (count_ == 0 || tracker(0).value >= 0) return best;
    const bool is_map = judged.quantity == Quantity::value;
    for (int pass = 0; pass < most_passes; ++pass) {
      if (is_map && best.value < 0) set_rate(greater(root(-best.value), terrain_.ask.rate));
      restart(pass == 0 || is_map);
      follow(later_rounds);
      keep(finalists);
      const Finding found = judge(judged);
      const bool gains = found.value < best.value - gain_to_repeat * magnitude(best.value);
      if (found.value < best.value) best = found;
      if (!gains || !is_map) break;
    }
    return best;
  }

 private:
  static constexpr int first_rounds = 4;
  static constexpr int later_rounds = 8;
  static constexpr int after_first_rounds = 16;
  static constexpr int finalists = 4;
  static constexpr int most_passes = 4;
  static constexpr double gain_to_repeat = 0.004;

  /// A seed's valley may fall this many times as far as its neighbours rise.
  static constexpr double optimism = 2;

  /// In seed steps.
  static constexpr double same_place = 0.15;

  [[nodiscard]] SPHSTAB_SEARCH Tracker& tracker(int i) const { return pool_.tracker[pool_.order[i]]; }

  SPHSTAB_SEARCH void set_rate(double rate) {
    terrain_.ask.rate = rate;
    terrain_.offset = rate * rate;
    terrain_.per_k2 = rate == 0;
  }

  [[nodiscard]] SPHSTAB_SEARCH bool is_beside_valley(const double* values, int seed) const {
    const Neighbours& near = space_.neighbours[seed];
    const double own = static_cast<float>(values[seed]);  // so that images of a seed tie
    int lower = 0;
    double highest = own;
    for (int j = 0; j < near.count; ++j) {
      const double other = static_cast<float>(values[near.seed[j]]);
      lower += static_cast<int>(other < own);
      if (other < no_meeting) highest = greater(highest, other);
    }
    return own < no_meeting && lower <= 1 && (near.count == 0 || own < optimism * (highest - own));
  }

  /// A tube may peak again a little way along, so the two best also start there.
  SPHSTAB_SEARCH void restart(bool along_tubes) {
    const int leaders = count_;
    team_.each(leaders, [&](int i) { tracker(i).resume(space_); });
    for (int i = 0; along_tubes && i < leaders && i < 2; ++i) {
      for (const double distance : {-1.7, -0.75, 0.75, 1.7}) {
        const Vec3 place = tracker(i).best + (distance * space_.step) * tracker(i).axes.row[0];
        if (!terrain_.walled || space_.walls.hold(place)) add(place);
      }
    }
  }

  SPHSTAB_SEARCH_OUTLINED void follow(int rounds) {
    const int n = axes_of(space_, terrain_);
    const int size = stencil_size(n);
    for (int round = 0; round < rounds; ++round) {
      for (int next = 0; next < count_;) {
        std::array<uint8_t, Probes::most / stencil_size(1)> turn{};
        int busy = 0;
        for (; next < count_ && (busy + 1) * size <= Probes::most; ++next) {
          if (tracker(next).live) turn[busy++] = static_cast<uint8_t>(next);
        }
        if (busy == 0) break;
        team_.each(busy * size, [&](int i) {
          probes_.set(i, tracker(turn[i / size]).point(n, i % size), terrain_.stress);
        });
        team_.answer(terrain_.ask, busy * size);
        team_.each(busy * size, [&](int i) {
          probes_.value[i] = terrain_.height(space_, probes_.value[i], probes_.wavevector(i));
        });
        team_.each(busy,
                   [&](int i) { tracker(turn[i]).advance(space_, terrain_, &probes_.value[i * size]); });
      }
      if (round % 2 == 1) keep(TrackerPool::most);
    }
  }

  /// Keeps at most so many of the lowest, in order, without those that follow another or found no island.
  SPHSTAB_SEARCH_OUTLINED void keep(int most) {
    const auto is_ahead = [&](int a, int b) {
      return tracker(a).floor < tracker(b).floor || (tracker(a).floor == tracker(b).floor && a < b);
    };
    team_.each(count_, [&](int own) {
      const Tracker& one = tracker(own);
      const double near2 =
          same_place * same_place * lesser(space_.step * space_.step, dot(one.centre, one.centre));
      bool kept = one.live || one.value < 0;
      for (int i = 0; i < count_ && kept; ++i) {
        const Vec3 apart = tracker(i).centre - one.centre;
        kept = dot(apart, apart) > near2 || !is_ahead(i, own);
      }
      pool_.kept[own] = kept;
    });
    int survivors = 0;
    for (int i = 0; i < count_; ++i) survivors += static_cast<int>(pool_.kept[i]);
    team_.each(count_, [&](int own) {
      int place = pool_.kept[own] ? 0 : survivors;
      for (int i = 0; i < count_; ++i)
        place += static_cast<int>(pool_.kept[i] == pool_.kept[own] &&
                                  (pool_.kept[own] ? is_ahead(i, own) : i < own));
      pool_.next_order[place] = pool_.order[own];
    });
    team_.each(count_, [&](int i) { pool_.order[i] = pool_.next_order[i]; });
    count_ = survivors < most ? survivors : most;
  }

  SPHSTAB_SEARCH Finding judge(const Ask& ask) {
    Finding least;
    if (count_ == 0) return least;
    team_.each(count_, [&](int i) {
      probes_.set(i, space_.folded(tracker(i).best, terrain_.walled), terrain_.stress);
    });
    team_.answer(ask, count_);
    for (int i = 0; i < count_; ++i) {
      if (Climb<Team>::is_clearly_below(probes_.value[i], least.value))
        least = {probes_.value[i], probes_.wavevector(i)};
    }
    return least;
  }

  Team& team_;
  const SearchSpace& space_;
  Probes& probes_;
  TrackerPool& pool_;
  Terrain terrain_;
  int count_ = 0;
};

}  // namespace sphstab
