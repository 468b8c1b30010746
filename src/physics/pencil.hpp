// The symmetric physics for scalars, on the host and the device.
#pragma once

#include "physics/noise.hpp"
#include "physics/portable.hpp"

namespace sphstab {
#include "physics/pencil-inl.hpp"
}  // namespace sphstab
