// The peak over continuous k of each cell of one map, on one side of ℜ = 0.
//
// Only some stresses are searched. Each peak that is found is offered to the stresses around it, and a stress
// whose value then lies on the chord between two searched ones is done. Without damping the least ω² is
// concave in ℜ, so it cannot lie below that chord. For other schemes, the chord shows that it is smooth.
#pragma once

#include "scan/search/islands.hpp"

namespace sphstab {

template <class Team>
class MapSearch {
 public:
  /// `cells` is [level]. Nothing grows nearer to ℜ = 0 than `onset`.
  SPHSTAB_SEARCH MapSearch(Team& team, const SearchSpace& space, Climb<Team>& climb, const Ask& ask,
                           Finding* cells, const Finding& onset)
      : team_(team), space_(space), climb_(climb), ask_(ask), cells_(cells), onset_(onset) {}

  /// Levels are counted from the nearest to ℜ = 0.
  SPHSTAB_SEARCH static int count(const SearchSpace& space, int side) {
    return side == tension ? space.first_compressed : space.slots.levels - space.first_compressed;
  }
  SPHSTAB_SEARCH static int level(const SearchSpace& space, int side, int i) {
    return side == tension ? space.first_compressed - 1 - i : space.first_compressed + i;
  }

  /// Offers each cell the wave of the same stress in another map, where that map is the lower.
  SPHSTAB_SEARCH void borrow(const Finding* others) {
    Probes& probes = team_.bench.probes;
    for (int first = 0, end = count(space_, ask_.side); first < end;) {
      std::array<uint8_t, Probes::most> taken{};
      int size = 0;
      const int base = first;
      for (; first < end && first < base + Probes::most; ++first) {
        if (is_gain(others[level(first)].value, cell(first).value))
          taken[size++] = static_cast<uint8_t>(first - base);
      }
      if (size == 0) continue;
      team_.each(size,
                 [&](int i) { probes.set(i, others[level(base + taken[i])].k, stress(base + taken[i])); });
      team_.answer(ask_, size);
      team_.each(size, [&](int i) { offer(base + taken[i], {probes.value[i], probes.wavevector(i)}, 0); });
    }
  }

  /// `end` is the wave that first passes the threshold.
  SPHSTAB_SEARCH_OUTLINED void run(const Finding& end) {
    const int last = count(space_, ask_.side) - 1;
    if (last < 0) return;
    if (!ask_.frequency && end.value < infinity && !end.is_limit()) spread(end.k, 0, last);
    if (!ask_.frequency && onset_.value < end.value && !onset_.is_limit() && space_.criterion.rungs > 0)
      spread(onset_.k, 0, last);
    search(last, 0, last - 1);
    if (last > 0) search(0, 0, last - 1);
    std::array<Gap, deepest> gaps;
    int open = 0;
    for (gaps[open++] = {0, last, 1, last - 1}; open > 0;) {
      Gap gap = gaps[--open];
      while (gap.first <= gap.last && is_on_chord(gap, gap.first)) ++gap.first;
      while (gap.first <= gap.last && is_on_chord(gap, gap.last)) --gap.last;
      if (gap.first > gap.last) continue;
      const int middle = (gap.first + gap.last) / 2;
      search(middle, gap.first, gap.last);
      gaps[open++] = {gap.near, middle, gap.first, middle - 1};
      gaps[open++] = {middle, gap.far, middle + 1, gap.last};
    }
  }

 private:
  /// Shares of growth², so the growth rates are within half of them.
  static constexpr double chord_tolerance = 0.012;
  static constexpr double climb_tolerance = 0.003;
  static constexpr double least_gain = 0.0004;

  /// A viscous climb is guided by the rate that it starts with, so it is repeated after a larger gain.
  static constexpr double gain_to_repeat = 0.02;
  static constexpr int most_repeats = 6;

  static constexpr double broad_growth =
      0.1;  ///< an island that grows this fast is wide enough for the seeds
  static constexpr double close_stresses = 1.3;  ///< a ratio

