#pragma once

#include "particles/relaxation.hpp"
#include "support/output_file.hpp"

namespace sphstab {

/// Writes a glass of unit density in the unit box: as CSV, or as HDF5 initial conditions for SWIFT and
/// Gadget. `kernel_entry` is the kernel as `inspect` should read it back.
void write_glass(OutputFile& file, const Glass& glass, const ParticleScheme& scheme,
                 const std::string& kernel_entry);

/// What would make SWIFT or Gadget-4 refuse those initial conditions, each with its remedy.
std::vector<std::string> glass_warnings(const std::string& path, const Glass& glass);

}  // namespace sphstab
