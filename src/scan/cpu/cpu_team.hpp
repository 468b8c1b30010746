#pragma once

#include <algorithm>
#include <bit>

#include "scan/cpu/evaluator.hpp"
#include "scan/search/climb.hpp"

namespace sphstab {

/// A thread and its vector lanes, as the team of search/climb.hpp.
class CpuTeam {
 public:
  explicit CpuTeam(const Plan& plan);

  /// Moves a row's findings to continuous k, and adds its time steps.
  void search(const RowModel& row, Finding* findings);

  [[nodiscard]] Evaluator& evaluator() { return *evaluator_; }

  template <class Function>
  static void each(int count, const Function& function) {
    for (int i = 0; i < count; ++i) function(i);
  }

  template <class Test, class Visit>
  static void for_each_passing(int count, const Test& test, const Visit& visit) {
    constexpr int together = 64;
    for (int base = 0; base < count; base += together) {
      uint64_t bits = 0;
      for (int i = std::min(together, count - base); i-- > 0;)
        bits = 2 * bits + static_cast<uint64_t>(test(base + i));
      for (; bits != 0; bits &= bits - 1) {
        if (const int i = base + std::countr_zero(bits); test(i)) visit(i);
      }
    }
  }

  void answer(const Ask& ask, int count) { evaluator_->answer(ask, bench.probes, count); }
  void scout(const Ask& ask, double stress) { evaluator_->scout(ask, stress, seed_values, meeting_values); }

  Workbench bench{};
  double* seed_values;
  double* meeting_values;
  std::unique_ptr<TrackerPool> trackers = std::make_unique<TrackerPool>();

 private:
  const SearchSpace& space_;
  std::unique_ptr<Evaluator> evaluator_;
  AlignedArray values_;
};

}  // namespace sphstab