  static constexpr int deepest = 20;  ///< halvings of the most stresses that a config may have

  /// Two searched levels, and those between them that are still open.
  struct Gap {
    int near, far, first, last;
  };

  [[nodiscard]] SPHSTAB_SEARCH int level(int i) const { return level(space_, ask_.side, i); }
  [[nodiscard]] SPHSTAB_SEARCH double stress(int i) const { return space_.levels[level(i)]; }
  [[nodiscard]] SPHSTAB_SEARCH Finding& cell(int i) const { return cells_[level(i)]; }
  [[nodiscard]] SPHSTAB_SEARCH double depth(int i) const { return lesser(cell(i).value, 0.0); }

  /// Only with symmetric forces do the stable stresses form one interval.
  [[nodiscard]] SPHSTAB_SEARCH bool is_stable(int i) const {
    return !ask_.needs_roots() && depth(i) == 0 && magnitude(stress(i)) <= onset_.value;
  }

  /// The highest frequency has a broad peak, until tension has all but cancelled it.
  [[nodiscard]] SPHSTAB_SEARCH bool needs_no_search(int i) const {
    return ask_.frequency ? space_.fine_samples && depth(i) < depth(0) / 4 : is_stable(i);
  }

  SPHSTAB_SEARCH static bool is_gain(double value, double known, double share = 1e-9) {
    return value < lesser(known, 0.0) * (1 + share);
  }

  /// A cell keeps its sample unless the gain is worth telling, or takes it over the threshold.
  SPHSTAB_SEARCH void offer(int i, const Finding& found, double share = least_gain) const {
    const double threshold = -space_.criterion.threshold * space_.criterion.threshold;
    if (is_gain(found.value, cell(i).value, share) || (found.value < threshold && cell(i).value >= threshold))
      cell(i) = found;
  }

  /// Islands come and go with the stress, so where growth is slow the searched stresses must lie close.
  [[nodiscard]] SPHSTAB_SEARCH bool may_hide_island(const Gap& gap, int i) const {
    return !ask_.frequency && ask_.needs_roots() && depth(i) > -broad_growth * broad_growth &&
           magnitude(stress(gap.far)) > close_stresses * magnitude(stress(gap.near));
  }

  [[nodiscard]] SPHSTAB_SEARCH bool is_on_chord(const Gap& gap, int i) const {
    if (needs_no_search(i)) return true;
    if (may_hide_island(gap, i)) return false;
    const double from =
        is_stable(gap.near) ? lesser(onset_.value, magnitude(stress(i))) : magnitude(stress(gap.near));
    const double share = (magnitude(stress(i)) - from) / greater(magnitude(stress(gap.far)) - from, tiny);
    const double chord = depth(gap.near) + share * (depth(gap.far) - depth(gap.near));
    return magnitude(depth(i) - chord) <= -chord_tolerance * chord + ask_.row->noise.slack(stress(i));
  }

  /// Offers one wave to the levels from `first` to `last`.
  SPHSTAB_SEARCH_OUTLINED void spread(const Vec3 k, int first, int last) {
    Probes& probes = team_.bench.probes;
    while (first <= last && needs_no_search(first)) ++first;
    for (; first <= last; first += Probes::most) {
      const int size = last - first < Probes::most ? last - first + 1 : Probes::most;
      team_.each(size, [&](int i) { probes.set(i, k, stress(first + i)); });
      team_.answer(ask_, size);
      team_.each(size, [&](int i) { offer(first + i, {probes.value[i], k}); });
    }
  }

