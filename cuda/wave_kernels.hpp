// The kernels that do the bulk of a search. Each thread has one wave, and runs the same code as a vector
// lane.
#pragma once

#include "model/physics/values.hpp"
#include "scan/search/task.hpp"
#include "seam.hpp"

namespace sphstab {
#include "scan/search/sums-inl.hpp"
}  // namespace sphstab

namespace sphstab::SPHSTAB_SYSTEM {

/// Where a warp's waves have their workspaces. The parts that are used most are in shared memory, as far as
/// it goes, and the others in scratch.
template <class Real>
struct WarpMemory {
  static constexpr int most_shared = 48 * 1024 / (warp_size * sizeof(Real));

  explicit WarpMemory(const WaveMemory& sizes) {
    for (int part = 0; part < WaveMemory::parts; ++part) {
      const bool fits = shared_numbers + sizes.size.at(part) <= most_shared;
      int& used = fits ? shared_numbers : scratch_numbers;
      first.at(part) = fits ? used : ~used;
      used += sizes.size.at(part);
    }
  }

  [[nodiscard]] int shared_bytes() const {
    return shared_numbers * warp_size * static_cast<int>(sizeof(Real));
  }

  /// Calls use(lane, workspace).
  template <class Use>
  SPHSTAB_DEVICE void each_lane(Warp& warp, int64_t task, const Use& use) const {
    Real* const near = warp.shared<Real>(shared_numbers * warp_size).for_kernels();
    Real* const far =
        scratch + static_cast<int64_t>(static_cast<int>(task) % scratch_warps) * scratch_numbers * warp_size;
    warp.each([&](int lane) {
      use(lane, Workspace<Real, warp_size>::at([&](int part) {
            return (first[part] >= 0 ? near + first[part] * warp_size : far + ~first[part] * warp_size) +
                   lane;
          }));
    });
  }

  std::array<int, WaveMemory::parts> first{};  ///< in shared memory, or its complement in scratch
  int shared_numbers = 0, scratch_numbers = 0;
  Real* scratch = nullptr;
  int scratch_warps = 1 << 30;  ///< the most that may run in one launch
};

/// A thread for each probe of the list.
template <class Real, bool General>
struct AnswerProbes {
  SearchView view;
  const WaveProbe* probes;
  List list;
  double* answers;
  WarpMemory<Real> memory;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t number) const {
    memory.each_lane(warp, number, [&](int lane, const Workspace<Real, warp_size>& work) {
      const int place = static_cast<int>(number) * warp_size + lane;
      if (place >= list.count) return;
      const WaveProbe probe = probes[list[place]];
      const Task& task = view.tasks[probe.task];
      auto answer = static_cast<Real>(not_a_number);
      if (General || task.ask.solver != Solver::general) {
        const SummedWaves<Real, warp_size> waves(view, task.row,
                                                 standing_for(task.ask, converted<Real>(probe.k)), work);
        answer_waves<General>(task.ask, task.conditions<Real>(), work, waves.direction, waves.k2, &answer);
      }
      answers[list[place]] = answer;
    });
  }
};

/// A warp for each group of points of each row.
template <class Real, bool General>
struct KeepForms {
  SearchView view;
  List rows;
  KeptForms<Real> forms;
  WarpMemory<Real> memory;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t number) const {
    const int row = rows[static_cast<int>(number) / forms.wanted_groups],
              group = static_cast<int>(number) % forms.wanted_groups;
    if (!forms.lacks(row, group)) return;
    memory.each_lane(warp, number, [&](int lane, const Workspace<Real, warp_size>& work) {
      const Vec3& k = forms.points[std::min(group * warp_size + lane, forms.point_count - 1)];
      SummedWaves<Real, warp_size>(view, row, converted<Real>(k), work)
          .template keep_forms<General>(forms, row, group, lane);
    });
  }
};

/// A warp for each group of points of each run of tasks.
template <class Real, bool General>
struct ScoutForms {
  SearchView view;
  Scouting<Real> scouting;
  WarpMemory<Real> memory;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t number) const {
    const int groups = scouting.stride / warp_size, group = static_cast<int>(number) % groups;
    const TaskRun run = scouting.runs[static_cast<int>(number) / groups];
    const Task& task = view.tasks[scouting.tasks[run.first]];
    Real* const forms = scouting.forms.at(task.row, scouting.forms.key_of(task.ask), group);
    Real* const answers = scouting.answers + int64_t{run.first} * scouting.stride + group * warp_size;
    const auto questions = [&](int lane) {
      return Questions<Real, warp_size>{{forms + warp_size + lane},
                                        forms[lane],
                                        scouting.conditions + run.first,
                                        run.count,
                                        scouting.screens,
                                        answers + lane,
                                        scouting.stride};
    };
    if constexpr (General) {
      memory.each_lane(warp, number, [&](int lane, const Workspace<Real, warp_size>& work) {
        answer_generally(task.ask, questions(lane), work);
      });
    } else {
      warp.each([&](int lane) { answer_quickly(task.ask, questions(lane)); });
    }
  }
};

/// A warp for each 32 words.
template <class Real>
struct MarkUnanswered {
  const Real* values;
  int count;
  uint32_t* words;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t number) const {
    const int first = static_cast<int>(number) * warp_size * warp_size;
    const int own = std::min((count - first - 1) / warp_size + 1, int{warp_size});
    Lanes<uint32_t> marks;
    warp.each([&](int lane) { marks[lane] = 0; });
    for (int word = 0, at = first; word < own; ++word, at += warp_size) {
      const uint32_t bits =
          warp.vote([&](int lane) { return at + lane < count && std::isnan(values[at + lane]); });
      if (bits != 0) warp.each([&](int lane) { marks[lane] = lane == word ? bits : marks[lane]; });
    }
    warp.each([&](int lane) {
      if (lane < own) words[first / warp_size + lane] = marks[lane];
    });
  }
};

/// A warp for each task.
struct MarkValleys {
  SearchView view;
  ValleyMarks marks;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t place) const {
    const Task& task = view.tasks[marks.tasks[static_cast<int>(place)]];
    const int most_lower = task.most_lower;
    const int seeds = task.scouts ? view.space->seed_count : 0, padded = view.space->padded_seeds;
    const int* const neighbours = view.space->neighbours;
    const int* const end = neighbours + view.space->neighbour_count * padded;
    const float* const heights = marks.heights + place * marks.stride;
    for (int first = 0; first < padded; first += warp_size) {
      Lanes<int> room;
      Lanes<float> own;
      uint32_t bits = warp.vote([&](int lane) {
        own[lane] = first + lane < seeds ? heights[first + lane] : marks.ceiling;
        return (room[lane] = own[lane] < marks.ceiling ? most_lower : -1) >= 0;
      });
      for (const int* others = neighbours + first; others < end && bits != 0; others += padded)
        bits = warp.vote([&](int lane) {
          return (room[lane] -= static_cast<int>(heights[others[lane]] < own[lane])) >= 0;
        });
      warp.each([&](int lane) {
        if (lane == 0) marks.words[place * marks.width + 1 + first / warp_size] = bits;
      });
    }
  }
};

}  // namespace sphstab::SPHSTAB_SYSTEM
