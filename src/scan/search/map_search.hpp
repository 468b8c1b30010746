// The peak over continuous k of each cell of the maps.
//
// Only some stresses are searched. The outermost of each side come first, and then ever closer ones between
// them. Each is offered the peaks of the two that enclose it, and is done if its value then lies on their
// chord. Without damping the least ω² is concave in ℜ, so it cannot lie below that chord. For other schemes,
// the chord shows that it is smooth.
#pragma once

#include "scan/search/passes.hpp"

namespace sphstab {
namespace mapping {

/// Shares of growth², so the growth rates are within half of them.
constexpr double chord_tolerance = 0.012;
constexpr float climb_tolerance = 0.003F;
constexpr double least_gain = 0.0004;

/// A viscous climb, or one along a tube, is guided by the rate that it starts with. It is repeated after a
/// larger gain than these.
constexpr double gain_to_repeat = 0.01;
constexpr double gain_to_restart = 0.004;

constexpr int most_repeats = 6;

constexpr double broad_growth = 0.1;    ///< an island that grows this fast is wide enough for the seeds
constexpr double close_stresses = 1.3;  ///< a ratio

/// The stride of a level's turn, which is 0 for the outermost. Each turn halves the stride.
SPHSTAB_HD int stride_of(int index, int count) { return index == count - 1 ? 0 : index & -index; }

SPHSTAB_HD double depth_of(const Finding& finding) { return lesser(finding.value, 0.0); }

SPHSTAB_HD bool is_gain(double value, double known, double share) {
  return value < lesser(known, 0.0) * (1 + share);
}

}  // namespace mapping

/// A cell's task among those of its map, on one side of ℜ = 0. Levels are counted from the nearest to that.
class CellPlace {
 public:
  /// `onsets` are [row][polarisation][side]. Nothing grows nearer to ℜ = 0.
  SPHSTAB_HD CellPlace(const SearchView& view, const Finding* onsets, const Task& task)
      : space_(*view.space), task_(task) {
    const int level = task.slot - task.goal * space_.slots.levels;
    index = task.side == tension ? space_.first_compressed - 1 - level : level - space_.first_compressed;
    count = task.side == tension ? space_.first_compressed : space_.slots.levels - space_.first_compressed;
    onset = onsets != nullptr && !task.ask.frequency
                ? &onsets[(task.row * space_.slots.polarisations + task.ask.polarisation) * 2 + task.side]
                : nullptr;
  }

  [[nodiscard]] SPHSTAB_HD const Task& at(int i) const {
    return (&task_)[task_.side == tension ? index - i : i - index];
  }

  /// One of the two that enclose it.
  [[nodiscard]] SPHSTAB_HD const Task& parent(int stride, bool is_far) const {
    return at(!is_far ? index - stride : (index + stride < count ? index + stride : count - 1));
  }

  /// Only with symmetric forces do the stable stresses form one interval.
  [[nodiscard]] SPHSTAB_HD bool is_stable(const Task& cell) const {
    return onset != nullptr && !(cell.best.value < 0) && magnitude(cell.exact.stress) <= onset->value &&
           !cell.ask.needs_roots();
  }

  /// The highest frequency has a broad peak, until tension has all but cancelled it.
  [[nodiscard]] SPHSTAB_HD bool needs_no_search() const {
    return task_.ask.frequency ? space_.fine_samples && !space_.sweeps && task_.best.value < at(0).bound / 4
                               : is_stable(task_);
  }

  /// The least that its value may be, by those that enclose it.
  [[nodiscard]] SPHSTAB_HD double chord(int stride) const {
    const Task &near = parent(stride, false), &far = parent(stride, true);
    const double own = magnitude(task_.exact.stress);
    const double from = is_stable(near) ? lesser(onset->value, own) : magnitude(near.exact.stress);
    return near.bound +
           (own - from) / greater(magnitude(far.exact.stress) - from, tiny) * (far.bound - near.bound);
  }

  /// Islands come and go with the stress, so where growth is slow the searched stresses must lie close.
  [[nodiscard]] SPHSTAB_HD bool may_hide_island(int stride) const {
    return task_.best.value > -mapping::broad_growth * mapping::broad_growth && task_.ask.has_meetings() &&
           magnitude(parent(stride, true).exact.stress) >
               mapping::close_stresses * magnitude(parent(stride, false).exact.stress);
  }

