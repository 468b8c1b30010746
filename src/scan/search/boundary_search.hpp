// The least stress, or time step, at which any wave turns unstable.
//
// Just beyond the best boundary so far, the unstable waves form small islands. A pass finds their peaks, the
// boundaries of those few waves are solved for, and the least becomes the next best. A peak moves little with
// the margin, so the error is of second order in it.
#pragma once

#include "scan/search/passes.hpp"

namespace sphstab {
namespace boundaries {

/// *Hasty* passes look well within the boundary, and take the first wave that they find. *Wide* ones look
/// beyond it, to see every basin that may hold a nearer one. Those within `contending_margin` of the best are
/// then followed by *fine* ones. A *close* one looks just within the boundary. Islands move with the stress,
/// or come and go, and beyond a step a shallow one is hidden by a deep one that starts later.
constexpr double hasty_margin = 0.2;
constexpr double wide_margin = 0.05;
constexpr double contending_margin = 0.02;
constexpr double fine_margin = 1e-3;
constexpr double settled = 1e-4;
constexpr int most_passes = 24;  ///< of one task
constexpr float peak_tolerance = 0.01F;
constexpr float end_tolerance = 1e-7F;

/// An end that is driven below this is 0 to within the search's own precision.
constexpr double negligible_end = 1e-11;

/// Stands for an infinite stress. Roots are solved for only up to the top of the ladder.
constexpr double huge_stress = 1e9;
constexpr double huge_stress_for_roots = 1e6;

/// Without symmetry a wave may be unstable under a small stress, and stable again under a larger one. So each
/// end has a task for the zone, one for k → 0, and one that tries each of these powers of 2.
enum EndTask { in_zone, at_limit, first_trial };
constexpr double usual_trial = 0x1p-6;
constexpr int trials = 7;
SPHSTAB_HD double trial_stress(int trial) {
  return trial == 0 ? 0x1p-10
                    : (trial == trials - 1 ? huge_stress_for_roots : usual_trial * (1 << 3 * trial));
}

constexpr double first_step = 2.2;   ///< in radians of the fastest wave
constexpr double longest_step = 20;  ///< the same
constexpr double step_ratio = 1.5;

/// No pass has been made.
constexpr double fresh = -2;

}  // namespace boundaries

template <class Engine>
struct BoundarySearch {
  using Judging = typename Passes<Engine>::Judging;

  /// Narrows each end, for growth above the threshold or else above 0. `known` is [row][polarisation][side].
  void find_ends(Finding* known, bool uses_threshold) {
    start_ends(known, uses_threshold);
    narrow();
    passes.engine.each(end_count() / 2, [=] SPHSTAB_KERNEL(int pair) {  // both sides share ℜ = 0
      Finding &lower = known[2 * pair], &upper = known[2 * pair + 1];
      if (lower.value == unstable_at_zero && upper.value != unstable_at_zero) upper = lower;
      if (upper.value == unstable_at_zero && lower.value != unstable_at_zero) lower = upper;
    });
  }

  void start_ends(Finding* known, bool uses_threshold) {
    const SearchView view =
        start_tasks(end_count(), passes.rows.needs_roots ? boundaries::first_trial + boundaries::trials
                                                         : boundaries::first_trial);
    const int width = tasks_in_each;
    boundary = known;
    passes.engine.each(all.count, [=] SPHSTAB_KERNEL(int id) {
      using namespace boundaries;
      const int kind = id % width, side = id / width % 2, row = id / width / 2 % view.row_count;
      const int polarisation = id / width / 2 / view.row_count;
      Task& task = view.tasks[id];
      // A step adds nothing to the longest waves.
      view.start(task, row, (row * view.space->slots.polarisations + polarisation) * 2 + side, polarisation,
                 side, kind == at_limit ? SearchRow::without_steps : SearchRow::own_steps);
      task.ask.criterion = &view.space->local_criteria[uses_threshold ? 1 : 0];
      const bool needs_roots = task.ask.needs_roots(), has_limit = task.ask.criterion->threshold == 0;
      task.judged = Quantity::end;
      task.terrain.per_k2 = has_limit;
      task.terrain.on_sphere = kind == at_limit;
      if (kind == at_limit) task.terrain.walled = false;
      const bool is_used =
          kind == in_zone || (kind == at_limit ? has_limit && view.space->direction_count > 0 : needs_roots);
      task.wide_at = is_used ? fresh : 0;
      task.fine_at = task.close_at = infinity;
      task.hasty_at = fresh;
      task.first_trial = kind >= first_trial ? trial_stress(kind - first_trial)
                         : !needs_roots      ? huge_stress
                                             : (kind == in_zone ? usual_trial : huge_stress_for_roots);
      if (!view.space->wants_ends[polarisation] || !view.is_open(row)) task.wide_at = 0;
    });
  }

