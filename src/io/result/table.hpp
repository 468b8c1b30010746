#pragma once

#include <algorithm>
#include <span>

#include "scan/rows/layout.hpp"
#include "support/aligned.hpp"

namespace sphstab {

/// Takes finished rows, in any order.
class RowSink {
 public:
  virtual ~RowSink() = default;
  virtual void write(int64_t first_row, std::span<const double> records) = 0;

  /// Some wavevectors of one row of a dispersion result.
  virtual void write_slice(int64_t row, const Layout& slice, const double* record) = 0;
};

/// Takes the payloads of tiles, in any order.
class TileSink {
 public:
  virtual ~TileSink() = default;
  virtual void accept(int64_t tile, std::span<const double> payload) = 0;
};

/// Every row of a result, in memory.
class Table final : public RowSink {
 public:
  /// Refuses a result over the limit for memory.
  explicit Table(const Job& job);

  void write(int64_t first_row, std::span<const double> records) override;
  void write_slice(int64_t row, const Layout& slice, const double* record) override;

  /// By its place in the result.
  [[nodiscard]] const double* row(int64_t place) const { return values_.data() + place * row_size_; }

  void copy_to(RowSink& sink) const;

  static void check_size(const Job& job);

 private:
  const Layout& layout_;
  const RowGrid& grid_;
  int64_t row_size_;
  AlignedArray values_;
};

/// The wavevectors of a dispersion result, as [k][component].
std::vector<double> wavevector_table(const Plan& plan, int64_t first = 0, int64_t most = int64_t{1} << 40);

}  // namespace sphstab