  int index, count;
  const Finding* onset;  ///< null if it has none

 private:
  const SearchSpace& space_;
  const Task& task_;
};

template <class Engine>
struct MapSearch {
  using Judging = typename Passes<Engine>::Judging;

  /// Makes a task for each cell that is wanted, as [goal][row][level]. Each starts from its finding.
  void start_tasks() {
    const Slots slots = passes.space->slots;
    const int count = slots.goals() * passes.view.row_count * slots.levels;
    passes.view.tasks = passes.all_tasks.sized(count);
    const SearchView view = passes.view;
    int* const own_strides = strides.sized(count);
    all = passes.engine.select(
        slots.goals() * view.row_count, slots.levels,
        [=] SPHSTAB_KERNEL(int map, int level) {
          const int id = map * slots.levels + level;
          const int row = map % view.row_count;
          const int goal = map / view.row_count;
          const bool has_end = goal < slots.polarisations && view.space->wants_ends[goal];
          if ((!view.space->wants_map[goal] && !has_end) || !view.is_open(row)) return false;
          const double stress = view.space->levels[level];
          Task& task = view.tasks[id];
          view.start(task, row, slots.map(goal, level), goal, side_of(stress), SearchRow::own_steps);
          task.exact.stress = stress;
          task.best = view.finding(row, task.slot);
          task.bound = mapping::depth_of(task.best);
          const CellPlace place(view, nullptr, task);
          own_strides[id] = mapping::stride_of(place.index, place.count);
          task.judged = Quantity::value;
          task.terrain.tolerance = mapping::climb_tolerance;
          return view.space->wants_map[goal] || task.ask.needs_roots();  // whose maps may narrow the end
        },
        wanted);
  }

  void search(const Finding* own_onsets) {
    onsets = own_onsets;
    start_tasks();
    const int compressed = passes.space->slots.levels - passes.space->first_compressed;
    int stride = 1;
    while (2 * stride < std::max(passes.space->first_compressed, compressed) - 1) stride *= 2;
    take_turn(0);
    for (; stride > 0; stride /= 2) take_turn(stride);
    finish(all);
    if (!passes.space->sweeps) return;
    const List gainers = sweep();
    search_cells(gainers);
    finish(gainers);
  }

  SPHSTAB_HD static void aim(Task& task, bool is_precise) {
    const double depth = mapping::depth_of(task.best);
    task.aim({task.exact.stress, root(-depth), task.ask.scheme->dt, infinity}, is_precise);
    task.terrain.scale = static_cast<float>(-depth);
  }

  /// A cell keeps its wave unless the gain is worth telling, or takes it over the threshold. Gives whether it
  /// gains more than `share`.
  SPHSTAB_HD static bool take_found(Task& task, double share) {
    const double threshold = -task.ask.criterion->threshold * task.ask.criterion->threshold;
    const bool gains =
        task.activity != Activity::idle && mapping::is_gain(task.found.value, task.best.value, share);
    if (task.activity != Activity::idle &&
        (mapping::is_gain(task.found.value, task.best.value, mapping::least_gain) ||
         (task.found.value < threshold && task.best.value >= threshold))) {
      task.best = task.found;
      task.is_exact = task.activity == Activity::precise;
    }
    return gains;
  }

  SPHSTAB_HD static bool is_slow(const Task& task, double depth) {
    return -depth < polished_depth * task.rough_noise(static_cast<float>(task.exact.stress));
  }

