// The integrators of a nonlinear run, as codes write them.
#include <utility>

#include "particles/dynamics.hpp"

namespace sphstab {
namespace {

ParticleState moved_by(ParticleState state, double factor, const ParticleState& rates) {
  state.add(factor, rates);
  return state;
}

}  // namespace

int Dynamics::density_field() const {
  const Unknown* density = system_.find("rho");
  return density != nullptr && !density->is_solved ? density->first : system_.fields;
}

/// Each stage starts from the last one's rates, which makes any polynomial for a linear system.
void Dynamics::advance_by_polynomial(ParticleState& state, double dt) {
  const auto& [reset, degree, factors] = *stepping_.steps;
  const ParticleState start = state;
  ParticleState slope = at_rest();
  for (int stage = 0; stage < degree; ++stage) {
    slope = rates(moved_by(start, dt, slope));
    state.add(dt * (factors.at(stage) - (stage + 1 < degree ? factors.at(stage + 1) : 0)), slope);
  }
}

void Dynamics::advance_in_stages(ParticleState& state, double dt) {
  const int dim = system_.dim;
  if (stepping_.stepper == Stepper::verlet) {
    ParticleState earlier = state;
    for (int step = 0; step < stepping_.cycle(); ++step) {
      const ParticleState slope = rates(state);
      ParticleState next = moved_by(earlier, step == 0 ? dt : 2 * dt, slope);
      for (int i = 0; i < dim * count(); ++i) {
        const int axis = i / count(), a = i % count();
        next(axis, a) = state(axis, a) + dt * slope(axis, a) + (dt * dt / 2) * slope(dim + axis, a);
      }
      earlier = std::exchange(state, next);
    }
  } else if (stepping_.stepper == Stepper::symplectic) {
    const ParticleState first = rates(state);
    const ParticleState slope = rates(moved_by(state, dt / 2, first));
    ParticleState middle = state.add(dt / 2, slope, dim);
    state.add(dt, rates(middle.add(dt / 2, first, 0, dim)), 0, dim).add(dt / 2, slope, dim);
  } else if (stepping_.stepper == Stepper::symplectic_euler) {
    state.add(dt, rates(state), 0, dim);
    state.add(dt, rates(state), dim);
  } else {  // SPHinXsys's, with the density of the middle of a step
    const int density = density_field(), after = std::min(density + 1, system_.fields);
    state.add(dt / 2, rates(state), 0, dim);
    const ParticleState kick = rates(state);
    state.add(dt, kick, dim, density).add(dt, kick, after);
    state.add(dt, rates(state), density, after);
    state.add(dt / 2, rates(state), 0, dim);
  }
}

void Dynamics::advance_by_leapfrog(ParticleState& state, ParticleState& kept, double dt) {
  const int dim = system_.dim;
  const int held = stepping_.treats_density_apart() ? density_field() : system_.fields;
  state.add(dt / 2, kept, dim);
  state.add(dt, rates(state), 0, dim);
  ParticleState predicted = state;
  kept = rates(predicted.add(dt / 2, kept, dim, held).add(dt / 2, kept, std::min(held + 1, system_.fields)));
  state.add(dt / 2, kept, dim);
}

void Dynamics::advance(ParticleState& state, ParticleState& kept, double dt) {
  const Stepper stepper = stepping_.stepper;
  if (stepping_.staged()) return advance_in_stages(state, dt / stepping_.cycle());
  if (stepper == Stepper::polynomial) return advance_by_polynomial(state, dt);
  if (stepping_.keeps_rates() && kept.empty()) kept = rates(state);
  if (stepping_.drifts()) return advance_by_leapfrog(state, kept, dt);
  if (stepper == Stepper::euler) {
    state.add(dt, rates(state));
  } else if (stepper == Stepper::midpoint || stepper == Stepper::pec) {
    kept = rates(moved_by(state, dt / 2, stepper == Stepper::pec ? kept : rates(state)));
    state.add(dt, kept);
  } else {
    const ParticleState start = state;
    ParticleState stage = state;
    for (const auto& [weight, reach] :
         {std::pair(1.0 / 6, 0.5), {1.0 / 3, 0.5}, {1.0 / 3, 1}, {1.0 / 6, 0}}) {
      const ParticleState slope = rates(stage);
      state.add(weight * dt, slope);
      stage = moved_by(start, reach * dt, slope);
    }
  }
}

}  // namespace sphstab
