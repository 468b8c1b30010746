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

/// Sums are taken in passes that fit a processor's registers. A pass over a particle's own images has the
/// places of one vector, which is odd, and one symmetric matrix. A pass over another bond has as many more of
/// each kind.
SPHSTAB_HD constexpr int places_across(int dim) { return triangle(dim + 1); }

struct SumPass {
  static constexpr int unused = -1;

  int bond;
  bool triple;  ///< the vector's last weight is odd along all three axes
  std::array<int, 2 * places_across(3)> channel;

  [[nodiscard]] SPHSTAB_HD int width(int dim) const {
    return bond == 0 ? dim + triangle(dim) : 2 * places_across(dim);
  }
};

/// Where each axis is a mirror, a site stands for all its images, and its phase is a product of one factor
/// for each axis. These are its distances from the mirrors, in the lattice's unit along each axis.
using MirroredSite = std::array<uint8_t, 4>;

/// The largest of those distances whose factors are tabulated.
SPHSTAB_HD constexpr int most_mirrored_reach(int dim) { return dim == 2 ? 23 : 15; }

/// The place of one bond of one row in the arrays of `SiteRuns`.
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
  const SumPass* passes;  ///< by bond
  int pass_count;
  const RowSites* bonds;  ///< [row][bond]
};

/// The sites and weights of some rows, end to end.
class SiteRuns {
 public:
  explicit SiteRuns(const Plan& plan);

  void clear() { runs_.clear(), mirrored_.clear(), weights_.clear(), bonds_.clear(); }

  /// Gives the place of its first bond.
  int64_t append(const RowModel& row);

  [[nodiscard]] SitesView view() const {
    return {vectors_,
            units_,
            runs_.data(),
            mirrored_.data(),
            weights_.data(),
            passes_.data(),
            static_cast<int>(passes_.size()),
            bonds_.data()};
  }
  [[nodiscard]] const std::vector<SiteRun>& runs() const { return runs_; }
  [[nodiscard]] const std::vector<MirroredSite>& mirrored() const { return mirrored_; }
  [[nodiscard]] const std::vector<double>& weights() const { return weights_; }
  [[nodiscard]] const std::vector<RowSites>& bonds() const { return bonds_; }

 private:
  /// What the mirrors make of a site.
  struct Image {
    int of;                      ///< among `distinct_`
    int reach;                   ///< of it and all nearer sites
    std::array<int8_t, 8> sign;  ///< of a weight, by the axes that flip it
  };

  void assign_passes();
  void find_mirrors();
  void append_bond(int index, const BondWeights& bond);

  int dim_;
  std::span<const Channel> channels_;
  const SiteLists& sites_;
  Matrix vectors_;
  std::vector<std::vector<int>> by_index_;  ///< [bond]
  std::vector<SumPass> passes_;
  Vec3 units_{};
  std::vector<Image> images_;  ///< [site]; empty without mirrors
  std::vector<MirroredSite> distinct_;

  std::vector<SiteRun> runs_;
  std::vector<MirroredSite> mirrored_;
  std::vector<double> weights_;
  std::vector<RowSites> bonds_;
};

}  // namespace sphstab