  void take_turn(int stride) {
    const SearchView view = passes.view;
    const Finding* const own = onsets;
    const int* const own_strides = strides.data();
    const List due = passes.select_among(
        all,
        [=] SPHSTAB_KERNEL(int id) {
          return own_strides[id] == stride && !CellPlace(view, own, view.tasks[id]).needs_no_search();
        },
        in_turn);
    List open = due;
    if (stride > 0 && due.count > 0) {
      passes.each_task(due, [=] SPHSTAB_KERNEL(Task & task) {
        const CellPlace place(view, own, task);
        task.bound = place.chord(stride);
        const Task &near = place.parent(stride, false), &far = place.parent(stride, true);
        task.is_faint = -task.bound < faint_depth * task.rough_noise(static_cast<float>(task.exact.stress)) &&
                        (near.is_faint || far.is_faint);
        aim(task, is_slow(task, task.bound));
      });
      passes.try_waves(due, 2, false, [=] SPHSTAB_KERNEL(const Task& task, int is_near, Vec3& k) {
        const CellPlace place(view, own, task);
        const Finding &wave = place.parent(stride, is_near == 0).best, &far = place.parent(stride, true).best;
        k = wave.k;
        const bool is_new = k.entry != task.best.k.entry && (is_near == 0 || k.entry != far.k.entry);
        return wave.value < 0 && is_new && (dot(k, k) > 0 || view.space->has_basis);
      });
      open = passes.select_tasks(
          due,
          [=] SPHSTAB_KERNEL(Task & task) {
            take_found(task, 0);
            const double depth = mapping::depth_of(task.best), chord = task.bound;
            task.bound = lesser(chord, depth);
            return magnitude(depth - chord) >
                       -mapping::chord_tolerance * chord + task.ask.row->noise.slack(task.exact.stress) ||
                   CellPlace(view, own, task).may_hide_island(stride);
          },
          off_chord);
    }
    search_cells(open);
  }

  void search_cells(List cells) {
    if (cells.count == 0) return;
    try_long_waves(cells);
    const SearchView view = passes.view;
    const Finding* const own = onsets;
    passes.each_task(cells, [=] SPHSTAB_KERNEL(Task & task) {
      const Finding* onset = CellPlace(view, own, task).onset;
      if (onset != nullptr && onset->value < magnitude(task.exact.stress) && !(task.best.value < 0))
        task.add_contender({converted<float>(onset->k), 0});
    });
    climb(cells, true);
    if (passes.rows.has_meetings) follow_meetings(cells);
    if (passes.space->scheme.stepped()) try_quick_waves(cells);
    passes.each_task(cells, [] SPHSTAB_KERNEL(Task & task) { task.bound = mapping::depth_of(task.best); });
  }

  void climb(List cells, bool scouts) {
    const SearchView view = passes.view;
    for (int repeat = 0; repeat < mapping::most_repeats && cells.count > 0; ++repeat) {
      passes.each_task(cells, [=] SPHSTAB_KERNEL(Task & task) {
        const bool stays_precise = repeat > 0 && task.activity == Activity::precise;
        if (repeat > 0 && task.scouts) task.contender_count = 0;

        const bool has_broad_peak = task.ask.frequency && task.side == compression && task.best.value < 0;
        if (repeat == 0) task.scouts = scouts && !(has_broad_peak && view.space->meets_broad_peaks);
        task.guide = Quantity::guide;
        task.terrain.race = true;
        task.terrain.per_k2 = false;
        aim(task, stays_precise || (task.best.value < 0 && !scouts && is_slow(task, task.best.value)));
      });
      passes.template walk<Climber>(cells, Judging::roughly);
      cells = passes.select_tasks(
          cells,
          [] SPHSTAB_KERNEL(Task & task) {
            // Damping shrinks a gain by more for some waves than for others, but none gains more than the
            // guide shows.
            const double most = task.bar - task.exact.rate * task.exact.rate;
            return take_found(task, mapping::gain_to_restart / 4) &&
                   mapping::is_gain(most, task.best.value, mapping::gain_to_repeat) &&
                   task.ask.system().is_damped && !task.ask.frequency && !task.ask.needs_roots();
          },
          repeating[repeat % 2]);
    }
  }

  /// Just past an end that k → 0 sets, only waves longer than any seed grow. Under strong tension, they may
  /// be the only ones that oscillate.
  void try_long_waves(List cells) {
    constexpr int halvings = 8, most_halvings = 32;
    const SearchView view = passes.view;
    const Finding* const own = onsets;
    for (int turn = 0; turn <= most_halvings / halvings && cells.count > 0; ++turn) {
      const int tried = std::max(turn - 1, 0) * halvings;  // the first are tried in both precisions
      cells = passes.select_tasks(
          cells,
          [=] SPHSTAB_KERNEL(Task & task) {
            const Finding* onset = CellPlace(view, own, task).onset;
            const bool has_them = task.ask.frequency ? task.side == tension && view.space->direction_count > 0
                                                     : onset != nullptr && onset->is_limit() &&
                                                           onset->value < magnitude(task.exact.stress);
            if (!has_them || (turn > 0 && task.best.value < 0)) return false;
            aim(task, turn > 0);
            return true;
          },
          repeating[turn % 2]);
      passes.try_waves(cells, halvings, false, [=] SPHSTAB_KERNEL(const Task& task, int j, Vec3& k) {
        const Vec3 direction =
            task.ask.frequency ? view.space->directions[0] : unit_along(CellPlace(view, own, task).onset->k);
        k = (view.space->step / static_cast<double>(int64_t{1} << (tried + j))) * direction;
        return view.space->walls.hold(k);
      });
      passes.each_task(cells, [] SPHSTAB_KERNEL(Task & task) {
        if (task.found.value < mapping::depth_of(task.best) / 2)
          task.add_contender({converted<float>(task.found.k), 0});
        take_found(task, 0);
      });
    }
  }

