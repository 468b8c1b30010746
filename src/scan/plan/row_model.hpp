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
  double density = 1;                      ///< ρ₀ Δx^d / m
  std::shared_ptr<const Crystal> crystal;  ///< instead of sites and weights, on a lattice with a basis
};

/// `sites` are sorted by distance and hold all within the kernel's reach.
RowModel model_row(const Config& config, const Kernel& kernel, double h, std::span<const Site> sites);

}  // namespace sphstab
