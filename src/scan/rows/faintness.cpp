#include "scan/rows/faintness.hpp"

#include <algorithm>
#include <numeric>

#include "scan/basis/crystal.hpp"
#include "scan/rows/probe.hpp"

namespace sphstab {
namespace {

/// The probes lie off the symmetry axes, where exact zeros are, and so see an ω² larger than the faintest.
constexpr double probe_margin = 1000;

bool crystal_is_faint(const Plan& plan, const RowModel& model) {
  const Vec3 k = transposed(plan.config().lattice.reciprocal()) * Vec3{{0.1, 0.037, 0.019}};
  return std::abs(model.crystal->at(k).omega2(1)[0]) < probe_margin * model.constants.noise.at(1);
}

bool is_faint(const Plan& plan, int64_t row, int polarisation) {
  if (plan.config().equations.formulation == Equations::Formulation::difference)
    return false;  // its zeros are exact
  const RowModel model = plan.model(row);
  if (model.crystal) return crystal_is_faint(plan, model);
  Probe probe(plan, model);
  const int dim = plan.scheme().dim;
  const Vec3 direction = plan.config().k.kind == Sampling::Kind::direction
                             ? plan.config().k.direction
                             : unit_along({{1, dim > 1 ? 0.37 : 0, dim > 2 ? 0.19 : 0}});
  double edge = infinity;
  for (const Vec3& g : plan.config().lattice.zone_faces()) {
    if (dot(g, direction) > 0) edge = std::min(edge, dot(g, g) / (2 * dot(g, direction)));
  }
  return std::ranges::any_of(std::array{0.03, 0.97}, [&](double share) {
    const Wave wave = probe.at(share * edge * direction);
    const std::array<Complex, 3> omega2 = eigenvalues(probe.motion(wave, polarisation, compression).at(1));
    return std::abs(omega2[0].re) < probe_margin * model.constants.noise.within(wave.k2).at(1);
  });
}

}  // namespace

std::optional<int64_t> first_faint_resolution(const Plan& plan, size_t kernel, int polarisation) {
  const std::vector<double>& h = plan.config().h[kernel];
  const auto is_clear = [&](int64_t i) {
    return !is_faint(plan, static_cast<int64_t>(kernel) * plan.resolutions() + i, polarisation);
  };
  if (is_clear(std::ranges::max_element(h) - h.begin())) return std::nullopt;
  std::vector<int64_t> rising(h.size());
  std::iota(rising.begin(), rising.end(), 0);
  std::sort(rising.begin(), rising.end(), [&](int64_t a, int64_t b) { return h[a] < h[b]; });
  return *std::partition_point(rising.begin(), rising.end() - 1, is_clear);
}

}  // namespace sphstab