  void follow_meetings(List cells) {
    List moving = passes.select_tasks(
        cells,
        [] SPHSTAB_KERNEL(Task & task) {
          task.wide_at = task.best.value;
          task.tube_count = 0;
          return task.ask.has_meetings() &&
                 task.best.value > -mapping::broad_growth * mapping::broad_growth * 9;
        },
        repeating[0]);
    for (int pass = 0; pass < mapping::most_repeats && moving.count > 0; ++pass) {
      passes.each_task(moving, [=] SPHSTAB_KERNEL(Task & task) {
        task.guide = Quantity::meeting;
        task.scouts = pass == 0;
        task.terrain.per_k2 = !(task.best.value < 0);
        aim(task, pass > 0 && is_slow(task, task.best.value));
      });
      passes.template walk<Tracker>(moving, Judging::precisely);
      moving = passes.select_tasks(
          moving,
          [=] SPHSTAB_KERNEL(Task & task) {
            const bool was_rough = task.activity == Activity::rough;
            return take_found(task, pass == 0 ? 0 : mapping::gain_to_restart) ||
                   (was_rough && task.best.value < 0 && is_slow(task, task.best.value));
          },
          repeating[1 - pass % 2]);
    }
    climb_from_gains(cells);
  }

  /// A step that is just too long makes an island round the quickest wave, and nothing slopes towards it.
  void try_quick_waves(List cells) {
    constexpr float precision = 1e-6F;
    passes.each_task(cells, [=] SPHSTAB_KERNEL(Task & task) {
      task.wide_at = task.best.value;
      task.contender_count = 0;
      aim(task, true);
      task.guide = Quantity::quickest;
      task.scouts = true;
      task.terrain.race = task.terrain.per_k2 = false;
      task.terrain.scale = 0;
      task.terrain.tolerance = precision;
      if (task.ask.frequency) task.activity = Activity::idle;
    });
    passes.template walk<Climber>(cells, Judging::precisely);
    passes.each_task(cells, [] SPHSTAB_KERNEL(Task & task) {
      take_found(task, 0);
      task.terrain.tolerance = mapping::climb_tolerance;
    });
    climb_from_gains(cells);
  }

  /// From the cells that have changed since their `wide_at`.
  void climb_from_gains(List cells) {
    climb(passes.select_tasks(
              cells,
              [] SPHSTAB_KERNEL(Task & task) {
                task.contender_count = 0;
                return task.best.value < task.wide_at;
              },
              gainers_of_pass),
          false);
  }

  /// Judges some waves for each cell in double precision, and keeps any gain among the findings. It lists the
  /// cells that had any.
  template <class WaveOf>
  List offer_to_findings(List among, int width, const WaveOf& wave_of) {
    const List cells = passes.select_tasks(
        among,
        [=] SPHSTAB_KERNEL(Task & task) {
          bool has_wave = false;
          Vec3 unused;
          for (int j = 0; j < width && !has_wave; ++j) has_wave = wave_of(task, j, unused);
          if (has_wave) {
            task.exact.dt = task.ask.scheme->dt;
            task.activity = Activity::precise;
            task.found = {};
          }
          return has_wave;
        },
        offered);
    passes.try_waves(cells, width, false, wave_of);
    const SearchView view = passes.view;
    passes.each_task(cells, [=] SPHSTAB_KERNEL(Task & task) {
      Finding& finding = view.finding(task.row, task.slot);
      if (is_clearly_below(task.found.value, finding.value)) finding = task.found;
      task.best = finding;
      task.is_exact = true;
    });
    return cells;
  }

