// Puts tasks' questions to many waves at once.
//
// The search is batch work, written once for an *engine*, which is a thread with its vector lanes or a
// device. The code here runs on the host, and what stands in a `SPHSTAB_KERNEL` runs where the engine has its
// memory. An engine has:
//
// - `Array<T>`, whose `sized(n)` gives room for n values, and may lose the old ones.
// - each(n, f), which calls f(i) for each i < n in any order.
// - select(n, test, array), which lists in order each i < n that passes. It calls the test once for each.
// - select(rows, columns, test, array), the same for each row × columns + column.
// - list_marks(words, n, array), the same for the bits that are set in n words.
// - select_unanswered(values, n, array), the same for the values that are NaN.
// - mark_valleys(view, marks), which `ValleyMarks` describes.
// - answer<Real, General>(view, probes, list, answers), write_forms(view, rows, forms) and scout(view,
// scouting).
//
// No task reads another row's data, so results do not depend on which rows are together.
#pragma once

#include <algorithm>
#include <utility>

#include "scan/search/task.hpp"
#include "support/aligned.hpp"

namespace sphstab {

template <class Engine>
struct Prober {
  template <class T>
  using Array = typename Engine::template Array<T>;

  /// Beyond this for one row, forms are made again for each question.
  static constexpr int64_t most_kept_bytes = int64_t{64} << 20;

  explicit Prober(Engine& own) : engine(own) {}

  template <class Test>
  List select(int count, const Test& test, Array<int>& array) {
    return engine.select(count, test, array);
  }

  /// The indices of a list that pass a test.
  template <class Test>
  List select_among(List among, const Test& test, Array<int>& array) {
    const List places = select(
        among.count, [=] SPHSTAB_KERNEL(int i) { return test(among[i]); }, array);
    int* const index = array.data();
    if (among.index != nullptr)
      engine.each(places.count, [=] SPHSTAB_KERNEL(int i) { index[i] = among[index[i]]; });
    return places;
  }

  template <class Test>
  List select_tasks(List among, const Test& test, Array<int>& array) {
    Task* const tasks = view.tasks;
    return select_among(
        among, [=] SPHSTAB_KERNEL(int id) { return test(tasks[id]); }, array);
  }

  template <class Function>
  void each_task(List list, const Function& function) {
    Task* const tasks = view.tasks;
    engine.each(list.count, [=] SPHSTAB_KERNEL(int i) { function(tasks[list[i]]); });
  }

  /// Answers the first `count` probes, by each task's own solver or else by the general one.
  template <class Real>
  const double* answer_in(int count, bool generally) {
    const WaveProbe* const waves = probes.data();
    double* const values = answers.sized(count);
    if (!generally) engine.template answer<Real, false>(view, waves, {nullptr, count}, values);
    if (generally || rows.needs_general_solver) {
      const List left =
          generally ? List{nullptr, count} : engine.select_unanswered(values, count, unanswered);
      engine.template answer<Real, true>(view, waves, left, values);
    }
    return values;
  }

  const double* answer(int count, bool is_precise, bool generally = false) {
    return is_precise ? answer_in<double>(count, generally) : answer_in<float>(count, generally);
  }

  /// Answers the probes, which are in the order of their tasks, and gives each task the least as `found`.
  void judge(int count, bool is_precise, bool keeps_contenders) {
    const double* const values = answer(count, is_precise);
    const WaveProbe* const waves = probes.data();
    Task* const tasks = view.tasks;
    engine.each(count, [=] SPHSTAB_KERNEL(int first) {
      if (first > 0 && waves[first - 1].task == waves[first].task) return;
      Task& task = tasks[waves[first].task];
      for (int i = first; i < count && waves[i].task == waves[first].task; ++i) {
        if (is_clearly_below(values[i], task.found.value)) task.found = {values[i], waves[i].k};
        if (keeps_contenders)
          task.add_contender({converted<float>(waves[i].k), static_cast<float>(values[i])});
      }
    });
  }

