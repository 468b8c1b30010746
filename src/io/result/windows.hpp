#pragma once

#include <span>
#include <string>
#include <vector>

#include "scan/rows/layout.hpp"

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

  [[nodiscard]] std::vector<Window> of(size_t kernel, int polarisation, size_t stress) const;

  /// Every window as (kernel, polarisation, stress index, from, to).
  static constexpr int columns = 5;
  [[nodiscard]] std::vector<double> table() const;

  /// A few lines for a person.
  [[nodiscard]] std::string summary() const;

 private:
  struct Calmest {
    double growth = infinity;
    double resolution = 0;
  };

  [[nodiscard]] size_t series(size_t kernel, int polarisation, size_t stress) const;
  [[nodiscard]] std::string describe(size_t kernel, int polarisation, size_t shown, double faint_from) const;

  const Job& job_;
  int polarisations_;
  std::vector<int64_t> ascending_;  ///< resolutions by rising h
  std::vector<bool> stable_;        ///< [series][resolution]
  std::vector<size_t> shown_;       ///< the stresses in the summary
  std::vector<Calmest> calmest_;    ///< [kernel][polarisation][shown]
};

}  // namespace sphstab
