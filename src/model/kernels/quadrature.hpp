#pragma once

#include <functional>
#include <vector>

namespace sphstab {

/// ∫ f from 0 to the last of `knots`, by Gauss–Legendre panels that cross no knot and span at most `width`.
double integrate(const std::function<double(double)>& f, const std::vector<double>& knots,
                 double width = 0.5);

}  // namespace sphstab