  /// Judges the waves that `wave_of(task, j, k)` gives for j < `width`. It is false where there is none.
  template <class WaveOf>
  void try_waves(List list, int width, bool keeps_contenders, const WaveOf& wave_of) {
    Task* const tasks = view.tasks;
    for (const Activity activity : {Activity::rough, Activity::precise}) {
      const List chosen = engine.select(
          list.count, width,
          [=] SPHSTAB_KERNEL(int i, int j) {
            Vec3 unused;
            return tasks[list[i]].activity == activity && wave_of(tasks[list[i]], j, unused);
          },
          picks);
      WaveProbe* const waves = probes.sized(chosen.count);
      engine.each(chosen.count, [=] SPHSTAB_KERNEL(int i) {
        const int id = list[chosen[i] / width];
        Vec3 k{};
        wave_of(tasks[id], chosen[i] % width, k);
        waves[i] = {k, id, 0};
      });
      engine.each(chosen.count, [=] SPHSTAB_KERNEL(int i) {
        Task& task = tasks[waves[i].task];
        if (i == 0 || waves[i - 1].task != waves[i].task)
          turn_to(task, task.judged, activity == Activity::precise);
      });
      judge(chosen.count, activity == Activity::precise, keeps_contenders);
    }
  }

  SPHSTAB_HD static void turn_to(Task& task, Quantity quantity, bool is_precise) {
    const bool is_guide = quantity == Quantity::guide || quantity == Quantity::meeting;
    task.ask.quantity = quantity;
    task.ask.per_k2 = is_guide && task.terrain.per_k2;
    task.ask.solver = task.ask.answering_solver(is_precise);
    if (quantity == Quantity::end || quantity == Quantity::end_guide) task.ask.side = task.side;
  }

  void prepare_to_judge(List list) {
    each_task(list, [] SPHSTAB_KERNEL(Task & task) { turn_to(task, task.judged, true); });
  }

  /// Later forms are those of these wavevectors.
  void take_points(const Vec3* wavevectors, int count) {
    points = wavevectors;
    point_count = count;
    rough_forms.is_current = precise_forms.is_current = {};
  }

  [[nodiscard]] static int stride_for(int count) { return round_up(count, Engine::most_lanes); }

  /// Calls `use` with parts of a list that are small enough to scout at once.
  template <class Use>
  void in_slices(List list, int width, const Use& use) {
    const int most = std::max(engine.most_answers() / width, 1);
    for (int first = 0; first < list.count; first += most)
      use(List{list.index + first, std::min(most, list.count - first)});
  }

  /// The answers of the tasks that scout at the first `count` points, as [place in the list][point]. Those
  /// that a quick solver leaves open are NaN.
  template <class Real>
  Real* scout_in(List list, int count, bool screens) {
    Kept<Real>& kept = kept_in<Real>();
    const int stride = stride_for(count);
    Real* const values = kept.answers.sized(int64_t{list.count} * stride);
    Conditions<Real>* const conditions = kept.conditions.sized(list.count);
    Task* const tasks = view.tasks;
    engine.each(list.count, [=] SPHSTAB_KERNEL(int i) {
      Task& task = tasks[list[i]];
      task.ask.solver = task.ask.guiding_solver(true);
      conditions[i] = task.conditions<Real>();
    });
    const List resting = select(
        list.count, [=] SPHSTAB_KERNEL(int i) { return !tasks[list[i]].scouts; }, picks);
    engine.each(resting.count * stride,
                [=] SPHSTAB_KERNEL(int i) { values[resting[i / stride] * stride + i % stride] = 0; });
    for (const bool is_general : {false, true}) {
      if (is_general && !rows.needs_general_solver) break;
      const auto is_served = [=] SPHSTAB_KERNEL(int i) {
        return tasks[list[i]].scouts && (tasks[list[i]].ask.solver == Solver::general) == is_general;
      };
      const auto goes_on = [=] SPHSTAB_KERNEL(int i) {
        return i % TaskRun::longest != 0 && tasks[list[i - 1]].scouts &&
               tasks[list[i]].ask.is_like(tasks[list[i - 1]].ask);
      };
      const List starts = select(
          list.count, [=] SPHSTAB_KERNEL(int i) { return is_served(i) && !goes_on(i); }, picks);
      if (starts.count == 0) continue;
      TaskRun* const own = runs.sized(starts.count);
      engine.each(starts.count, [=] SPHSTAB_KERNEL(int run) {
        int end = starts[run] + 1;
        while (end < list.count && is_served(end) && goes_on(end)) ++end;
        own[run] = {starts[run], end - starts[run]};
      });
      const KeptForms<Real> forms = forms_for<Real>(list, {own, starts.count}, count, is_general);
      if (forms.numbers != nullptr) {
        engine.scout(
            view, Scouting<Real>{forms, list, own, starts.count, conditions, count, screens, values, stride});
        continue;
      }
      engine.each(list.count * stride, [=] SPHSTAB_KERNEL(int i) {
        if (is_served(i / stride)) values[i] = static_cast<Real>(not_a_number);
      });
    }
    return values;
  }

