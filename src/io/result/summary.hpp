#pragma once

#include <map>
#include <set>
#include <string>

#include "scan/rows/windows.hpp"

namespace sphstab {

/// A few lines on a scan, for a person: its windows in h, or its ranges along a parameter.
class Summary {
 public:
  /// The windows are given the same rows.
  Summary(const Job& job, const StableWindows& windows);

  void record(int64_t first_row, std::span<const double> records);

  [[nodiscard]] std::string text() const;

 private:
  struct Calmest {
    double growth = infinity;
    double place = 0;
  };

  /// An entry or a line that is told of. Arrays of two are for all modes and for the longitudinal ones.
  struct Shown {
    std::array<std::vector<Calmest>, 2> calmest;              ///< [stress that is shown]
    std::array<double, 2> faint_from = {infinity, infinity};  ///< the resolution
    std::vector<Extremes<double>> steps;                      ///< [stress that is shown], in h/c
  };

  void count_proofs(int64_t row, const double* record);
  [[nodiscard]] std::string proofs_text() const;
  [[nodiscard]] std::string steps_text(const Shown& shown, size_t i) const;
  [[nodiscard]] bool rounding_matters(size_t stress) const;
  [[nodiscard]] std::string heading() const;
  [[nodiscard]] std::string windows_text(int64_t row, Shown shown) const;
  [[nodiscard]] std::string describe_windows(int64_t entry, int polarisation, size_t i,
                                             const Shown& shown) const;
  [[nodiscard]] std::string ranges_text(int64_t row, const Shown& shown) const;
  [[nodiscard]] std::string describe_range(const StableRanges::Range& range) const;

  const Job& job_;
  const StableWindows& windows_;
  size_t axis_;                                    ///< of the grid, along which stability is told
  int64_t count_;                                  ///< of the entries or lines
  std::vector<size_t> stresses_;                   ///< that are shown
  std::map<int64_t, int64_t> numbers_;             ///< of those that are shown, by their first rows
  std::map<int64_t, Shown> shown_;                 ///< by those numbers
  std::set<std::pair<int64_t, size_t>> unproved_;  ///< the first few cells, as a place and a stress
  int64_t unproved_count_ = 0;
};

}  // namespace sphstab
