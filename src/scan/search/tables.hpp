// What a search reads of its rows, with their weights in the order in which sums at any wavevector are
// quickest.
#pragma once

#include <span>
#include <vector>

#include "scan/plan/row_model.hpp"
#include "scan/plan/space.hpp"

namespace sphstab {

class Plan;

/// Sites that follow each other along the last lattice vector, so that each phase is the one before plus a
/// step.
struct alignas(16) SiteRun {
  static constexpr int longest = 8;  ///< adding angles gathers rounding

  RoughVec3 first;  ///< its index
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
  int left_in_bond = 0;  ///< with itself

  [[nodiscard]] SPHSTAB_HD int width(int dim) const {
    return bond == 0 ? dim + triangle(dim) : 2 * places_across(dim);
  }
};

/// Where each axis is a mirror, a site stands for all its images, and its phase is a product of one factor
/// for each axis. These are its distances from the mirrors, in the lattice's unit along each axis.
struct alignas(4) MirroredSite {
  std::array<uint8_t, 4> distance;
};

/// A site's weights in one pass are padded to this, so that a device loads them four at a time.
SPHSTAB_HD constexpr int padded_width(int width) { return (width + 3) / 4 * 4; }

/// The largest of those distances whose factors are tabulated.
SPHSTAB_HD constexpr int most_mirrored_reach(int dim) { return dim == 2 ? 23 : 15; }

/// The place of one bond of one row in the arrays of `RowTables`.
struct RowSites {
  int64_t first = 0;  ///< run, or mirrored site
  int64_t first_weight = 0;
  int runs = 0;
  int sites = 0;
  int reach = 0;  ///< of its mirrored sites; 0 if it has runs
};

/// The sums' tables in one precision.
template <class Real>
struct SumTables {
  Frame<Real, 3> vectors;  ///< of the lattice, in turns
  Vector<Real, 3> units;   ///< of mirrored sites, in turns
  const Real* weights;     ///< [row][pass][site][place]
};

/// Its pointers are into the memory of whatever sums them.
struct SitesView {
  int dim;
  SumTables<double> exact;
  SumTables<float> rough;
  const SiteRun* runs;
  const MirroredSite* mirrored;
  const SumPass* passes;  ///< by bond
  int pass_count;
  const RowSites* bonds;  ///< [row][bond]
};

struct SearchRow {
  enum Stepping { own_steps, without_steps, mapped_steps };

  RowConstants constants;
  std::array<Scheme, 3> schemes;  ///< by `Stepping`
  int64_t first_bond;
};

/// What holds for some of a search's rows.
struct RowsOverview {
  bool needs_roots = false;
  bool needs_general_solver = false;
  bool has_meetings = false;
  bool sides_differ = false;
  int general_form_size = 0;
  int mirror_numbers = 0;  ///< that one wave's sums need
};

/// The tables of some rows, end to end.
class RowTables {
 public:
  /// The plan must outlive it.
  explicit RowTables(const Plan& plan);

  void take_rows(std::span<const RowModel> models);

  [[nodiscard]] const RowsOverview& overview() const { return overview_; }

  struct Placed {
    const SitesView* sites;
    const SearchRow* rows;
  };

  /// `place(values)` gives where a vector's values are in the engine's memory. They must stay there.
  template <class Place>
  Placed placed(const Place& place) {
    const WaveTerm* terms = place(terms_);
    const TermOf<float>* rough_terms = place(rough_terms_);
    const StepSettings* steps = place(steps_);
    for (size_t i = 0; i < rows_.size(); ++i) {
      rows_[i].constants.terms = terms + first_terms_[i];
      rows_[i].constants.rough_terms = rough_terms + first_terms_[i];
      for (Scheme& scheme : rows_[i].schemes) scheme.steps = steps + i;
    }
    SitesView& view = view_.front();
    view.exact.weights = place(weights_);
    view.rough.weights = place(rough_weights_);
    view.runs = place(runs_);
    view.mirrored = place(mirrored_);
    view.passes = place(passes_);
    view.bonds = place(bonds_);
    return {place(view_), place(rows_)};
  }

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

  const SearchSpace& space_;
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
  std::vector<float> rough_weights_;
  std::vector<RowSites> bonds_;
  std::vector<WaveTerm> terms_;
  std::vector<TermOf<float>> rough_terms_;
  std::vector<size_t> first_terms_;
  std::vector<StepSettings> steps_;
  std::vector<SearchRow> rows_;
  std::vector<SitesView> view_;  ///< just one
  RowsOverview overview_;
};

}  // namespace sphstab