  /// With a threshold, an end may be set by a wave that is longer than any seed, along that of its `onsets`.
  /// It follows a search of the ends, and says whether any changed.
  bool try_long_waves(const Finding* onsets) {
    constexpr int halvings = 12;
    const SearchView view = passes.view;
    return try_for_ends(halvings, [=] SPHSTAB_KERNEL(const Task& task, int halving, Vec3& k) {
      k = (view.space->step / (1 << halving)) * unit_along(onsets[task.slot].k);
      return onsets[task.slot].is_limit() && view.space->walls.hold(k);
    });
  }

  /// Narrows the ends of all modes to those of each polarisation's wave.
  void borrow_ends() {
    const Finding* const known = boundary;
    const int polarisations = passes.space->slots.polarisations;
    try_for_ends(polarisations - 1, [=] SPHSTAB_KERNEL(const Task& task, int other, Vec3& k) {
      if (task.ask.polarisation != all_modes) return false;
      k = known[task.slot + 2 * (other + 1)].k;
      return known[task.slot + 2 * (other + 1)].value < known[task.slot].value;
    });
  }

  /// Judges some waves for each end, on the whole ladder. It says whether any end changed, and `changed_rows`
  /// which.
  template <class WaveOf>
  bool try_for_ends(int width, const WaveOf& wave_of) {
    aim_at_known_ends();
    passes.try_waves(all, width, false, [=] SPHSTAB_KERNEL(const Task& task, int j, Vec3& k) {
      return wave_of(task, j, k) && Finding{0, k}.is_limit() == task.terrain.on_sphere;
    });
    return take_nearer_ends();
  }

  /// The same for every seed and sample that may be unstable within an end. Without symmetry, such a wave may
  /// grow too slowly for single precision, or only at ℜ = 0.
  bool sweep_ends() {
    aim_at_known_ends();
    const SearchView view = passes.view;
    const List ends = passes.select_tasks(
        all,
        [=] SPHSTAB_KERNEL(Task & task) {
          Prober<Engine>::turn_to(task, Quantity::end, true);
          task.ask.criterion = &view.space->coarse_criterion;
          task.scouts = true;
          task.contender_count = 0;
          return task.activity != Activity::idle && !task.terrain.on_sphere && task.ask.needs_roots() &&
                 task.exact.to_beat > task.ask.row->least_end &&
                 task.ask.guiding_solver(true) != Solver::general;
        },
        active);
    const int count = passes.space->point_count;
    passes.in_slices(ends, Prober<Engine>::stride_for(count), [&](List slice) {
      const double* const marks = passes.template scout_in<double>(slice, count, true);
      passes.prepare_to_judge(slice);
      // An end takes many solves, and a few waves of a large island are enough to lead the climbers there.
      for (const int step : {128, 16, 1}) {
        const auto is_wanted = [=] SPHSTAB_KERNEL(const Task& task, int point) {
          return point % step == 0 && !(task.found.value < task.exact.to_beat);
        };
        passes.judge(passes.probe_unanswered(slice, marks, count, is_wanted).count, true, false);
      }
    });
    return take_nearer_ends();
  }

