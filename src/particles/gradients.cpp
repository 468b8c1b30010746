// The nonlinear equations of renormalised gradients, meshless fluxes and magnetic fields.
#include <numeric>

#include "model/lattice/lattice.hpp"
#include "particles/dynamics.hpp"

namespace sphstab {

void Dynamics::find_locals(const ParticleState& state) {
  const double mean_density = std::accumulate(density_.begin(), density_.end(), 0.0) / count();
  const Vec3 rest_field =
      (equations_.field.alfven_speed / std::sqrt(rest_density_)) * equations_.field.direction;
  locals_.clear();
  for (int a = 0; a < count(); ++a) {
    double excess = density_[a] - rest_density_;
    if (evolves_energy()) excess = stress_ * excess + (1 - stress_) * rest_density_ * state[a].work;
    if (glass_exponent_ > 0)
      excess = (std::pow(density_[a] / mean_density, glass_exponent_) - 1) / glass_exponent_;
    locals_.push_back({excess + stress_ * rest_density_,
                       equations_.has_omega() ? omega_[a] : 1,
                       density_[a] * (rest_field + state[a].field),
                       {}});
  }
  if (scheme_.renormalised()) renormalise_gradients();
  if (scheme_.reconstructed) reconstruct(state);
}

void Dynamics::renormalise_gradients() {
  const int dim = kernel_.dim();
  std::vector<Matrix> moments(count(), {dim});
  const auto add = [&](int own, int other, const Pair& pair, const Profile& w) {
    const double spread = scheme_.gradient == Gradient::corrected ? -w.slope / (pair.r + tiny) : w.value;
    const double volume = 1 / density_[scheme_.gradient == Gradient::meshless ? own : other];
    moments[own] = combined(moments[own], volume * spread, outer(dim, pair.apart, pair.apart));
  };
  for (const Pair& pair : pairs_) {
    add(pair.a, pair.b, pair, pair.at_a);
    add(pair.b, pair.a, pair, pair.at_b);
  }
  for (int a = 0; a < count(); ++a) {
    // Where the neighbours barely span the axes, as they may in a shaken start, the matrix is made isotropic.
    const double size = (moments[a](0, 0) + moments[a](1, 1) + moments[a](2, 2)) / dim;
    const bool spans = determinant(moments[a]) > (glass_exponent_ > 0 ? 1e-2 : 1e-14) * std::pow(size, dim);
    locals_[a].renormaliser = spans ? dual(moments[a], 1) : shifted(Matrix{dim}, size > 0 ? 1 / size : 0);
  }
}

Vec3 Dynamics::gradient(int own, const Pair& pair, const Profile& w) const {
  const Vec3 plain =
      (scheme_.gradient >= Gradient::integral ? -w.value : w.slope / (pair.r + tiny)) * pair.apart;
  return scheme_.renormalised() ? locals_[own].renormaliser * plain : plain;
}

void Dynamics::reconstruct(const ParticleState& state) {
  for (const Pair& pair : pairs_) {
    const double rise = locals_[pair.b].pressure - locals_[pair.a].pressure;
    for (const auto& [own, w] : {std::pair(pair.a, pair.at_a), std::pair(pair.b, pair.at_b)}) {
      const Vec3 share = (1 / density_[own]) * gradient(own, pair, w);
      Local& local = locals_[own];
      local.pressure_gradient = local.pressure_gradient + rise * share;
      local.velocity_gradient = combined(outer(kernel_.dim(), state[pair.b].v - state[pair.a].v, share), 1,
                                         local.velocity_gradient);
    }
  }
}

void Dynamics::add_flux(const Pair& pair, const ParticleState& state, const Vec3& face,
                        Particle& rates) const {
  const Local& a = locals_[pair.a];
  const Local& b = locals_[pair.b];
  const Vec3 half = -0.5 * pair.apart;
  const Vec3 parting = state[pair.b].v - state[pair.a].v;
  const Vec3 jump = parting - b.velocity_gradient * half - a.velocity_gradient * half;
  const double mean = (a.pressure + b.pressure + dot(a.pressure_gradient - b.pressure_gradient, half)) / 2;
  const double impedance = equations_.riemann.strength * (density_[pair.a] + density_[pair.b]) / 2;
  rates.v = rates.v - (mean - impedance / 2 * dot(jump, face) / (length(face) + tiny)) * face;
  rates.work -= dot(face, parting) * density_[pair.a] / 2;
}

void Dynamics::add_field(const Pair& pair, const Vec3& velocity, const std::array<Vec3, 2>& gradients,
                         Particle& rates) const {
  for (int end = 0; end < 2; ++end) {
    const int own = end == 0 ? pair.a : pair.b;
    const Vec3& field = locals_[own].field;
    const Vec3 g = (1 / (locals_[own].omega * density_[own] * density_[own])) * gradients.at(end);
    rates.v = rates.v + dot(field, g) * (field - equations_.field.correction * locals_[pair.a].field) -
              (dot(field, field) / 2) * g;
    if (end == 0) rates.field = rates.field - dot(field, g) * velocity;
  }
}

}  // namespace sphstab
