#include "commands/simulate/wave_box.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "scan/plan/plan.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr double close_in_k = 0.005;  ///< relative
constexpr double far_in_k = 0.1;
constexpr double longest_period = 24;  ///< in Δx
constexpr double on_axis = 1e-9;

/// The distance along each axis after which the lattice repeats.
Vec3 periods_of(const Lattice& lattice) {
  Vec3 periods{};
  const std::vector<Site> sites = lattice.half_sites(longest_period);
  for (int axis = 0; axis < lattice.dim(); ++axis) {
    const auto along = std::ranges::find_if(sites, [&](const Site& site) {
      Vec3 across = site.position;
      across[axis] = 0;
      return length(across) < on_axis;
    });
    if (along == sites.end())
      reject(
          "lattice: it does not repeat along {} within {} spacings, so it fills no periodic box with square corners. "
          "Turn it so that its rows lie along the axes, or write a .csv file without --start.",
          "xyz"[axis], longest_period);
    periods[axis] = along->distance;
  }
  return periods;
}

}  // namespace

WaveBox box_for(const Simulation& simulation) {
  const Config& config = simulation.config;
  const int dim = config.dim();
  const Vec3 periods = periods_of(config.lattice);
  const Vec3 k = config.k.points[0];
  const double size = length(config.lattice.fold(k));
  const double least = std::max<double>(simulation.cells,
                                        supports_in_swift_box * config.h[0][0] * config.kernels[0].support());
  const double most = std::max<double>(least, simulation.most_cells());
  WaveBox box;
  for (int axis = 0; axis < dim; ++axis) {
    const auto is_alike = [&](int other) { return std::abs(periods[other] - periods[axis]) < on_axis; };
    double smallest_error = infinity;
    for (int count = static_cast<int>(std::ceil(least / periods[axis] - on_axis));
         smallest_error > close_in_k * size / std::sqrt(dim) && (count - 1) * periods[axis] < most; ++count) {
      const double step = 2 * pi / (count * periods[axis]);
      double error = 0;
      for (int other = 0; other < dim; ++other) {
        if (is_alike(other)) error = std::max(error, std::abs(std::remainder(k[other], step)));
      }
      if (error >= smallest_error) continue;
      smallest_error = error;
      box.sides[axis] = count * periods[axis];
      box.k[axis] = step * std::round(k[axis] / step);
    }
  }
  if (!(length(box.k - k) < far_in_k * size))
    reject(
        "k: a wave of wavenumber {:.3g} in the first zone fits no box of up to {:.0f} spacings. Give a shorter wave, or one that divides such a box.",
        size, most);
  return box;
}

InitialConditions seed_box(const Simulation& simulation, const WaveBox& box, const WaveStart& wave,
                           double amplitude) {
  const Config& config = simulation.config;
  const Lattice& lattice = config.lattice;
  const double stress = config.stress[0];
  const double summed_density = Plan(config).model(0).density;  // by which codes count their neighbours
  InitialConditions start{config.kernels[0], entry_text(Json::parse(config.json).at("kernels").at(0)),
                          summed_density * measure_of(Measure::neighbours, config.h[0][0], config.kernels[0]),
                          box.sides};
  start.says_double = simulation.double_precision;

  Index3 reach{};
  Vec3 margin{};  // the sites lie off the walls, so that none crosses one as it starts
  for (int i = 0; i < config.dim(); ++i) {
    reach[i] = static_cast<int>(length(box.sides) * length(lattice.reciprocal().row[i]) / (2 * pi)) + 1;
    margin[i] = lattice.nearest_neighbour() / 8;
  }
  const auto add = [&](const Vec3& site) {
    for (int i = 0; i < config.dim(); ++i) {
      if (site[i] + margin[i] < on_axis || site[i] + margin[i] >= box.sides[i] + on_axis) return;
    }
    const std::complex<double> phase = std::polar(amplitude, dot(box.k, site));
    start.positions.push_back(site + margin + phase.real() * wave.displacement);
    start.velocities.push_back(phase.real() * wave.velocity);
    start.densities.push_back(wave.density.mean + phase.imag() * wave.density.sine);
    // That of an adiabatic gas with γ = 1/ℜ and c = 1. An isothermal code reads 1 as c².
    if (stress > 0 && stress < 1)
      start.energies.push_back(stress * stress / (1 - stress) *
                               std::pow(start.densities.back() / wave.density.mean, 1 / stress - 1));
    start.supports.push_back(config.kernels[0].support() * (wave.h.mean + phase.imag() * wave.h.sine));
  };
  for (int i = -reach[0]; i <= reach[0]; ++i) {
    for (int j = -reach[1]; j <= reach[1]; ++j) {
      for (int l = -reach[2]; l <= reach[2]; ++l) add(combination(lattice.vectors(), {i, j, l}));
    }
  }
  return start;
}

}  // namespace sphstab
