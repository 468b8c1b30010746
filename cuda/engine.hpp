// A stream, as an engine of search/prober.hpp. It takes all the rows of a tile at once.
#pragma once

#include "launcher.hpp"
#include "wave_kernels.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Thrown when a search outgrows the memory that was set aside for it.
struct PoolExhausted : std::bad_alloc {};

/// About the most operations that one wave takes.
struct WaveCost {
  double sums;
  double quick_solve;
  double general_solve;

  [[nodiscard]] double solve(bool is_general) const { return is_general ? general_solve : quick_solve; }
};

class DeviceEngine {
 public:
  static constexpr int most_lanes = warp_size;
  static constexpr int most_points = 4096;

  /// One that grows takes new room, so kernels that are still to run keep the old.
  template <class T>
  class Array {
   public:
    explicit Array(DeviceEngine& engine) : engine_(engine) {}

    T* sized(int64_t count) {
      if (count > capacity_) {
        capacity_ = std::max(count, capacity_ + capacity_ / 2);
        values_ = reinterpret_cast<T*>(engine_.take(capacity_ * int64_t{sizeof(T)}));
      }
      return values_;
    }
    T* data() { return values_; }

   private:
    DeviceEngine& engine_;
    T* values_ = nullptr;
    int64_t capacity_ = 0;
  };

  struct Setting {
    DeviceSpan<char> pool;
    int most_answers;
    int* count_on_host;               ///< in pinned memory
    std::array<WaveMemory, 2> sizes;  ///< for the quick solvers, and for the general one
    WaveCost cost;
  };

  DeviceEngine(Launcher& launcher, const Setting& setting) : launcher_(launcher), setting_(setting) {}

  [[nodiscard]] int most_answers() const { return setting_.most_answers; }

  template <class Real>
  [[nodiscard]] static int lanes() {
    return warp_size;
  }

  template <class Function>
  void each(int count, const Function& function) {
    if (count > 0)
      launcher_.counted<Bookkeeping>([&] {
        launcher_.stream.for_each(count, function);
        return 1;
      });
  }

  List list_marks(const uint32_t* words, int count, Array<int>& array) {
    if (count == 0) return {array.data(), 0};
    const Selection selection{words, count, array.sized(int64_t{count} * warp_size),
                              counts_.sized(Stream::room_to_list(count))};
    launcher_.counted<Bookkeeping>(
        [&] { return launcher_.stream.list_marks(selection, setting_.count_on_host); });
    launcher_.wait();
    return {selection.chosen, *setting_.count_on_host};
  }

  template <class Test>
  List select(int count, const Test& test, Array<int>& array) {
    const int words = round_up(count, warp_size) / warp_size;
    if (count > 0)
      launcher_.counted<Bookkeeping>([&] {
        launcher_.stream.mark(count, test, marks_.sized(words));
        return 1;
      });
    return list_marks(marks_.data(), words, array);
  }

  template <class Test>
  List select(int rows, int columns, const Test& test, Array<int>& array) {
    return select(
        rows * columns, [=] SPHSTAB_KERNEL(int i) { return test(i / columns, i % columns); }, array);
  }

  template <class Real>
  List select_unanswered(const Real* values, int count, Array<int>& array) {
    const int words = round_up(count, warp_size) / warp_size;
    launcher_.launch(MarkUnanswered<Real>{values, count, marks_.sized(words)},
                     {round_up(words, warp_size) / warp_size, 1});
    return list_marks(marks_.data(), words, array);
  }

  void mark_valleys(const SearchView& view, const ValleyMarks& marks) {
    launcher_.launch(MarkValleys{view, marks}, {marks.tasks.count, 1});
  }

  template <class Real, bool General>
  void answer(const SearchView& view, const WaveProbe* probes, List list, double* answers) {
    const int warps = round_up(list.count, warp_size) / warp_size;
    run<Real>(AnswerProbes<Real, General>{view, probes, list, answers, memory_for<Real>(General, warps)},
              warps, setting_.cost.sums + setting_.cost.solve(General));
    launcher_.counts.evaluations += list.count;
  }

  template <class Real>
  void write_forms(const SearchView& view, List rows, const KeptForms<Real>& forms) {
    const int warps = rows.count * forms.wanted_groups;
    const WarpMemory<Real> memory = memory_for<Real>(forms.is_general, warps);
    const double cost = setting_.cost.sums + setting_.cost.quick_solve;
    forms.is_general ? run<Real>(KeepForms<Real, true>{view, rows, forms, memory}, warps, cost)
                     : run<Real>(KeepForms<Real, false>{view, rows, forms, memory}, warps, cost);
  }

  template <class Real>
  void scout(const SearchView& view, const Scouting<Real>& scouting) {
    const int warps = scouting.run_count * (scouting.stride / warp_size);
    const double cost =
        setting_.cost.solve(scouting.forms.is_general) * scouting.tasks.count / scouting.run_count;
    if (scouting.forms.is_general) {
      run<Real>(ScoutForms<Real, true>{view, scouting, memory_for<Real>(true, warps)}, warps, cost);
    } else {
      run<Real>(ScoutForms<Real, false>{view, scouting, WarpMemory<Real>(WaveMemory())}, warps, cost);
    }
    launcher_.counts.evaluations += int64_t{scouting.tasks.count} * scouting.stride;
  }

 private:
  /// Scratch takes at most one part in so many of the pool.
  static constexpr int share_of_scratch = 16;

  char* take(int64_t bytes) {
    const int64_t first = std::exchange(used_, used_ + round_up(bytes, int64_t{256}));
    if (used_ > setting_.pool.size()) throw PoolExhausted{};
    return setting_.pool.for_kernels() + first;
  }

  template <class Real>
  WarpMemory<Real> memory_for(bool is_general, int warps) {
    WarpMemory<Real> memory(setting_.sizes.at(is_general ? 1 : 0));
    const int64_t bytes = int64_t{memory.scratch_numbers} * warp_size * sizeof(Real);
    if (bytes == 0 || warps == 0) return memory;
    memory.scratch_warps =
        static_cast<int>(std::clamp<int64_t>(setting_.pool.size() / share_of_scratch / bytes, 1, warps));
    memory.scratch = reinterpret_cast<Real*>(scratch_.sized(memory.scratch_warps * bytes));
    return memory;
  }

  template <class Real, class Kernel>
  void run(const Kernel& kernel, int warps, double operations_in_lane) {
    const double operations = operations_in_lane * warps * warp_size;
    launcher_.launch(kernel, {warps, operations, kernel.memory.shared_bytes(), kernel.memory.scratch_warps});
    DeviceCounts& counts = launcher_.counts;
    (is_rough<Real> ? counts.fp32_operations : counts.fp64_operations) += static_cast<int64_t>(operations);
  }

  Launcher& launcher_;
  Setting setting_;
  int64_t used_ = 0;
  Array<uint32_t> marks_{*this};
  Array<int> counts_{*this};
  Array<char> scratch_{*this};
};

}  // namespace sphstab::SPHSTAB_SYSTEM