  void aim_at_known_ends() {
    const SearchView view = passes.view;
    const Finding* const known = boundary;
    const int tasks = tasks_in_each;
    passes.engine.each(all.count, [=] SPHSTAB_KERNEL(int id) {
      Task& task = view.tasks[id];
      task.aim({0, 0, task.ask.scheme->dt, lesser(known[task.slot].value, boundaries::huge_stress)}, true);
      if (id % tasks >= boundaries::first_trial || !(known[task.slot].value > 0) ||
          !view.space->wants_ends[task.goal] || !view.is_open(task.row))
        task.activity = Activity::idle;
      if (task.ask.criterion->threshold == view.space->criterion.threshold)
        task.ask.criterion = &view.space->criterion;
    });
  }

  bool take_nearer_ends() {
    const Finding* const known = boundary;
    int* const changed = changed_rows.sized(passes.view.row_count);
    passes.engine.each(passes.view.row_count, [=] SPHSTAB_KERNEL(int row) { changed[row] = 0; });
    const auto gains_now = [=] SPHSTAB_KERNEL(const Task& task) {
      if (!is_clearly_below(task.found.value, known[task.slot].value)) return false;
      raise_to(changed[task.row], 1);
      return true;
    };
    const bool gains = passes.select_tasks(all, gains_now, active).count > 0;
    merge();
    return gains;
  }

  /// Writes the step at which the integrator first adds more growth than is tolerated, for each level. It is
  /// ∞ if none up to several periods of the highest frequency does.
  void find_steps() {
    const Slots slots = passes.space->slots;
    const SearchView view = start_tasks(passes.view.row_count * slots.levels, 1);
    boundary = view.findings;
    for (const bool is_outer : {true, false}) {  // the others start from the waves of the outermost levels
      passes.engine.each(all.count, [=] SPHSTAB_KERNEL(int id) {
        constexpr double least_frequency = 1e-3;
        const int row = id / slots.levels, level = id % slots.levels;
        const double stress = view.space->levels[level];
        Task& task = view.tasks[id];
        view.start(task, row, row * slots.findings() + slots.step(level), all_modes, side_of(stress),
                   SearchRow::mapped_steps);
        task.judged = Quantity::step;
        task.is_faint = view.space->mapped >= Stepper::polynomial || view.space->step == 0;
        const double omega2 = -view.finding(row, slots.map(slots.frequency_goal(), level)).value;
        task.bound = boundaries::longest_step / root(greater(omega2, least_frequency * least_frequency));
        task.first_trial = task.bound * (boundaries::first_step / boundaries::longest_step);
        const bool is_used = (level == 0 || level == slots.levels - 1) == is_outer;
        task.wide_at = is_used ? boundaries::fresh : 0;
        task.fine_at = task.close_at = infinity;
        const double outer = greater(view.finding(row, slots.step(0)).value,
                                     view.finding(row, slots.step(slots.levels - 1)).value);
        task.aim({stress, 0, lesser(boundaries::step_ratio * outer, task.bound), infinity}, true);
        if (is_outer || !is_used) task.activity = Activity::idle;
      });
      passes.try_waves(all, 2, false, [=] SPHSTAB_KERNEL(const Task& task, int j, Vec3& k) {
        const Finding& outer = view.finding(task.row, slots.step(j * (slots.levels - 1)));
        k = outer.k;
        return outer.value < infinity;
      });
      merge();
      narrow();
    }
  }

  [[nodiscard]] int end_count() const {
    return passes.view.row_count * passes.space->slots.polarisations * 2;
  }

  SearchView start_tasks(int boundaries, int width) {
    tasks_in_each = width;
    all = {nullptr, boundaries * width};
    passes.view.tasks = passes.all_tasks.sized(all.count);
    return passes.view;
  }

  void narrow() {
    while (!*passes.stop && (make_pass(Reach::hasty) || make_pass(Reach::wide) || make_pass(Reach::trial) ||
                             make_pass(Reach::fine) || make_pass(Reach::close))) {
    }
  }

  enum class Reach { hasty, wide, trial, fine, close };

