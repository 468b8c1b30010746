#include "scan/rows/faintness.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// The probes lie off the symmetry axes, where exact zeros are, and so see an ω² larger than the faintest.
constexpr double probe_margin = 1000;

bool cell_is_faint(const Plan& plan, Probe& probe) {
  const Vec3 k = transposed(plan.config().lattice.reciprocal()) * Vec3{{0.1, 0.037, 0.019}};
  return std::abs(probe.at(k).cell_modes(1, false)[0].value.real()) <
         probe_margin * probe.row().constants.noise.at(1);
}

}  // namespace

std::array<bool, 3> faint_polarisations(const Plan& plan, Probe& probe) {
  const RowModel& model = probe.row();
  if (model.constants.noise.slope == 0) return {};  // the stress has no part, so any zeros are exact
  if (model.scheme.particles > 1) return {cell_is_faint(plan, probe)};
  const int dim = plan.scheme().dim;
  const Vec3 direction = plan.config().k.kind == Sampling::Kind::direction
                             ? plan.config().k.direction
                             : unit_along({{1, dim > 1 ? 0.37 : 0, dim > 2 ? 0.19 : 0}});
  double edge = infinity;
  for (const Vec3& g : plan.config().lattice.zone_faces()) {
    if (dot(g, direction) > 0) edge = std::min(edge, dot(g, g) / (2 * dot(g, direction)));
  }
  std::array<bool, 3> faint{};
  for (const double share : {0.03, 0.97}) {
    ModeSolver& wave = probe.at(share * edge * direction);
    for (int polarisation = 0; polarisation < polarisations(dim); ++polarisation) {
      const std::array<Complex, 3> omega2 = eigenvalues(wave.motion(polarisation, compression).at(1));
      faint.at(polarisation) |= std::abs(omega2[0].re) < probe_margin * wave.noise().at(1);
    }
  }
  return faint;
}

std::optional<int64_t> first_faint_resolution(const Plan& plan, size_t kernel, int polarisation) {
  const std::vector<double>& h = plan.config().h[kernel];
  const auto is_clear = [&](int64_t i) {
    const RowModel model = plan.model(static_cast<int64_t>(kernel) * plan.resolutions() + i);
    Probe probe(plan.config().lattice, model);
    return !faint_polarisations(plan, probe).at(polarisation);
  };
  if (is_clear(std::ranges::max_element(h) - h.begin())) return std::nullopt;
  const std::vector<int64_t> rising = ascending_order(h);
  return *std::partition_point(rising.begin(), rising.end() - 1, is_clear);
}

}  // namespace sphstab