  /// Finds the peak of level `i`, and offers it to those from `near` to `far`.
  SPHSTAB_SEARCH_OUTLINED void search(int i, int near, int far) {
    if (needs_no_search(i)) return;
    Terrain& terrain = climb_.terrain = {ask_, stress(i)};
    terrain.ask.quantity = Quantity::guide;
    terrain.tolerance = climb_tolerance, terrain.race = true;
    terrain.walled = !space_.periodic || ask_.polarisation != all_modes;
    const bool guided_by_rate = ask_.system().is_damped && !ask_.frequency && !ask_.needs_roots();
    for (int repeat = 0; repeat < most_repeats; ++repeat) {
      climb_.clear();
      if (repeat == 0 && onset_.is_limit()) add_long_wave(i, unit_along(onset_.k));
      if (ask_.frequency && stress(i) < 0 && space_.direction_count > 0)
        add_long_wave(i, space_.directions[0]);
      const double bar = depth(i);
      terrain.ask.rate = root(-bar);
      if (bar < 0 && dot(cell(i).k, cell(i).k) > 0) climb_.add(cell(i).k);
      climb_.add_seeds(bar);
      climb_.run(bar);
      const Finding found = climb_.judge(ask_);
      team_.each(1, [&](int) { offer(i, found); });
      if (!guided_by_rate || depth(i) >= bar * (1 + gain_to_repeat)) break;
    }
    if (terrain.ask.has_meetings() && space_.step > 0) search_islands(i);
    if (ask_.scheme.stepped() && !ask_.frequency) search_quick_waves(i);
    if (depth(i) < 0 && dot(cell(i).k, cell(i).k) > 0 && (near < i || far > i)) spread(cell(i).k, near, far);
  }

  /// It follows a climb, whose scouting it shares.
  SPHSTAB_SEARCH_OUTLINED void search_islands(int i) {
    Islands<Team> islands(team_, space_);
    islands.aim(climb_.terrain);
    islands.add_seeds();
    if (depth(i) < 0) islands.add(cell(i).k);
    const Finding found = islands.least(ask_);
    if (!is_gain(found.value, cell(i).value, least_gain)) return;
    team_.each(1, [&](int) { offer(i, found); });
    climb_from_cell(i);
  }

  /// A step that is just too long makes an island round the quickest wave, and nothing slopes towards it.
  SPHSTAB_SEARCH_OUTLINED void search_quick_waves(int i) {
    const Finding found = climb_.quickest_waves(ask_);
    if (!is_gain(found.value, cell(i).value, least_gain)) return;
    team_.each(1, [&](int) { offer(i, found); });
    climb_from_cell(i);
  }

  SPHSTAB_SEARCH void climb_from_cell(int i) {
    climb_.terrain.ask.rate = root(-depth(i));
    climb_.clear();
    climb_.add(cell(i).k);
    climb_.run(depth(i));
    const Finding found = climb_.judge(ask_);
    team_.each(1, [&](int) { offer(i, found); });
  }

  /// Just past an end that k → 0 sets, only waves longer than any seed grow. Under strong tension, they may
  /// be the only ones that oscillate.
  SPHSTAB_SEARCH void add_long_wave(int i, const Vec3& direction) {
    constexpr int halvings = 8;
    constexpr int most_halvings = 32;
    Probes& probes = team_.bench.probes;
    double longest = space_.step;
    for (int tried = 0; tried < most_halvings && (tried == 0 || depth(i) == 0); tried += halvings) {
      team_.each(halvings, [&](int j) { probes.set(j, (longest / (1 << j)) * direction, stress(i)); });
      team_.answer(ask_, halvings);
      Finding fastest;
      for (int j = 0; j < halvings; ++j) {
        if (probes.value[j] < fastest.value) fastest = {probes.value[j], probes.wavevector(j)};
      }
      if (fastest.value < depth(i) / 2 && space_.walls.hold(fastest.k)) climb_.add(fastest.k);
      if (!ask_.frequency || space_.walls.hold(fastest.k)) team_.each(1, [&](int) { offer(i, fastest); });
      longest /= 1 << halvings;
    }
  }

  Team& team_;
  const SearchSpace& space_;
  Climb<Team>& climb_;
  const Ask& ask_;
  Finding* cells_;
  const Finding& onset_;
};

}  // namespace sphstab
