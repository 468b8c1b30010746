#pragma once

#include "commands/design/glass_design.hpp"

namespace sphstab {

/// Whether, at the request's disorder, the design has at least 5% less noise than the one for a glass at
/// rest.
bool disorder_helps(const GlassDesign& design);

/// The table of kernels, and the gains and costs in words.
std::string design_text(const GlassDesign& design);

}  // namespace sphstab
