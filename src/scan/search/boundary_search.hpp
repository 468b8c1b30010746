// The least stress, or time step, at which any wave turns unstable.
//
// Just beyond the best boundary so far, the unstable waves form small islands. A climb finds their peaks,
// the boundaries of those few waves are solved for, and the least becomes the next best. A peak moves little
// with the margin, so the error is of second order in it.
#pragma once

#include "scan/search/islands.hpp"

namespace sphstab {

template <class Team>
class BoundarySearch {
 public:
  /// `ask` names the row, the side and the polarisation.
  SPHSTAB_SEARCH BoundarySearch(Team& team, const SearchSpace& space, Climb<Team>& climb, const Ask& ask)
      : team_(team), space_(space), climb_(climb), ask_(ask) {}

  /// The critical stress for growth above `threshold`, if it is narrower than `known`.
  SPHSTAB_SEARCH_OUTLINED Finding end(Finding known, double threshold) {
    Terrain& terrain = climb_.terrain = {ask_};
    terrain.ask.rate = terrain.ask.criterion.threshold = threshold;
    terrain.offset = threshold * threshold;
    terrain.per_k2 = threshold == 0;
    if (threshold == 0 && space_.direction_count > 0) {
      terrain.on_sphere = true;
      terrain.ask.scheme.stepper = Stepper::exact;  // a step adds nothing to the longest waves
      narrow(known, Quantity::end, infinity);
      terrain.on_sphere = false;
      terrain.ask.scheme.stepper = ask_.scheme.stepper;
    }
    terrain.walled = !space_.periodic || ask_.polarisation != all_modes;
    narrow(known, Quantity::end, infinity);
    // Without symmetry a wave may be unstable under a small stress, and stable again under a larger one.
    double trial = lesser(known.value / trial_ratio, most_trial);
    while (ask_.needs_roots() && known.value > 0 && trial > least_trial) {
      Finding nearer{infinity, known.is_limit() ? Vec3{} : known.k};
      if (trial < known.value) narrow(nearer, Quantity::end, trial);
      if (nearer.value < known.value) known = nearer;
      trial = lesser(trial, known.value) / (trial > usual_stress ? trial_ratio : trial_ratio * trial_ratio);
    }
    return known;
  }

  /// With a threshold, the end may be set by a wave that is longer than any seed, along that of `limit`.
  SPHSTAB_SEARCH Finding end_among_long_waves(const Finding& limit, Finding known, double threshold) {
    constexpr int halvings = 12;
    for (int i = 0; i < halvings; ++i) {
      const Vec3 k = (space_.step / (1 << i)) * unit_along(limit.k);
      if (space_.walls.hold(k)) known = end_at({0, k}, known, threshold);
    }
    return known;
  }

  /// The end of one wave, if it is narrower than `known`.
  SPHSTAB_SEARCH_OUTLINED Finding end_at(const Finding& wave, const Finding& known, double threshold) {
    Ask ask = ask_;
    ask.quantity = Quantity::end, ask.criterion.threshold = threshold, ask.to_beat = known.value;
    if (wave.is_limit()) ask.scheme.stepper = Stepper::exact;
    const double end = answer_at(ask, wave.k, 0);
    return Climb<Team>::is_clearly_below(end, known.value) ? Finding{end, wave.k} : known;
  }

  /// The step at which the integrator first adds more growth than is tolerated; ∞ if none up to several
  /// periods of `frequency` does. `nearby` is the finding at a neighbouring stress, which may be empty.
  SPHSTAB_SEARCH_OUTLINED Finding step(double stress, double frequency, const Finding& nearby) {
    Terrain& terrain = climb_.terrain = {ask_, stress};
    terrain.ask.scheme.stepper = space_.mapped;

    terrain.walled = !space_.periodic;
    const double longest = longest_step / frequency;
    Finding known;
    if (nearby.value < infinity) {
      terrain.ask.quantity = Quantity::step,
      terrain.ask.scheme.dt = lesser(step_ratio * nearby.value, longest);
      known = {answer_at(terrain.ask, nearby.k, stress), nearby.k};
    }
    double dt = 1 / frequency;
    while (dt < longest) {
      space_.step > 0 ? narrow(known, Quantity::step, dt) : narrow_on_samples(known, dt);
      if (known.value < infinity) break;
      dt *= step_ratio;
    }
    return known;
  }

 private:
  /// The first passes look this far beyond the boundary, to see every basin that may hold a nearer one. Those
  /// within `contender` of the best are then followed with the fine margin.
  static constexpr double wide_margin = 0.05;
  static constexpr double contender = 0.02;
  static constexpr double fine_margin = 1e-3;
  static constexpr double settled = 1e-4;
  static constexpr int most_passes = 16;
  static constexpr double peak_tolerance = 0.01;
  static constexpr double end_tolerance = 1e-7;

