// A row's weights in the order in which sums at any wavevector are quickest.
#pragma once

#include <span>
#include <vector>

#include "scan/plan/row_model.hpp"

namespace sphstab {

class Plan;

/// Sites that follow each other along the last lattice vector, so that each phase is the one before plus a
/// step.
struct SiteRun {
  static constexpr int longest = 8;  ///< adding angles gathers rounding

  Vec3 first;  ///< its index
  int count;
};

/// Adds a site to runs. Sites come in the order of their indices.
void extend_runs(std::vector<SiteRun>& runs, const Index3& index, int dim);

/// The sums are taken in passes, each of one vector and one matrix, which fit a processor's registers.
SPHSTAB_HD int passes_of(const Scheme& scheme) {
  const int vectors = (scheme.x_at() - scheme.w_at()) / scheme.dim;
  const int matrices = (scheme.channels() - scheme.x_at() + triangle(scheme.dim) - 1) / triangle(scheme.dim);
  return 1 + (vectors > matrices ? vectors : matrices);
}

/// The channel that a pass holds in a place, or −1.
SPHSTAB_HD int channel_in_pass(const Scheme& scheme, int pass, int place) {
  if (pass == 0) return place;
  const int entry = place - scheme.dim;
  const int vector = scheme.w_at() + (pass - 1) * scheme.dim + place;
  if (entry < 0) return vector < scheme.x_at() ? vector : -1;
  const int first = scheme.x_at() + (pass - 1) * triangle(scheme.dim);
  if (first < scheme.smoothing_at()) return first + entry;
  // A scalar has the symmetry of a diagonal entry, so it takes the place of one.
  const int channel = entry == 0 ? first : (entry == packed(1, 1) ? first + 1 : max_channels);
  return channel < scheme.channels() ? channel : -1;
}

/// Where each axis is a mirror, a site stands for all its images, and its phase is a product of one factor
/// for each axis. These are its distances from the mirrors, in the lattice's unit along each axis.
using MirroredSite = std::array<uint8_t, 4>;

/// The largest of those distances whose factors are tabulated.
SPHSTAB_HD constexpr int most_mirrored_reach(int dim) { return dim == 2 ? 23 : 15; }

/// One row's place in the arrays of `SiteRuns`.
struct RowSites {
  int64_t first = 0;  ///< run, or mirrored site
  int64_t first_weight = 0;
  int runs = 0;
  int sites = 0;
  int reach = 0;  ///< of its mirrored sites; 0 if it has runs
};

/// Its pointers are into the memory of whatever sums them.
struct SitesView {
  Matrix vectors;  ///< of the lattice
  Vec3 units;      ///< of mirrored sites
  const SiteRun* runs;
  const MirroredSite* mirrored;
  const double* weights;  ///< [row][pass][site][place]
};

/// The sites and weights of some rows, end to end.
class SiteRuns {
 public:
  explicit SiteRuns(const Plan& plan);

  void clear() { runs_.clear(), mirrored_.clear(), weights_.clear(); }
  RowSites append(const RowModel& row);

  [[nodiscard]] SitesView view() const {
    return {vectors_, units_, runs_.data(), mirrored_.data(), weights_.data()};
  }
  [[nodiscard]] const std::vector<SiteRun>& runs() const { return runs_; }
  [[nodiscard]] const std::vector<MirroredSite>& mirrored() const { return mirrored_; }
  [[nodiscard]] const std::vector<double>& weights() const { return weights_; }

 private:
  /// What the mirrors make of a site.
  struct Image {
    int of;                       ///< among `distinct_`
    int reach;                    ///< of it and all nearer sites
    std::array<int8_t, 10> sign;  ///< [place in a pass], and then that of x y z
  };

  void find_mirrors();

  Scheme scheme_;
  std::span<const Site> sites_;
  Matrix vectors_;
  std::vector<int> by_index_;
  Vec3 units_{};
  std::vector<Image> images_;  ///< [site]; empty without mirrors
  std::vector<MirroredSite> distinct_;

  std::vector<SiteRun> runs_;
  std::vector<MirroredSite> mirrored_;
  std::vector<double> weights_;
};

}  // namespace sphstab
