#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "model/linear/structure.hpp"
#include "model/physics/ask.hpp"
#include "scan/config.hpp"

namespace sphstab {

using SharedSites = std::shared_ptr<const SiteLists>;

/// One kernel at one h: the weight that each lattice site has in each sum, and what to do with the sums.
struct RowModel {
  Scheme scheme;
  std::vector<Channel> channels;
  std::vector<BondWeights> bonds;  ///< a simple lattice has one, whose weights count both sites of a pair ±x
  RowConstants constants;
  std::array<double, 4> measures{};  ///< of its resolution, in the order of `Measure`
  std::optional<Kernel> kernel;      ///< only for the Poisson form
  double density = 1;                ///< ρ₀ Δx^d / m

  /// Unless it is affine, `frozen_at` gives the row at one stress, in a form that no stress changes. A row
  /// whose dependence is general is itself one of those. It throws where the equations fail.
  StressDependence dependence = StressDependence::affine;
  std::function<RowModel(double stress)> frozen_at;

  // What its spans and pointers lead to.
  std::shared_ptr<const Derivation> derivation;
  SharedSites site_lists;
  std::shared_ptr<const std::vector<WaveTerm>> terms;

  [[nodiscard]] double h() const { return measures[static_cast<size_t>(Measure::h_over_dx)]; }
  [[nodiscard]] std::span<const Site> sites() const { return bonds[0].sites; }
  [[nodiscard]] int64_t site_count() const;

  /// Whether only a frozen row answers for this stress.
  [[nodiscard]] bool needs_freezing(double stress) const {
    return dependence == StressDependence::general ||
           (dependence == StressDependence::kinked_at_zero && stress == 0);
  }
};

/// `sites` hold all within the row's reach.
RowModel model_row(const Config& config, int64_t kernel_index, int64_t resolution, const SharedSites& sites);

/// How far the sums of a config's rows reach.
double widest_reach(const Config& config);

/// What a user should know of a row's state of rest.
std::vector<std::string> rest_warnings(const Config& config, int64_t kernel_index, int64_t resolution);

}  // namespace sphstab