  /// An end that is driven below this is 0 to within the search's own precision.
  static constexpr double negligible_end = 1e-11;

  /// Stands for an infinite stress. Roots are solved for only up to the top of the ladder.
  static constexpr double huge_stress = 1e15;
  static constexpr double huge_stress_for_roots = 1e6;

  static constexpr double trial_ratio = 8;
  static constexpr double most_trial = 512;
  static constexpr double usual_stress = 0.01;
  static constexpr double least_trial = 1e-7;

  static constexpr double step_ratio = 1.5;
  static constexpr double longest_step = 20;  ///< in radians of the fastest wave

  SPHSTAB_SEARCH double answer_at(const Ask& ask, const Vec3& k, double stress) {
    team_.each(1, [&](int) { team_.bench.probes.set(0, k, stress); });
    team_.answer(ask, 1);
    return team_.bench.probes.value[0];
  }

  /// `first_trial` is used until there is a boundary to go beyond.
  SPHSTAB_SEARCH_OUTLINED void narrow(Finding& known, Quantity boundary, double first_trial) {
    Terrain& terrain = climb_.terrain;
    bool wide = true;
    for (int pass = 0; pass < most_passes && known.value > 0; ++pass) {
      const double before = known.value;
      const double trial =
          before < infinity ? before * (1 + (wide ? wide_margin : fine_margin)) : first_trial;
      aim(boundary, trial, wide);
      gather_starts(known, wide);
      climb_.run(0);
      Ask judged = terrain.ask;
      judged.quantity = boundary, judged.to_beat = trial;
      Finding found = climb_.judge(judged);
      if (terrain.ask.has_meetings() && !terrain.on_sphere && space_.step > 0)
        found = among_islands(judged, found, known, wide);
      if (Climb<Team>::is_clearly_below(found.value, before)) known = found;
      if (boundary == Quantity::end && terrain.per_k2 && known.value > 0 && known.value <= negligible_end)
        known.value = 0;
      if (!wide && !(known.value < before * (1 - settled))) return;
      wide = known.value < before * (1 - wide_margin);
      climb_.keep_below(known.value * (1 + contender));
      if (known.value == infinity) return;
    }
  }

  SPHSTAB_SEARCH_OUTLINED Finding among_islands(const Ask& judged, const Finding& found, const Finding& known,
                                                bool afresh) {
    Islands<Team> islands(team_, space_);
    islands.aim(climb_.terrain);
    if (afresh) islands.add_seeds();
    if (known.value < infinity && !known.is_limit()) islands.add(known.k);
    const Finding island = islands.least(judged);
    return Climb<Team>::is_clearly_below(island.value, found.value) ? island : found;
  }

  SPHSTAB_SEARCH void aim(Quantity boundary, double trial, bool wide) {
    Terrain& terrain = climb_.terrain;
    terrain.tolerance = peak_tolerance, terrain.unit = 0;
    if (boundary == Quantity::step) {
      terrain.ask.quantity = Quantity::step_guide, terrain.ask.scheme.dt = trial;
    } else if (!wide && !terrain.ask.needs_roots()) {  // the end costs little more, and is exact nearer to 0
      terrain.ask.quantity = Quantity::end, terrain.ask.to_beat = infinity;
      terrain.tolerance = end_tolerance, terrain.unit = trial;
    } else {
      terrain.ask.quantity = Quantity::guide;
      terrain.stress =
          sign_of(ask_.side) * lesser(trial, terrain.ask.needs_roots() ? huge_stress_for_roots : huge_stress);
    }
  }

  SPHSTAB_SEARCH void gather_starts(const Finding& known, bool afresh) {
    const bool on_sphere = climb_.terrain.on_sphere;
    if (afresh) climb_.clear();
    if (dot(known.k, known.k) > 0 && known.is_limit() == on_sphere)
      climb_.add(on_sphere ? unit_along(known.k) : known.k);

    if (afresh) on_sphere ? climb_.add_directions() : climb_.add_seeds(0);
  }

  SPHSTAB_SEARCH void narrow_on_samples(Finding& known, double dt) {
    Terrain& terrain = climb_.terrain;
    terrain.ask.quantity = Quantity::step, terrain.ask.scheme.dt = known.value < infinity ? known.value : dt;
    team_.scout(terrain.ask, terrain.stress);
    team_.for_each_passing(
        space_.seed_count, [&](int i) { return team_.seed_values[i] < known.value; },
        [&](int i) {
          known = {team_.seed_values[i], space_.seeds[i]};
        });
  }

  Team& team_;
  const SearchSpace& space_;
  Climb<Team>& climb_;
  const Ask& ask_;
};

}  // namespace sphstab
