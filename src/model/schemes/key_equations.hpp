// The equations that a config's keys stand for. Each scheme that is built in is stated here, and only here.
#pragma once

#include "model/equations.hpp"

namespace sphstab {

/// What `stress` means in the equations of keys.
enum class StressGiven {
  effective,     ///< the background pressure, as scans and runs take it
  as_in_config,  ///< before any shift or split
};

/// The written equations, or else those of the keys.
SchemeText text_of(const Equations& equations, const Kernel& kernel,
                   StressGiven stress = StressGiven::effective);

/// The same for a glass, which has no state of rest. Its pressure is that of a `StateEquation` about the
/// named number "mean_density".
SchemeText text_of_glass(const Equations& equations, double exponent);

/// With each of its numbers as a definition, so that it stands alone.
std::string printed(const SchemeText& text);

std::vector<std::string> lines_of(const std::string& text);

}  // namespace sphstab