  /// Whether a task takes part in a pass, and at what stress or step; 0 if it does not.
  SPHSTAB_HD static double trial_of(Task& task, Reach reach, bool is_trial, double known, bool climbs) {
    using namespace boundaries;
    const bool is_end = task.judged == Quantity::end;
    if (task.wide_at == 0 || is_trial != (reach == Reach::trial) ||
        !(known > (is_end && task.ask.needs_roots() ? task.ask.row->least_end : 0)))
      return 0;
    if (reach == Reach::hasty) {  // it goes on for as long as it finds a wave
      if (!is_end || task.terrain.on_sphere ||
          !(task.hasty_at == fresh || known < task.hasty_at * (1 - hasty_margin)))
        return 0;
      task.hasty_at = known;
      if (known == infinity) task.wide_at = infinity;  // this pass is as good as a wide one, if it finds none
      return known < infinity ? known * (1 - hasty_margin) : task.first_trial;
    }
    if (reach == Reach::close) {
      if (!(is_end || climbs) || task.terrain.on_sphere || !(known < task.close_at * (1 - settled))) return 0;
      task.close_at = known;
      return known * (1 - fine_margin);
    }
    if (reach == Reach::trial) {
      task.wide_at = 0;
      return task.first_trial < known / 2 ? task.first_trial : 0;
    }
    if (reach == Reach::fine) {
      while (task.contender_count > 0 &&
             !(task.contenders[task.contender_count - 1].value < known * (1 + contending_margin)))
        --task.contender_count;
      const bool contends =
          task.contender_count > 0 || (known < infinity && task.best.is_limit() == task.terrain.on_sphere);
      if (!climbs || !contends || !(known < task.fine_at * (1 - settled))) return 0;
      task.fine_at = known;
      return known * (1 + fine_margin);
    }
    if (!is_end && known == infinity && task.wide_at == infinity) {
      task.first_trial *= step_ratio;
      return task.first_trial < task.bound ? task.first_trial : 0;
    }
    // A step that is known from other levels needs only a close pass, unless its guide is flat there.
    const bool has_slopes = climbs && !task.ask.scheme->drifts() && !task.has_resonances();
    if (!is_end && task.wide_at == fresh && known < infinity && has_slopes) task.wide_at = known;
    if (task.wide_at != fresh && !(known < task.wide_at * (climbs ? 1 - wide_margin : 1))) return 0;
    task.wide_at = known;
    task.contender_count = 0;
    return known < infinity ? known * (climbs ? 1 + wide_margin : 1) : task.first_trial;
  }

  /// False if no task takes part.
  bool make_pass(Reach reach) {
    const SearchView view = passes.view;
    const Finding* const known = boundary;
    const int width = tasks_in_each;
    const List list = passes.select(
        all.count,
        [=] SPHSTAB_KERNEL(int id) {
          Task& task = view.tasks[id];
          task.best = known[task.slot];
          task.found = {};
          task.activity = Activity::idle;
          const double trial = trial_of(task, reach, id % width >= boundaries::first_trial, task.best.value,
                                        view.space->step > 0);
          if (trial == 0 || ++task.passes > boundaries::most_passes) return false;
          const bool is_fine = reach == Reach::fine, is_end = task.judged == Quantity::end;
          // The end itself costs little more than a guide, and is exact nearer to 0.
          const bool climbs_end = is_end && is_fine && !task.ask.needs_roots();
          task.guide = !is_end ? Quantity::step_guide : (climbs_end ? Quantity::end_guide : Quantity::guide);
          const bool looks_within = reach != Reach::wide && !is_fine;
          task.terrain.hasty = looks_within && is_end;
          task.terrain.race = is_end ? looks_within : !looks_within && !task.has_resonances();
          task.may_be_faint = reach != Reach::trial;
          task.terrain.scale = climbs_end ? 1 : 0;
          task.terrain.tolerance = climbs_end ? boundaries::end_tolerance : boundaries::peak_tolerance;
          task.scouts = !is_fine && !task.terrain.on_sphere;
          task.tube_count = 0;
          if (looks_within) {
            task.contender_count = 0;
            task.best.k = {};
          }
          task.aim(is_end ? Conditions<double>{sign_of(task.side) * trial, task.ask.criterion->threshold,
                                               task.ask.scheme->dt, trial}
                          : Conditions<double>{task.exact.stress, 0, trial, infinity},
                   is_fine && (is_end || task.ask.scheme->splits()));
          return true;
        },
        active);
    if (list.count == 0) return false;
    if (reach == Reach::wide && width > 1) start_at_limit(list);
    passes.template walk<Climber>(list, Judging::precisely);
    if (width > 1 && passes.rows.has_meetings) follow_meetings(list, reach);
    merge();
    return true;
  }

