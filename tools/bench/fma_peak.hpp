#pragma once

namespace sphstab {

/// Runs independent multiply-adds in registers, on the vector target in use, and returns the operations done.
double spin_multiply_adds(double& sink);

}  // namespace sphstab
