#pragma once

#include <functional>
#include <vector>

namespace sphstab {

struct QuadratureNode {
  double place;
  long double weight;
};

/// From 0 to the last of `knots`, in Gauss–Legendre panels that cross no knot and span at most `width`.
std::vector<QuadratureNode> quadrature_nodes(const std::vector<double>& knots, double width = 0.5);

/// ∫ f over those nodes.
double integrate(const std::function<double(double)>& f, const std::vector<double>& knots,
                 double width = 0.5);

}  // namespace sphstab
