// One pass of the search: every task that takes part starts some walkers, and they all move in rounds. Each
// round answers the stencils of those that still move as one batch. What they reach is then judged.
#pragma once

#include <atomic>

#include "scan/search/prober.hpp"
#include "scan/search/starts.hpp"

namespace sphstab {

template <class Engine>
struct Passes : Prober<Engine> {
  using Base = Prober<Engine>;
  using Base::Base, Base::engine, Base::view, Base::space;
  template <class T>
  using Array = typename Engine::template Array<T>;

  /// Who judges what the walkers of a rough pass reach.
  enum class Judging { roughly, precisely };

  /// Tasks that single precision leaves in doubt take part again.
  template <class Kind>
  void walk(List among, Judging judging) {
    for (const Activity activity : {Activity::rough, Activity::precise}) {
      const bool is_precise = activity == Activity::precise;
      const List list = this->select_tasks(
          among, [=] SPHSTAB_KERNEL(const Task& task) { return task.activity == activity; }, taking_part);
      this->in_slices(list, known_starts + space->seed_count, [&](List slice) {
        if (*stop) return;
        const int count = start_walkers<Kind>(slice, is_precise);
        move_walkers<Kind>(count, is_precise);
        judge_walkers<Kind>(slice, count, is_precise || judging == Judging::precisely);
        if (!is_precise && std::is_same_v<Kind, Climber>) find_doubts(count);
      });
    }
  }

  /// Among a task's columns, the seeds follow the known starts.
  static constexpr int first_seed = ValleyMarks::in_word;

  /// As place in the list × `width` + column.
  template <class Kind>
  List list_starts(List list, const float* heights, int width) {
    constexpr bool tracks = std::is_same_v<Kind, Tracker>;
    const SearchView own = view;
    const int stride = Base::stride_for(space->seed_count), words = width / ValleyMarks::in_word;
    uint32_t* const marks = start_marks.sized(int64_t{list.count} * words);
    engine.each(list.count, [=] SPHSTAB_KERNEL(int i) {
      marks[i * words] = known_marks<Kind>(own.space->climbing, own.tasks[list[i]]);
    });
    if (heights == nullptr) return engine.list_marks(marks, list.count, this->picks);
    engine.mark_valleys(
        view, {list, heights, stride, tracks ? static_cast<float>(no_meeting) / 2 : endless, marks, words});
    return this->select_among(
        engine.list_marks(marks, list.count * words, this->chosen_picks),
        [=] SPHSTAB_KERNEL(int start) {
          const int place = start / width, seed = start - place * width - first_seed;
          return seed < 0 ||
                 starts_at_seed<Kind>(*own.space, own.tasks[list[place]], heights + place * stride, seed);
        },
        this->picks);
  }

