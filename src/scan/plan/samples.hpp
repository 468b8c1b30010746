// The wavevectors of a job, and the tables that turn their lattice sums into matrix products.
//
// A sum is Σ C[p][q][r] e_p(θ₀) e_q(θ₁) e_r(θ₂), where e_p is sin |p|θ for p < 0, 1 for p = 0 and
// 1 − cos pθ for p > 0. On a zone grid the θ are the phases along the lattice vectors, so the outer two
// factors are contracted once for a whole run of samples, and each sample costs O(H) rather than O(H^d).
// For other samples only the last factor is used, and p counts sites.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "model/lattice/wedge.hpp"
#include "scan/config.hpp"
#include "support/aligned.hpp"

namespace sphstab {

/// Consecutive samples that share θ₀ and θ₁.
struct Run {
  int offset;  ///< of its first sample in the segment
  int count;
  int column;  ///< of its first sample in the inner table
  int plane;   ///< its row of the plane table
};

/// A range of samples with all that is known of them apart from the kernel.
struct Segment {
  static constexpr int largest = 1 << 16;

  /// Arrays over samples are padded to a multiple of this.
  static constexpr int padding = 64;

  int64_t first = 0;
  int count = 0;
  int padded = 0;
  Index3 reach{};  ///< the largest |p| in each table
  std::vector<Run> runs;
  std::vector<int> run_of;          ///< [sample]
  std::vector<int> plane_starts;    ///< the first run of each plane, and then the number of runs
  std::vector<double> plane_table;  ///< [plane][p + reach]
  std::vector<double> run_table;    ///< [run][q + reach]
  AlignedArray inner_table;         ///< [r + reach][column]
  int inner_stride = 0;
  AlignedArray direction;  ///< [axis][sample]: k̂
  AlignedArray k2;         ///< the squared wavenumber that error bounds scale with
};

class Samples {
 public:
  /// Whether segments may be shorter than asked, so that their tables fit in memory.
  enum class Segments { fitted, exact };

  /// `sites` are those of the widest row. `segment_size` is the most samples in a segment.
  Samples(const Config& config, std::span<const Site> sites, int segment_size,
          Segments cut = Segments::fitted);

  [[nodiscard]] int64_t count() const { return count_; }
  [[nodiscard]] int64_t sites() const { return std::ssize(sites_); }
  [[nodiscard]] int segment_size() const { return segment_size_; }
  [[nodiscard]] int64_t segments() const { return (count_ + segment_size_ - 1) / segment_size_; }
  [[nodiscard]] Segment segment(int64_t which) const;
  [[nodiscard]] Vec3 wavevector(int64_t sample) const;

  /// Whether the sums factor by axis.
  [[nodiscard]] bool factored() const { return factored_; }

  /// A site's p, q and r.
  [[nodiscard]] Index3 harmonics(const Site& site) const;

  /// The largest `k2` of any sample.
  [[nodiscard]] double largest_k2() const { return largest_k2_; }

 private:
  void lay_out_zone();
  void count_whole_zone();
  [[nodiscard]] Vec3 in_whole_zone(int64_t sample) const;
  [[nodiscard]] Vec3 on_line(const GridLine& line, int step) const;
  [[nodiscard]] size_t line_holding(int64_t sample) const;
  void fill_factored(Segment& segment) const;
  void fill_listed(Segment& segment) const;

  const Config* config_;
  std::span<const Site> sites_;
  bool factored_ = false;
  Index3 reach_{};
  std::vector<GridLine> lines_;        ///< starts in the order (θ₀, θ₁, θ₂)
  std::vector<int64_t> line_offsets_;  ///< the first sample of each line
  int64_t count_ = 0;
  int segment_size_;
  double largest_k2_ = infinity;
};

/// The shortest image of k, with the squared wavenumber that its error bounds scale with.
struct FoldedWavevector {
  Vec3 k;
  double k2;
};
FoldedWavevector folded(const Lattice& lattice, const Vec3& k);

}  // namespace sphstab