  /// Makes the lowest directions of k → 0 the contenders.
  void start_at_limit(List list) {
    constexpr uint8_t kept = 2;
    const SearchView view = passes.view;
    const List limits = passes.select_tasks(
        list, [] SPHSTAB_KERNEL(const Task& task) { return task.terrain.on_sphere; }, others);
    passes.each_task(limits, [] SPHSTAB_KERNEL(Task & task) { task.judged = Quantity::guide; });
    const auto try_directions = [&] {
      passes.try_waves(limits, passes.space->direction_count, true, direction_of(view));
    };
    try_directions();
    passes.each_task(limits, [=] SPHSTAB_KERNEL(Task & task) {
      const float noise = task.rough_noise(task.rough.stress) * task.ask.row->rough_noise.reach2;
      const bool is_doubtful =
          task.activity == Activity::rough && magnitude(task.found.value) < faint_depth * noise;
      task.bound = task.activity == Activity::precise || is_doubtful ? 1 : 0;
      task.activity = is_doubtful ? Activity::precise : Activity::idle;
      if (is_doubtful) {
        task.is_faint = true;
        task.contender_count = 0;
      }
    });
    try_directions();
    passes.each_task(limits, [=] SPHSTAB_KERNEL(Task & task) {
      task.judged = Quantity::end;
      task.found = {};
      task.activity = task.bound > 0 ? Activity::precise : Activity::rough;
      task.contender_count = task.contender_count < kept ? task.contender_count : kept;
      for (int i = 0; i < task.contender_count; ++i) task.contenders[i].value = endless;
    });
  }

  struct DirectionOf {
    const SearchSpace* space;
    SPHSTAB_HD bool operator()(const Task& /*task*/, int which, Vec3& k) const {
      k = long_wavenumber * space->directions[which];
      return true;
    }
  };
  static DirectionOf direction_of(const SearchView& view) { return {view.space}; }

  void follow_meetings(List list, Reach reach) {
    for (const bool is_restart : {false, true}) {
      const List meeting = passes.select_tasks(
          list,
          [=] SPHSTAB_KERNEL(Task & task) {
            const double stress = magnitude(task.exact.stress);
            // Meetings at the largest stresses are those of the others.
            if (!task.ask.has_meetings() || task.terrain.on_sphere ||
                task.found.value <= task.ask.row->least_end || (is_restart && task.tube_count == 0) ||
                (task.best.value > 2 * stress && stress > 100))
              return false;
            if (task.terrain.hasty &&
                (task.found.value < infinity || (reach == Reach::hasty && task.best.value < infinity)))
              return false;
            task.guide = Quantity::meeting;
            task.scouts = reach != Reach::fine && !is_restart;
            task.terrain.scale = task.rough.rate * task.rough.rate;
            return true;
          },
          others);
      passes.template walk<Tracker>(meeting, Judging::precisely);
    }
  }

  /// Gives each boundary the least that its tasks have found.
  void merge() {
    const Task* const tasks = passes.view.tasks;
    Finding* const known = boundary;
    const int width = tasks_in_each;
    passes.engine.each(all.count / width, [=] SPHSTAB_KERNEL(int which) {
      for (const Task* task = tasks + which * width; task != tasks + (which + 1) * width; ++task) {
        Finding& own = known[task->slot];
        if (task->activity == Activity::idle || !is_clearly_below(task->found.value, own.value)) continue;
        own = task->found;
        if (task->terrain.per_k2 && own.value > 0 && own.value <= boundaries::negligible_end) own.value = 0;
      }
    });
  }

  Passes<Engine>& passes;
  Finding* boundary = nullptr;  ///< by a task's `slot`
  List all = {};
  int tasks_in_each = 1;
  typename Engine::template Array<int> active{passes.engine}, others{passes.engine},
      changed_rows{passes.engine};
};

}  // namespace sphstab
