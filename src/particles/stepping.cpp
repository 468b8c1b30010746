// The integrators of a nonlinear run, as codes write them.
#include "particles/dynamics.hpp"

namespace sphstab {

ParticleState moved_by(ParticleState state, double factor, const ParticleState& rates) {
  for (size_t a = 0; a < state.size(); ++a) {
    state[a] = {state[a].x + factor * rates[a].x, state[a].v + factor * rates[a].v,
                state[a].density + factor * rates[a].density,
                combined(state[a].stress, factor, rates[a].stress)};
  }
  return state;
}

void Dynamics::advance(ParticleState& state, ParticleState& kept, double dt) {
  if (scheme_.keeps_rates() && kept.empty()) kept = rates(state);
  if (scheme_.stepper == Stepper::euler) {
    state = moved_by(state, dt, rates(state));
  } else if (scheme_.stepper == Stepper::midpoint || scheme_.stepper == Stepper::pec) {
    kept = rates(moved_by(state, dt / 2, scheme_.stepper == Stepper::pec ? kept : rates(state)));
    state = moved_by(state, dt, kept);
  } else if (scheme_.drifts()) {
    const auto kicked = [&](const ParticleState& from) {
      for (Particle& rate : kept) rate.x = {};
      return moved_by(from, dt / 2, kept);
    };
    state = kicked(state);
    const ParticleState drift = rates(state);
    for (int a = 0; a < count(); ++a) state[a].x = state[a].x + dt * drift[a].x;
    ParticleState predicted = kicked(state);
    for (int a = 0; a < count() && scheme_.stepper == Stepper::lammps; ++a)
      predicted[a].density = state[a].density;
    kept = rates(predicted);
    state = kicked(state);
  } else {
    const ParticleState start = state;
    ParticleState stage = state;
    for (const auto& [weight, reach] :
         {std::pair(1.0 / 6, 0.5), {1.0 / 3, 0.5}, {1.0 / 3, 1}, {1.0 / 6, 0}}) {
      const ParticleState slope = rates(stage);
      state = moved_by(std::move(state), weight * dt, slope);
      stage = moved_by(start, reach * dt, slope);
    }
  }
}

}  // namespace sphstab
