// The least value of every slot over some samples, exactly, for any scheme. A test with no root asks whether
// a sample could beat the best so far, and only those that could are solved.
#pragma once

#include <numeric>
#include <vector>

#include "scan/plan/samples.hpp"
#include "scan/search/prober.hpp"

namespace sphstab {

/// A segment's samples, in an order in which few of them set a new best.
struct ScrambledSamples {
  ScrambledSamples(const Samples& samples, const Segment& segment) : first(segment.first) {
    auto step = static_cast<int64_t>(0.618 * segment.count);
    while (std::gcd(step, int64_t{segment.count}) != 1) ++step;
    for (int64_t i = 0; i < segment.count; ++i) {
      order.push_back(static_cast<int>(i * step % segment.count));
      wavevectors.push_back(samples.wavevector(first + order.back()));
    }
  }

  int64_t first;
  std::vector<int> order;  ///< within the segment
  std::vector<Vec3> wavevectors;
};

/// Its pointers are into the engine's memory.
struct SampleReduction {
  const Vec3* wavevectors;
  const int* order;
  int count;
  int64_t first_sample;
  bool prunes;
  Candidate* best;  ///< [row][slot]; it must be filled, and is offered what is found
};

template <class Engine>
void reduce_samples(Prober<Engine>& prober, const SampleReduction& samples, const std::atomic<bool>& stop) {
  const Slots slots = prober.space->slots;
  const int cells = slots.goals() * prober.view.row_count * slots.levels;
  const List all{nullptr, prober.view.row_count * slots.count()};
  prober.view.tasks = prober.all_tasks.sized(all.count);
  const SearchView view = prober.view;
  typename Engine::template Array<int> array(prober.engine);
  const List list = prober.select(
      all.count,
      [=] SPHSTAB_KERNEL(int id) {
        const bool is_end = id >= cells;
        const int width = is_end ? 2 : slots.levels, place = is_end ? id - cells : id;
        const int row = place / width % view.row_count, goal = place / width / view.row_count;
        const double stress = is_end ? sign_of(place % width) : view.space->levels[place % width];
        Task& task = view.tasks[id];
        view.start(task, row, is_end ? slots.end(goal, place % width) : slots.map(goal, place % width), goal,
                   side_of(stress), SearchRow::own_steps);
        task.judged = is_end ? Quantity::end : Quantity::value;
        task.exact.stress = stress;
        task.scouts = true;
        return is_end ? view.space->wants_ends[goal] : view.space->wants_map[goal];
      },
      array);
  constexpr int first_chunk = 4;
  for (int first = 0, count = 0; first < samples.count && !stop; first += count) {
    count = std::min({std::max(2 * first, first_chunk), Engine::most_points, samples.count - first});
    prober.take_points(samples.wavevectors + first, count);
    prober.each_task(list, [=] SPHSTAB_KERNEL(Task & task) {
      const double best =
          samples.prunes ? samples.best[task.row * slots.count() + task.slot].value : infinity;
      task.exact = {task.exact.stress, root(-lesser(best, 0.0)), task.ask.scheme->dt, best};
      Prober<Engine>::turn_to(task, task.judged, true);
    });
    prober.in_slices(list, Prober<Engine>::stride_for(count), [&](List slice) {
      if (!stop) reduce_slice(prober, samples, slice, first, count);
    });
  }
}

template <class Engine>
void reduce_slice(Prober<Engine>& prober, const SampleReduction& samples, List slice, int first, int count) {
  const Task* const tasks = prober.view.tasks;
  const int slots = prober.space->slots.count();
  double* const marks = prober.template scout_in<double>(slice, count, true);
  if (!samples.prunes)
    prober.engine.each(slice.count * Prober<Engine>::stride_for(count),
                       [=] SPHSTAB_KERNEL(int i) { marks[i] = not_a_number; });
  // Many samples may share an end of 0, and only the first counts.
  const int suspects =
      prober
          .probe_unanswered(slice, marks, count,
                            [=] SPHSTAB_KERNEL(const Task& task, int point) {
                              const Candidate& best = samples.best[task.row * slots + task.slot];
                              const bool is_least = task.judged == Quantity::end && samples.prunes &&
                                                    best.value == unstable_at_zero;
                              return !is_least ||
                                     samples.first_sample + samples.order[first + point] < best.sample;
                            })
          .count;
  prober.prepare_to_judge(slice);
  const double* const values = prober.answer(suspects, true);
  const WaveProbe* const waves = prober.probes.data();
  prober.engine.each(suspects, [=] SPHSTAB_KERNEL(int start) {
    if (start > 0 && waves[start - 1].task == waves[start].task) return;
    Candidate& best = samples.best[tasks[waves[start].task].row * slots + tasks[waves[start].task].slot];
    for (int i = start; i < suspects && waves[i].task == waves[start].task; ++i) {
      if (values[i] < infinity)
        best.offer({values[i], samples.first_sample + samples.order[first + waves[i].sample]});
    }
  });
}

}  // namespace sphstab