  /// Makes probes of the points at which some answers are NaN, if `is_wanted(task, point)`, and lists those
  /// answers.
  template <class Real, class Wanted>
  List probe_unanswered(List list, const Real* values, int count, const Wanted& is_wanted) {
    const int stride = stride_for(count);
    const Task* const tasks = view.tasks;
    const Vec3* const own = points;
    const List open = engine.select_unanswered(values, list.count * stride, picks);
    const List chosen = select_among(
        open,
        [=] SPHSTAB_KERNEL(int place) {
          return place % stride < count && is_wanted(tasks[list[place / stride]], place % stride);
        },
        chosen_picks);
    WaveProbe* const waves = probes.sized(chosen.count);
    engine.each(chosen.count, [=] SPHSTAB_KERNEL(int i) {
      waves[i] = {own[chosen[i] % stride], list[chosen[i] / stride], chosen[i] % stride};
    });
    return chosen;
  }

  /// The heights of the seeds, as [place in the list][seed], for the tasks that scout.
  const float* scout(List list, bool is_precise) {
    const int count = space->seed_count, stride = stride_for(count);
    float* const heights = rough_forms.answers.sized(int64_t{list.count} * stride);
    if (is_precise) {
      const double* const exact = scout_in<double>(list, count, false);
      engine.each(list.count * stride,
                  [=] SPHSTAB_KERNEL(int i) { heights[i] = static_cast<float>(exact[i]); });
    } else {
      scout_in<float>(list, count, false);
    }
    if (!rows.needs_general_solver) return heights;
    const List open =
        probe_unanswered(list, heights, count, [] SPHSTAB_KERNEL(const Task&, int) { return true; });
    const double* const values = answer(open.count, is_precise, true);
    engine.each(open.count, [=] SPHSTAB_KERNEL(int i) { heights[open[i]] = static_cast<float>(values[i]); });
    return heights;
  }

  struct Runs {
    const TaskRun* run;
    int count;
  };

