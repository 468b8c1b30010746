// The integrators of a nonlinear run, as codes write them.
#include <utility>

#include "particles/dynamics.hpp"

namespace sphstab {

ParticleState moved_by(ParticleState state, double factor, const ParticleState& rates) {
  for (size_t a = 0; a < state.size(); ++a) {
    state[a] = {state[a].x + factor * rates[a].x,
                state[a].v + factor * rates[a].v,
                state[a].density + factor * rates[a].density,
                combined(state[a].stress, factor, rates[a].stress),
                state[a].work + factor * rates[a].work,
                state[a].field + factor * rates[a].field};
  }
  return state;
}

/// Each stage starts from the last one's rates, which makes any polynomial for a linear system.
void Dynamics::advance_by_polynomial(ParticleState& state, double dt) {
  const auto& [reset, degree, factors] = equations_.steps;
  const ParticleState start = state;
  ParticleState slope = at_rest();
  for (int stage = 0; stage < degree; ++stage) {
    slope = rates(moved_by(start, dt, slope));
    state = moved_by(std::move(state),
                     dt * (factors.at(stage) - (stage + 1 < degree ? factors.at(stage + 1) : 0)), slope);
  }
}

void Dynamics::advance_in_stages(ParticleState& state, double dt) {
  const auto drift = [&](double time, const ParticleState& slope) {
    for (int a = 0; a < count(); ++a) state[a].x = state[a].x + time * slope[a].x;
  };
  const auto without = [](ParticleState slope, std::initializer_list<Vec3 Particle::*> fields) {
    for (Particle& rate : slope) {
      for (Vec3 Particle::*const field : fields) rate.*field = {};
    }
    return slope;
  };
  if (scheme_.stepper == Stepper::verlet) {
    ParticleState earlier = state;
    for (int step = 0; step < scheme_.cycle(); ++step) {
      const ParticleState slope = rates(state);
      ParticleState next = moved_by(earlier, step == 0 ? dt : 2 * dt, slope);
      for (int a = 0; a < count(); ++a) next[a].x = state[a].x + dt * slope[a].x + (dt * dt / 2) * slope[a].v;
      earlier = std::exchange(state, next);
    }
  } else if (scheme_.stepper == Stepper::symplectic) {
    ParticleState middle = moved_by(state, dt / 2, rates(state));
    const ParticleState slope = without(rates(middle), {&Particle::x});
    state = moved_by(state, dt / 2, slope);
    for (int a = 0; a < count(); ++a) middle[a].v = state[a].v, middle[a].density = state[a].density;
    drift(dt, rates(middle));
    state = moved_by(state, dt / 2, slope);
  } else if (scheme_.stepper == Stepper::symplectic_euler) {
    drift(dt, rates(state));
    state = moved_by(state, dt, without(rates(state), {&Particle::x}));
  } else {  // SPHinXsys's, with the density of the middle of a step
    drift(dt / 2, rates(state));
    const ParticleState kick = rates(state);
    for (int a = 0; a < count(); ++a) state[a].v = state[a].v + dt * kick[a].v;
    state = moved_by(state, dt, without(rates(state), {&Particle::x, &Particle::v}));
    drift(dt / 2, rates(state));
  }
}

void Dynamics::advance(ParticleState& state, ParticleState& kept, double dt) {
  if (scheme_.staged()) return advance_in_stages(state, dt / scheme_.cycle());
  if (scheme_.stepper == Stepper::polynomial) return advance_by_polynomial(state, dt);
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
