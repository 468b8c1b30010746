#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "scan/config.hpp"
#include "scan/plan/overview.hpp"
#include "scan/plan/row_grid.hpp"
#include "scan/plan/row_model.hpp"
#include "scan/plan/samples.hpp"
#include "scan/plan/slots.hpp"
#include "scan/plan/space.hpp"

namespace sphstab {

/// Some rows, each a (kernel, h), over some segments of the samples.
struct Tile {
  int64_t first_row = 0;
  int64_t rows = 0;
  int64_t first_segment = 0;
  int64_t segments = 0;
};

/// How the work is cut. It never follows from the threads or ranks, so that
/// shards and journals fit together. No value here changes a result.
struct Tiling {
  int64_t rows = 0;      ///< in a tile; 0 to choose
  int64_t segments = 0;  ///< in a tile; 0 to choose
  int64_t samples = 0;   ///< in a segment; 0 to choose

  /// Chooses by the samples' cost alone, as every release has, so that their shards fit together.
  bool for_shards = false;

  bool operator==(const Tiling& other) const {
    return rows == other.rows && segments == other.segments && samples == other.samples;
  }
};

/// Whether a back end may skip cells that bounds rule out. `off` is the plain path, which must give the
/// same bits; `selftest` compares with it.
enum class Pruning { on, off };

/// A job, ready to run: its samples, its stress levels and its tiles. With parameters, its lattice, kernels
/// and scheme are those of the dearest combination, and stand for the others in costs and sizes.
class Plan {
 public:
  explicit Plan(Config config, Tiling tiling = {}, Pruning pruning = Pruning::on);

  /// What a plan's rows are.
  enum class Rows { whole, frozen };

  /// For rows like `example`, of one combination of a job's parameters, and any others that it `serves`.
  /// Frozen rows have one stress level, and no ends.
  Plan(const Plan& job, Config variant, const RowModel& example, Rows rows = Rows::whole);

  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  [[nodiscard]] const Config& config() const { return config_; }
  [[nodiscard]] const Scheme& scheme() const { return scheme_; }
  [[nodiscard]] std::span<const Channel> channels() const { return channels_; }
  [[nodiscard]] const Samples& samples() const { return samples_; }
  [[nodiscard]] bool prunes() const { return pruning_ == Pruning::on; }
  [[nodiscard]] bool is_scan() const { return config_.command == Command::scan; }

  [[nodiscard]] const Overview& overview() const { return overview_; }

  /// Whether a row of some combination of the same job's parameters has the same samples, seeds and sums.
  [[nodiscard]] bool serves(const Config& variant, const RowModel& row) const;

  [[nodiscard]] const RowGrid& grid() const { return grid_; }
  [[nodiscard]] int64_t resolutions() const { return std::ssize(config_.h[0]); }
  [[nodiscard]] int64_t rows() const { return grid_.rows(); }
  [[nodiscard]] const Kernel& kernel_of(int64_t row) const { return config_.kernels[grid_.kernel(row)]; }
  [[nodiscard]] double h_of(int64_t row) const { return config_.h[grid_.kernel(row)][grid_.resolution(row)]; }
  [[nodiscard]] int64_t widest_row() const;
  [[nodiscard]] RowModel model(int64_t row) const {
    return model_row(config_, grid_.kernel(row), grid_.resolution(row), sites_);
  }

  /// The bounds that hold for every sample of a row are those of this squared wavenumber.
  [[nodiscard]] double map_k2() const { return lesser(samples_.largest_k2(), 1e100); }
  [[nodiscard]] Noise map_noise(const RowModel& row) const { return row.constants.noise.within(map_k2()); }

  /// The distinct effective stresses, ascending, and the level of each stress in the config.
  [[nodiscard]] const std::vector<double>& levels() const { return levels_; }
  [[nodiscard]] int first_compressed() const;
  [[nodiscard]] int level_of(size_t stress) const { return level_of_[stress]; }
  [[nodiscard]] Slots slots() const {
    return {config_.lattice.has_basis() ? 1 : polarisations(scheme_.dim), static_cast<int>(levels_.size()),
            config_.maps_steps()};
  }
  [[nodiscard]] Criterion criterion() const {
    return {config_.growth_threshold, ladder_.data(), static_cast<int>(ladder_.size())};
  }

  /// Whether findings leave the samples. Lists and paths are their samples.
  [[nodiscard]] bool refines() const;
  [[nodiscard]] const SearchSpace& search_space() const { return domain_->space(); }

  /// One of each pair ±x that any row reaches, nearest first.
  [[nodiscard]] std::span<const Site> sites() const { return sites_->front(); }
  [[nodiscard]] const SharedSites& site_lists() const { return sites_; }

  /// The same on the lattice of any combination of the parameters.
  [[nodiscard]] SharedSites sites_on(const Lattice& lattice) const {
    return lattice == config_.lattice ? sites_ : overview_.sites_on(lattice);
  }

  /// Rows come in blocks, and a block's samples in `parts` tiles with consecutive numbers.
  [[nodiscard]] const Tiling& tiling() const { return tiling_; }
  [[nodiscard]] int64_t parts() const {
    return (samples_.segments() + tiling_.segments - 1) / tiling_.segments;
  }
  [[nodiscard]] int64_t tiles() const { return (rows() + tiling_.rows - 1) / tiling_.rows * parts(); }
  [[nodiscard]] Tile tile(int64_t id) const;

  /// A rough cost in seconds on one core, good for sharing out work and showing progress.
  [[nodiscard]] double cost(const Tile& tile) const;

  /// The same for the search of one row. The tiles of a row that is cut into parts leave it out.
  [[nodiscard]] double search_cost(int64_t row) const;

  /// The (k, h, ℜ, kernel) cells that the result stands for.
  [[nodiscard]] double cells() const;

  [[nodiscard]] const std::vector<std::string>& warnings() const { return overview_.warnings; }

 private:
  [[nodiscard]] double sample_cost(double radius) const;
  void choose_levels();
  void choose_tiling();

  Config config_;
  Overview overview_;
  RowGrid grid_;
  Scheme scheme_;
  std::vector<Channel> channels_;
  SharedSites sites_;
  Samples samples_;
  std::vector<double> levels_;
  std::vector<int> level_of_;
  std::vector<double> ladder_;
  Tiling tiling_;
  Pruning pruning_;
  std::optional<Domain> domain_;
};

}  // namespace sphstab
