#pragma once

#include <vector>

#include "io/config/document.hpp"
#include "particles/relaxation.hpp"
#include "support/output_file.hpp"

namespace sphstab {

/// SWIFT needs three cells along a side, each a tenth wider than the support.
constexpr double supports_in_swift_box = 3 * 1.1;

/// Equal particles of unit mean density, in a periodic box with a corner at the origin.
struct InitialConditions {
  const Kernel& kernel;
  std::string kernel_entry;  ///< as `inspect` should read it back
  double neighbours;
  Vec3 sides;

  std::vector<Vec3> positions = {};
  std::vector<Vec3> velocities = {};  ///< empty at rest
  std::vector<double> densities = {};
  std::vector<double> supports = {};
  std::vector<double> energies = {};  ///< internal, of unit mass; empty if all are 1
  bool says_double = false;           ///< GIZMO refuses a file whose flag of precision is not its build's
};

/// A config's kernel as that entry.
std::string entry_text(const Json& kernel);

/// A glass, scaled to the unit box.
InitialConditions in_unit_box(const Glass& glass, const ParticleScheme& scheme, const Json& kernel);

/// As CSV, or as HDF5 for SWIFT and Gadget. Gives what would make those codes refuse the file, each with its
/// remedy.
std::vector<std::string> write_initial_conditions(OutputFile& file, const InitialConditions& start);

}  // namespace sphstab
