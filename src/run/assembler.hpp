#pragma once

#include <map>

#include "io/result/table.hpp"
#include "io/result/windows.hpp"
#include "scan/rows/finisher.hpp"

namespace sphstab {

/// Joins tiles into finished rows, passes them on, and keeps the stable windows.
class Assembler final : public TileSink, public RowSink {
 public:
  Assembler(const Job& job, RowSink& rows) : job_(job), finisher_(job), rows_(rows), windows_(job) {}

  /// Each tile once, with a payload of the right size.
  void accept(int64_t tile, std::span<const double> payload) override;

  void write(int64_t first_row, std::span<const double> records) override;

  void write_slice(int64_t row, const Layout& slice, const double* record) override {
    rows_.write_slice(row, slice, record);
  }

  [[nodiscard]] const StableWindows& windows() const { return windows_; }

 private:
  struct OpenBlock {
    std::vector<Candidate> best;
    int64_t parts = 0;
  };

  const Job& job_;
  Finisher finisher_;
  RowSink& rows_;
  StableWindows windows_;
  std::map<int64_t, OpenBlock> open_;  ///< by first row
};

}  // namespace sphstab
