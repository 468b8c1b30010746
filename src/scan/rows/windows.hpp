#pragma once

#include <span>
#include <vector>

#include "scan/rows/ranges.hpp"

namespace sphstab {

/// The first and last sample of a run in which nothing grows faster than the threshold, as indices of
/// the resolutions. Samples that are more than `widest_gap` apart in h are never joined.
struct Window {
  static constexpr double widest_gap = 0.03;

  int64_t from;
  int64_t to;
};

/// Keeps one bit for each cell of a scan's maps, so rows may come in any order and need not be kept.
class StableWindows {
 public:
  explicit StableWindows(const Job& job);

  void record(int64_t first_row, std::span<const double> records);

  [[nodiscard]] std::vector<Window> of(int64_t entry, int polarisation, size_t stress) const;

  /// The h/Δx of one of an entry's resolutions.
  [[nodiscard]] double h(int64_t entry, int64_t resolution) const;

  /// Each of an entry's windows as (entry, polarisation, stress index, from, to).
  static constexpr int columns = 5;
  void append_table(int64_t entry, std::vector<double>& table) const;
  [[nodiscard]] bool has_table() const {
    return is_stored(all_modes) || is_stored(longitudinal) || is_stored(transverse);
  }

  /// Along the critical parameter, or else along a parameter that has more values than h has.
  [[nodiscard]] bool has_ranges() const { return ranges_.has_value(); }
  [[nodiscard]] const StableRanges& ranges() const { return ranges_.value(); }

 private:
  [[nodiscard]] bool is_stored(int polarisation) const;
  [[nodiscard]] size_t series(int64_t entry, int polarisation, size_t stress) const;

  const Job& job_;
  int polarisations_;
  std::vector<int64_t> ascending_;  ///< resolutions by rising h
  std::vector<bool> stable_;        ///< [series][resolution]
  std::vector<double> h_;           ///< [entry][resolution], where parameters change it
  std::optional<StableRanges> ranges_;
};

}  // namespace sphstab
