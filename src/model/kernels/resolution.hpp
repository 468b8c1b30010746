// The measures in which SPH codes state resolution, and their conversion to and from h/Δx.
#pragma once

#include <string>
#include <vector>

#include "model/kernels/kernel.hpp"

namespace sphstab {

enum class Measure { h_over_dx, support_over_dx, neighbours, eta };

/// In the order of `Measure`.
const std::vector<std::string>& measure_names();

/// Both are NaN where the kernel has no such measure, as a Gaussian has no support.
double h_from(Measure measure, double value, const Kernel& kernel);
double measure_of(Measure measure, double h, const Kernel& kernel);

}  // namespace sphstab
