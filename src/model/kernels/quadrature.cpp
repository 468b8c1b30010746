#include "model/kernels/quadrature.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace sphstab {
namespace {

constexpr int order = 24;

struct Abscissa {
  long double position;  // in [0, 1]
  long double weight;
};

std::array<Abscissa, order> legendre_nodes() {
  std::array<Abscissa, order> nodes{};
  for (int i = 0; i < order; ++i) {
    long double x = std::cos(std::numbers::pi * (i + 0.75) / (order + 0.5));
    long double slope = 1;
    for (int newton = 0; newton < 5; ++newton) {
      long double previous = 1;
      long double value = x;
      for (int n = 2; n <= order; ++n) {
        previous = std::exchange(value, ((2 * n - 1) * x * value - (n - 1) * previous) / n);
      }
      slope = order * (x * value - previous) / (x * x - 1);
      x -= value / slope;
    }
    nodes[i] = {(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)};
  }
  return nodes;
}

}  // namespace

std::vector<QuadratureNode> quadrature_nodes(const std::vector<double>& knots, double width) {
  static const std::array<Abscissa, order> in_panel = legendre_nodes();
  std::vector<QuadratureNode> nodes;
  nodes.reserve(order * (knots.size() + static_cast<size_t>(knots.back() / width)));
  long double start = 0;
  for (const double knot : knots) {
    const int panels = static_cast<int>(std::ceil((knot - start) / width));
    const long double step = (knot - start) / panels;
    for (int panel = 0; panel < panels; ++panel) {
      for (const Abscissa& node : in_panel)
        nodes.push_back({static_cast<double>(start + step * (panel + node.position)), step * node.weight});
    }
    start = knot;
  }
  return nodes;
}

double integrate(const std::function<double(double)>& f, const std::vector<double>& knots, double width) {
  long double sum = 0;
  for (const auto& [place, weight] : quadrature_nodes(knots, width)) sum += weight * f(place);
  return static_cast<double>(sum);
}

}  // namespace sphstab