  /// Makes the forms that some runs need at the first `count` points, and that are not yet there. They have
  /// no numbers if they are too large.
  template <class Real>
  KeptForms<Real> forms_for(List list, Runs runs_of_list, int count, bool is_general) {
    constexpr int goals = 5;
    Kept<Real>& kept = kept_in<Real>();
    const int sides = rows.sides_differ ? 2 : 1;
    const int lanes = engine.template lanes<Real>();
    KeptForms<Real> forms{nullptr,
                          nullptr,
                          points,
                          point_count,
                          (count - 1) / lanes + 1,
                          goals * sides,
                          sides,
                          1 + (is_general ? rows.general_form_size : most_quick_form),
                          lanes,
                          is_general};
    const int64_t in_row = int64_t{forms.keys} * forms.groups() * forms.size * forms.lanes;
    if (is_general && int64_t{forms.keys} * point_count * forms.size * 8 > most_kept_bytes) return forms;
    const int shelves = view.row_count * forms.keys;
    forms.numbers = kept.numbers[is_general].sized(view.row_count * in_row);
    forms.shelves = kept.shelves[is_general].sized(shelves);
    if (!std::exchange(kept.is_current[is_general], true))
      engine.each(shelves, [=] SPHSTAB_KERNEL(int i) { forms.shelves[i] = {}; });
    const SearchView own = view;
    engine.each(runs_of_list.count, [=] SPHSTAB_KERNEL(int run) {
      const int id = list[runs_of_list.run[run].first];
      auto& shelf = forms.shelf(own.tasks[id].row, forms.key_of(own.tasks[id].ask));
      if (shelf.ready < forms.wanted_groups) raise_to(shelf.wanted_by, id);
    });
    const List lacking = select(
        view.row_count, [=] SPHSTAB_KERNEL(int row) { return complete_wants(own, forms, row); }, picks);
    if (lacking.count == 0) return forms;
    engine.write_forms(view, lacking, forms);
    engine.each(shelves, [=] SPHSTAB_KERNEL(int i) {
      auto& shelf = forms.shelves[i];
      if (shelf.wanted_by != forms.unwanted) shelf = {shelf.ask, forms.unwanted, forms.wanted_groups};
    });
    return forms;
  }

  /// False if the row wants no forms. Otherwise it also wants those that its maps will need, which then share
  /// the lattice sums.
  template <class Real>
  SPHSTAB_HD static bool complete_wants(const SearchView& view, const KeptForms<Real>& forms, int row) {
    int task = forms.unwanted;
    for (int key = 0; key < forms.keys; ++key) {
      auto& shelf = forms.shelf(row, key);
      if (shelf.wanted_by == forms.unwanted) continue;
      task = shelf.wanted_by;
      shelf.ask = view.tasks[task].ask;
    }
    if (task == forms.unwanted) return false;
    const bool are_samples = forms.points != view.space->seeds;  // which are reduced in double precision
    const bool serves_maps =
        are_samples || (is_rough<Real> != view.rows[row].constants.needs_precision && view.space->refines);
    for (int i = 0; serves_maps && i < view.space->slots.goals() * forms.sides; ++i) {
      const int goal = i / forms.sides;
      Ask ask = view.ask_for(row, goal, i % forms.sides, SearchRow::own_steps);
      ask.solver = ask.guiding_solver(true);
      auto& shelf = forms.shelf(row, forms.key_of(ask));
      if (view.space->wants_map[goal] && (ask.solver == Solver::general) == forms.is_general &&
          shelf.wanted_by == forms.unwanted && shelf.ready < forms.wanted_groups)
        shelf = {ask, task, shelf.ready};
    }
    return true;
  }

  /// In one precision, for the quick solvers and then for the general one.
  template <class Real>
  struct Kept {
    using Shelves = Array<typename KeptForms<Real>::Shelf>;

    explicit Kept(Engine& engine)
        : numbers{Array<Real>(engine), Array<Real>(engine)},
          shelves{Shelves(engine), Shelves(engine)},
          answers(engine),
          conditions(engine) {}

    std::array<Array<Real>, 2> numbers;
    std::array<Shelves, 2> shelves;
    std::array<bool, 2> is_current{};
    Array<Real> answers;
    Array<Conditions<Real>> conditions;
  };

  template <class Real>
  Kept<Real>& kept_in() {
    if constexpr (is_rough<Real>) {
      return rough_forms;
    } else {
      return precise_forms;
    }
  }

  Engine& engine;
  const SearchSpace* space = nullptr;  ///< the host's copy
  RowsOverview rows;
  SearchView view{};
  const Vec3* points = nullptr;
  int point_count = 0;

  Array<Task> all_tasks{engine};
  Array<WaveProbe> probes{engine};
  Array<double> answers{engine};
  Array<int> picks{engine}, chosen_picks{engine}, unanswered{engine};
  Array<TaskRun> runs{engine};
  Kept<float> rough_forms{engine};
  Kept<double> precise_forms{engine};
};

}  // namespace sphstab
