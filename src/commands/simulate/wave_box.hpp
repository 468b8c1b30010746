// A periodic box that starts a wave, for another SPH code to run.
#pragma once

#include "commands/simulate/measurement.hpp"
#include "io/snapshots/initial_conditions.hpp"

namespace sphstab {

struct WaveBox {
  Vec3 sides{};
  Vec3 k{};  ///< the nearest to the one asked for that has whole waves along each side
};

/// The smallest box of at least `cells` spacings, and wide enough for SWIFT, whose k is close. It is a cube
/// where the lattice allows. Refuses a lattice that fills no rectangular box.
WaveBox box_for(const Simulation& simulation);

/// In units of Δx, of the sound speed and of a particle's mass.
InitialConditions seed_box(const Simulation& simulation, const WaveBox& box, const WaveStart& wave,
                           double amplitude);

}  // namespace sphstab
