#pragma once

#include <memory>
#include <span>
#include <vector>

#include "model/physics/motion.hpp"
#include "scan/config.hpp"

namespace sphstab {

class Crystal;

/// One kernel at one h: the weight that each lattice site has in each sum.
struct RowModel {
  std::span<const Site> sites;  ///< one of each pair ±x within reach
  std::vector<double> weights;  ///< [site][channel], for both sites of the pair
  RowConstants constants;
  std::array<double, 4> measures{};        ///< of its resolution, in the order of `Measure`
  std::optional<Kernel> kernel;            ///< only for the Poisson form
  double density = 1;                      ///< ρ₀ Δx^d / m
  std::shared_ptr<const Crystal> crystal;  ///< instead of sites and weights, on a lattice with a basis

  [[nodiscard]] double h() const { return measures[static_cast<size_t>(Measure::h_over_dx)]; }
};

/// `sites` are sorted by distance and hold all within the kernel's reach.
RowModel model_row(const Config& config, int64_t kernel_index, int64_t resolution,
                   std::span<const Site> sites);

}  // namespace sphstab
