#pragma once

#include <functional>
#include <vector>

namespace sphstab {

using Residuals = std::function<std::vector<double>(const std::vector<double>&)>;

/// A local minimum of the sum of squared residuals, by Levenberg and Marquardt's method. Eigen's own
/// is in its unsupported folder, and would take as long to compile as the whole scanner.
std::vector<double> least_squares(const Residuals& residuals, std::vector<double> x);

/// Morris's iteration: linearise, solve for the smallest change that zeroes the residuals, and repeat.
std::vector<double> newton_iteration(const Residuals& residuals, std::vector<double> x);

}  // namespace sphstab
