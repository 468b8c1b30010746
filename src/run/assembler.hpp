#pragma once

#include <map>

#include "io/result/summary.hpp"
#include "io/result/table.hpp"
#include "run/crew.hpp"
#include "support/observer.hpp"

namespace sphstab {

/// Joins tiles into rows, has a crew finish those that were cut, passes them on, and keeps the stable
/// windows.
class Assembler final : public TileSink, public RowSink {
 public:
  Assembler(const Job& job, RowSink& rows) : job_(job), rows_(rows), windows_(job), summary_(job, windows_) {}

  /// It must be given before the first tile of a cut row. What it finishes comes back through `write`.
  void use(Crew& crew) { crew_ = &crew; }

  /// Each tile once, with a payload of the right size.
  void accept(int64_t tile, std::span<const double> payload) override;

  /// For a crew that has no tiles: writes its rows until it has no backlog, or with `all` until it is done.
  void catch_up(const Observer& observer, bool all = false);

  void write(int64_t first_row, std::span<const double> records) override;
  void write_slice(int64_t row, const Layout& slice, const double* record) override;

  [[nodiscard]] const StableWindows& windows() const { return windows_; }
  [[nodiscard]] std::string summary() const { return summary_.text(); }

  /// The CPU time that the sink has taken.
  [[nodiscard]] double writing_seconds() const { return writing_seconds_; }

 private:
  struct OpenBlock {
    std::vector<Candidate> best;
    int64_t parts = 0;
  };

  const Job& job_;
  RowSink& rows_;
  Crew* crew_ = nullptr;
  StableWindows windows_;
  Summary summary_;
  std::map<int64_t, OpenBlock> open_;  ///< by first row
  double writing_seconds_ = 0;
};

/// Passes stored tiles to an assembler no faster than its crew finishes them, and listens for an
/// interruption.
class PacedTiles final : public TileSink {
 public:
  PacedTiles(Assembler& assembler, const Observer& observer) : assembler_(assembler), observer_(observer) {}

  void accept(int64_t tile, std::span<const double> payload) override {
    assembler_.accept(tile, payload);
    assembler_.catch_up(observer_);
  }

 private:
  Assembler& assembler_;
  const Observer& observer_;
};

}  // namespace sphstab
