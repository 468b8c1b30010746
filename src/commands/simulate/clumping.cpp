#include "commands/simulate/clumping.hpp"

#include <algorithm>
#include <random>
#include <ranges>

#include "io/text/csv.hpp"
#include "particles/cell_list.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr double seed_amplitude = 2e-3;
constexpr double disorder = 2e-4;

std::string csv_of(int dim, const std::vector<Vec3>& sites, const ParticleState& state,
                   const Dynamics& particles) {
  std::string csv;
  for (const char* prefix : {"", "v"}) {
    for (int i = 0; i < dim; ++i) csv += fmt::format("{}{},", prefix, "xyz"[i]);
  }
  csv += "density,nearest_distance\n";
  const std::vector<double> nearest = particles.nearest_distances();
  const std::vector<double> densities = particles.densities();
  for (int a = 0; a < std::ssize(sites); ++a) {
    append_csv_line(
        csv,
        {components(sites[a] + state.x(a), dim), components(state.v(a), dim), {densities[a], nearest[a]}});
  }
  return csv;
}

}  // namespace

Clumping run_on(const Simulation& simulation, const Measurement& wave, const Observer& observer) {
  const Config& config = simulation.config;
  const Lattice& lattice = config.lattice;
  const int cells = simulation.cells;
  Box box = Box::cube(config.dim(), 1);
  box.edges = combined(Matrix{config.dim()}, cells, lattice.vectors());
  Index3 size = {1, 1, 1};
  Vec3 k{};
  for (int i = 0; i < config.dim(); ++i) {
    size[i] = cells;
    k = k + (std::round(dot(wave.k, lattice.vectors().row[i]) / (2 * pi) * cells) / cells) *
                lattice.reciprocal().row[i];
  }
  std::vector<Vec3> sites(static_cast<size_t>(size[0]) * size[1] * size[2]);
  for (int a = 0; a < std::ssize(sites); ++a)
    sites[a] = combination(lattice.vectors(), {a / (size[1] * size[2]), a / size[2] % size[1], a % size[2]});
  BoxNeighbourhood neighbourhood(box, sites);
  Dynamics particles(simulation.fluid(), neighbourhood);
  ParticleState state = particles.at_rest();
  std::mt19937 random(1994);
  for (int a = 0; a < particles.count(); ++a) {
    for (int i = 0; i < config.dim(); ++i)
      state(i, a) = seed_amplitude * std::cos(dot(k, sites[a])) * wave.polarisation[i] +
                    disorder * (2 * static_cast<double>(random()) / std::mt19937::max() - 1);
  }

  // By default, a little past the time at which linear growth would reach one spacing.
  const double usual = std::min(8 / std::max(wave.exponent.real(), tiny), 100.0);
  const double duration = simulation.run_on > 0 ? simulation.run_on : usual;
  const auto steps = static_cast<int64_t>(std::ceil(duration / wave.time_step));
  const double dt = config.equations.dt > 0 ? wave.time_step : duration / static_cast<double>(steps);
  ParticleState kept;
  double time = 0;
  for (int64_t step = 0; step < steps; ++step, time += dt) {
    observer.stop_if_asked();
    observer.progress(time / duration);
    ParticleState next = state;
    particles.advance(next, kept, dt);
    const auto is_held = [&](int a) { return length(next.v(a)) * dt < config.equations.steps.reset; };
    if (!std::ranges::all_of(std::views::iota(0, particles.count()), is_held)) {
      observer.note(fmt::format("the run on stops at t = {:.4g}, because particles have scattered.", time));
      break;
    }
    state = std::move(next);
  }
  particles.rates(state);
  return {csv_of(config.dim(), sites, state, particles), time,
          std::ranges::min(particles.nearest_distances()) / lattice.nearest_neighbour()};
}

}  // namespace sphstab