  template <class Kind>
  int start_walkers(List list, bool is_precise) {
    const SearchView own = view;
    this->each_task(list, [=] SPHSTAB_KERNEL(Task & task) {
      Base::turn_to(task, task.guide, is_precise);
      // Before a cell is called stable, the floors of valleys are tried too, since an island may lie between
      // two seeds.
      const bool is_last_hope = task.judged == Quantity::value && task.guide == Quantity::guide &&
                                !(task.best.value < 0) && task.ask.needs_roots();
      task.most_lower = std::is_same_v<Kind, Tracker> || is_last_hope || task.has_resonances() ? 1 : 0;
      const Noise& noise = task.ask.row->noise;
      const bool is_square = task.guide != Quantity::end_guide && task.guide != Quantity::step_guide;
      task.terrain.noise = !is_square ? 0
                                      : (is_precise ? static_cast<float>(noise.at(task.exact.stress))
                                                    : task.rough_noise(task.rough.stress));
      if (task.guide == Quantity::step_guide && !is_precise && !task.ask.scheme->splits())
        task.terrain.noise = rough_step_noise;
      task.terrain.is_smooth = is_precise && is_square && task.ask.needs_roots();
      task.terrain.reach2 =
          is_precise ? static_cast<float>(lesser(noise.reach2, 1e30)) : task.ask.row->rough_noise.reach2;
    });
    const bool scouts =
        this->select_tasks(
                list, [] SPHSTAB_KERNEL(const Task& task) { return task.scouts; }, this->picks)
            .count > 0;
    const float* const heights = scouts ? this->scout(list, is_precise) : nullptr;
    const int stride = Base::stride_for(space->seed_count),
              width = first_seed + (scouts ? space->padded_seeds : 0);
    const List starts = list_starts<Kind>(list, heights, width);
    const int* const places = starts.index;
    engine.each(list.count, [=] SPHSTAB_KERNEL(int place) {
      Task& task = own.tasks[list[place]];
      Base::turn_to(task, task.guide, is_precise);
      task.first_walker = count_below(starts, place * width);
      task.end_walker = count_below(starts, (place + 1) * width);
      task.bar = 0;
      task.last_round = 0;
      for (int i = task.first_walker; i < task.end_walker && task.terrain.race; ++i) {
        if (const int seed = places[i] - place * width - first_seed; seed >= 0)
          task.bar = lesser(task.bar, heights[place * stride + seed]);
      }
    });
    Kind* const all = walkers<Kind>().sized(starts.count);
    engine.each(starts.count, [=] SPHSTAB_KERNEL(int i) {
      const int place = places[i] / width, seed = places[i] % width - first_seed;
      const Task& task = own.tasks[list[place]];
      Kind walker;
      walker.task = list[place];
      walker.seed = seed < 0 ? -1 : seed;
      walker.state = Walker::State::moving;
      walker.value = endless;
      walker.hope = -endless;
      if (seed < 0) {
        known_start<Kind>(own.space->climbing, task, seed + first_seed, walker.best);
      } else {
        walker.best = converted<float>(own.space->seeds[seed]);
        walker.value = heights[place * stride + seed];
        walker.hope = hope_of_seed(*own.space, task, heights + place * stride, seed, all);
      }
      walker.start(own.space->climbing, task, is_precise);
      all[i] = walker;
    });
    return starts.count;
  }

  /// Of a list that ascends.
  SPHSTAB_HD static int count_below(List list, int value) {
    int low = 0, high = list.count;
    while (low < high) {
      const int middle = (low + high) / 2;
      list[middle] < value ? low = middle + 1 : high = middle;
    }
    return low;
  }

  /// Settles the fate of the walkers, and lists those that still move.
  template <class Kind>
  List thin_out(int count, int round, bool is_last = false) {
    const SearchView own = view;
    Kind* const all = walkers<Kind>().data();
    Walker::State* const fate = fates.sized(count);
    if (std::is_same_v<Kind, Climber> && round > 0) {
      engine.each(count, [=] SPHSTAB_KERNEL(int first) {
        Task& task = own.tasks[all[first].task];
        if (task.first_walker != first || !task.terrain.race || task.last_round != round) return;
        for (int i = first; i < task.end_walker; ++i) task.bar = lesser(task.bar, all[i].value);
      });
    }
    engine.each(count, [=] SPHSTAB_KERNEL(int i) {
      const Kind& walker = all[i];
      const Task& task = own.tasks[walker.task];
      // A task that has stopped is left as it is, however long those of other rows go on.
      const bool is_settled =
          walker.state == Walker::State::dropped || (task.last_round != round && !is_last);
      fate[i] = is_settled ? walker.state : walker.fate(own.space->climbing, task, all, round);
    });
    return this->select(
        count, [=] SPHSTAB_KERNEL(int i) { return (all[i].state = fate[i]) == Walker::State::moving; },
        movers);
  }

  template <class Kind>
  void move_walkers(int count, bool is_precise) {
    const SearchView own = view;
    Kind* const all = walkers<Kind>().data();
    const int size = stencil_size(space->climbing.axes);
    List moving = thin_out<Kind>(count, 0);
    int round = 0;
    for (; round < Kind::most_rounds && moving.count > 0 && space->step > 0 && !*stop; ++round) {
      WaveProbe* const waves = this->probes.sized(moving.count * size);
      engine.each(moving.count, [=] SPHSTAB_KERNEL(int i) {
        const Kind& walker = all[moving[i]];
        walker.stencil(own.space->climbing, own.tasks[walker.task].terrain)
            .lay(walker.task, is_precise, waves + i * size, size);
      });
      const double* const heights = this->answer(moving.count * size, is_precise);
      engine.each(moving.count, [=] SPHSTAB_KERNEL(int i) {
        Kind walker = all[moving[i]];
        const Terrain terrain = own.tasks[walker.task].terrain;
        walker.advance(own.space->climbing, terrain, own.tasks[walker.task].bar, heights + i * size);
        all[moving[i]] = walker;
        raise_to(own.tasks[walker.task].last_round, round + 1);
      });
      moving = thin_out<Kind>(count, round + 1);
    }
    if (std::is_same_v<Kind, Tracker>) thin_out<Kind>(count, Kind::most_rounds, true);
  }

