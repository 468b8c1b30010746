#pragma once

#include <functional>
#include <span>
#include <vector>

namespace sphstab {

/// Gives the value at x, and writes the gradient.
using Objective = std::function<double(std::span<const double> x, std::span<double> gradient)>;

/// Takes x downhill by L-BFGS until keep_going(step, length of the gradient) is false or no lower point is
/// found. Returns the steps taken.
int minimise(const Objective& objective, std::vector<double>& x,
             const std::function<bool(int, double)>& keep_going);

}  // namespace sphstab
