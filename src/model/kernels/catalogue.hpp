#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/kernels/kernel.hpp"

namespace sphstab {

constexpr int lowest_bspline = 4;
constexpr int highest_bspline = 16;
constexpr int lowest_sinc = 3;
constexpr int highest_sinc = 12;

std::vector<std::string> kernel_names();

/// The catalogue's spelling of `name`, whatever its case and separators; empty if there is no such kernel.
std::string catalogue_name(std::string_view name);

/// `name` is one of kernel_names().
Kernel named_kernel(const std::string& name, int dim);

/// The nth power of sin(πq/2)/(πq/2), for any real n from `lowest_sinc` on.
Shape sinc_power(double n);

/// exp(−q²) for q < cutoff, with no shift, as codes cut it.
Shape cut_gaussian(double cutoff);

}  // namespace sphstab