  /// Where each walker has been lowest, and where a climber would go next.
  template <class Kind>
  void judge_walkers(List list, int count, bool is_precise) {
    constexpr bool tracks = std::is_same_v<Kind, Tracker>;
    const SearchView own = view;
    const Kind* const all = walkers<Kind>().data();
    this->each_task(list, [=] SPHSTAB_KERNEL(Task & task) {
      Base::turn_to(task, task.judged, is_precise);
      if (tracks) task.tube_count = 0;
    });
    const List places = engine.select(
        count, 2,
        [=] SPHSTAB_KERNEL(int i, int is_next) {
          return all[i].state != Walker::State::dropped &&
                 (is_next == 0 || (!tracks && all[i].centre.entry != all[i].best.entry));
        },
        this->picks);
    WaveProbe* const waves = this->probes.sized(places.count);
    engine.each(places.count, [=] SPHSTAB_KERNEL(int i) {
      const Kind& walker = all[places[i] / 2];
      waves[i] = {wavevector_at(*own.space, own.tasks[walker.task], walker.seed,
                                places[i] % 2 == 0 ? walker.best : walker.centre),
                  walker.task, 0};
    });
    this->judge(places.count, is_precise, !tracks);
    if constexpr (tracks) keep_tubes(count);
  }

  void keep_tubes(int count) {
    Task* const tasks = view.tasks;
    const Tracker* const all = trackers.data();
    engine.each(count, [=] SPHSTAB_KERNEL(int first) {
      Task& task = tasks[all[first].task];
      if (task.first_walker != first) return;
      for (float taken = -endless; task.tube_count < Task::most_tubes;) {
        const Tracker* lowest = nullptr;
        for (const Tracker* each = all + first; each != all + task.end_walker; ++each) {
          if (each->state != Walker::State::dropped && each->value > taken &&
              (lowest == nullptr || each->value < lowest->value))
            lowest = each;
        }
        if (lowest == nullptr) return;
        task.tubes[task.tube_count++] = {lowest->best, lowest->axes[0]};
        taken = lowest->value;
      }
    });
  }

  /// Aims the tasks whose deepest wave does not stand clear of the noise at another pass.
  void find_doubts(int count) {
    const SearchView own = view;
    const Climber* const all = climbers.data();
    engine.each(count, [=] SPHSTAB_KERNEL(int first) {
      Task& task = own.tasks[all[first].task];
      if (task.first_walker != first) return;
      if (task.terrain.noise == 0 ||
          (task.judged == Quantity::end && task.found.value <= task.ask.row->least_end &&
           task.ask.needs_roots()) ||
          (task.judged == Quantity::end && task.found.value <= 0))
        return;
      float depth = -endless;
      for (const Climber* each = all + first; each != all + task.end_walker; ++each)
        depth = greater(depth, (task.terrain.scale - each->value) /
                                   task.terrain.noise_at(own.space->climbing, each->best));
      if (!(depth > -1 && depth < polished_depth)) return;
      task.activity = Activity::precise;
      task.is_faint = task.may_be_faint && depth < faint_depth;
      task.scouts = task.scouts && task.is_faint;
      if (task.judged != Quantity::value) return;
      // What was known may be too low by the noise.
      const double known = lesser(task.best.value + (task.is_exact ? 0 : task.terrain.noise), 0.0);
      task.best.value = known < 0 ? known : infinity;
      task.exact.rate = root(-known);
      task.terrain.scale = static_cast<float>(-known);
      task.found = {};
    });
  }

  template <class Kind>
  Array<Kind>& walkers() {
    if constexpr (std::is_same_v<Kind, Tracker>) {
      return trackers;
    } else {
      return climbers;
    }
  }

  const std::atomic<bool>* stop = nullptr;  ///< once it is set, passes do nothing
  Array<Climber> climbers{engine};
  Array<Tracker> trackers{engine};
  Array<Walker::State> fates{engine};
  Array<uint32_t> start_marks{engine};
  Array<int> taking_part{engine}, movers{engine};
};

}  // namespace sphstab