  void finish(List cells) {
    const SearchView view = passes.view;
    offer_to_findings(cells, 1, [=] SPHSTAB_KERNEL(const Task& task, int /*only*/, Vec3& k) {
      k = task.best.k;
      return task.best.value < view.finding(task.row, task.slot).value;
    });
  }

  /// Offers each cell every seed and sample that may beat it, and lists the cells that gain much.
  List sweep() {
    const SearchView view = passes.view;
    const Finding* const own = onsets;
    const int count = passes.space->point_count;
    const Vec3* const points = passes.points;
    passes.each_task(all, [=] SPHSTAB_KERNEL(Task & task) {
      aim(task, task.best.value < 0 &&
                    -task.best.value < faint_depth * task.rough_noise(static_cast<float>(task.exact.stress)));
      task.scouts = true;
      task.contender_count = 0;
      task.ask.quantity = Quantity::value;
      task.ask.per_k2 = false;
      if (CellPlace(view, own, task).is_stable(task)) task.activity = Activity::idle;
    });
    const auto is_new = [=] SPHSTAB_KERNEL(const Task& task, int point) {
      return points[point].entry != task.best.k.entry;
    };
    for (const Activity activity : {Activity::rough, Activity::precise}) {
      const List list = passes.select_tasks(
          all, [=] SPHSTAB_KERNEL(const Task& task) { return task.activity == activity; }, in_turn);
      passes.in_slices(list, Prober<Engine>::stride_for(count), [&](List slice) {
        const List suspects =
            activity == Activity::rough
                ? passes.probe_unanswered(slice, passes.template scout_in<float>(slice, count, true), count,
                                          is_new)
                : passes.probe_unanswered(slice, passes.template scout_in<double>(slice, count, true), count,
                                          is_new);
        passes.prepare_to_judge(slice);
        passes.judge(suspects.count, true, false);
      });
    }
    return passes.select_tasks(
        all,
        [=] SPHSTAB_KERNEL(Task & task) {
          const bool gains =
              mapping::is_gain(task.found.value, task.best.value, mapping::chord_tolerance / 4);
          if (is_clearly_below(task.found.value, task.best.value))
            view.finding(task.row, task.slot) = task.best = task.found;
          return gains;
        },
        off_chord);
  }

  /// Offers the wave of each of the `ends` to the cells beyond it that show no more than the threshold, so
  /// that a map turns positive at its boundary. Then all modes borrow the waves of each polarisation.
  void make_consistent(const Finding* ends) {
    const SearchView view = passes.view;
    const Finding* const own = onsets;
    const List beyond =
        offer_to_findings(all, 2, [=] SPHSTAB_KERNEL(const Task& task, int is_onset, Vec3& k) {
          const double threshold = is_onset == 1 ? 0 : task.ask.criterion->threshold;
          if (task.best.value < -threshold * threshold || (is_onset == 1 && own == ends)) return false;
          const Finding* end = CellPlace(view, is_onset == 1 ? own : ends, task).onset;
          if (end == nullptr) return false;
          k = end->k;
          return end->value < magnitude(task.exact.stress) && !end->is_limit();
        });
    const List gainers = passes.select_tasks(
        beyond,
        [] SPHSTAB_KERNEL(Task & task) {
          task.is_faint = true;
          task.contender_count = 0;
          return task.found.value < 0;
        },
        off_chord);
    climb(gainers, false);
    finish(gainers);
    const Slots slots = passes.space->slots;
    offer_to_findings(all, slots.polarisations - 1, [=] SPHSTAB_KERNEL(const Task& task, int other, Vec3& k) {
      if (task.slot >= slots.levels) return false;
      const Finding& part = view.finding(task.row, slots.map(other + 1, task.slot));
      k = part.k;
      return mapping::is_gain(part.value, task.best.value, 1e-9);
    });
  }

  Passes<Engine>& passes;
  const Finding* onsets = nullptr;
  List all = {};
  using Indices = typename Engine::template Array<int>;
  Indices strides{passes.engine}, offered{passes.engine};
  Indices wanted{passes.engine}, in_turn{passes.engine}, off_chord{passes.engine},
      gainers_of_pass{passes.engine};
  std::array<Indices, 2> repeating{Indices(passes.engine), Indices(passes.engine)};
};

}  // namespace sphstab
