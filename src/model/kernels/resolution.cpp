#include "model/kernels/resolution.hpp"

#include "model/physics/portable.hpp"

namespace sphstab {
namespace {

/// The length that a measure states, over h.
double length_over_h(Measure measure, const Kernel& kernel) {
  if (measure == Measure::h_over_dx) return 1;
  if (measure == Measure::eta) return 2 * kernel.deviation();
  return kernel.shape().unbounded ? not_a_number : kernel.support();
}

}  // namespace

const std::vector<std::string>& measure_names() {
  static const std::vector<std::string> names = {"h_over_dx", "support_over_dx", "neighbours", "eta"};
  return names;
}

double h_from(Measure measure, double value, const Kernel& kernel) {
  if (measure == Measure::neighbours) value = radius_holding(value, kernel.dim());
  return value / length_over_h(measure, kernel);
}

double measure_of(Measure measure, double h, const Kernel& kernel) {
  const double stated = h * length_over_h(measure, kernel);
  return measure == Measure::neighbours ? neighbours_within(stated, kernel.dim()) : stated;
}

}  // namespace sphstab
