#include "scan/rows/faintness.hpp"

#include <algorithm>

#include "scan/basis/crystal.hpp"

namespace sphstab {
namespace {

/// The probes lie off the symmetry axes, where exact zeros are, and so see an ω² larger than the faintest.
constexpr double probe_margin = 1000;

bool crystal_is_faint(const Plan& plan, const RowModel& model) {
  const Vec3 k = transposed(plan.config().lattice.reciprocal()) * Vec3{{0.1, 0.037, 0.019}};
  return std::abs(model.crystal->at(k).omega2(1)[0]) < probe_margin * model.constants.noise.at(1);
}

}  // namespace

std::array<bool, 3> faint_polarisations(const Plan& plan, Probe& probe) {
  if (plan.config().equations.formulation == Equations::Formulation::difference)
    return {};  // its zeros are exact
  const RowModel& model = probe.row();
  if (model.crystal) return {crystal_is_faint(plan, model)};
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
    const Wave wave = probe.at(share * edge * direction);
    for (int polarisation = 0; polarisation < polarisations(dim); ++polarisation) {
      const std::array<Complex, 3> omega2 = eigenvalues(probe.motion(wave, polarisation, compression).at(1));
      faint.at(polarisation) |=
          std::abs(omega2[0].re) < probe_margin * model.constants.noise.within(wave.k2).at(1);
    }
  }
  return faint;
}

std::optional<int64_t> first_faint_resolution(const Plan& plan, size_t kernel, int polarisation) {
  const std::vector<double>& h = plan.config().h[kernel];
  const auto is_clear = [&](int64_t i) {
    const RowModel model = plan.model(static_cast<int64_t>(kernel) * plan.resolutions() + i);
    Probe probe(plan, model);
    return !faint_polarisations(plan, probe).at(polarisation);
  };
  if (is_clear(std::ranges::max_element(h) - h.begin())) return std::nullopt;
  const std::vector<int64_t> rising = ascending_order(h);
  return *std::partition_point(rising.begin(), rising.end() - 1, is_clear);
}

}  // namespace sphstab
