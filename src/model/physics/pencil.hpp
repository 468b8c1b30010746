// The symmetric physics for scalars, on the host and the device.
#pragma once

#include "model/physics/noise.hpp"
#include "model/physics/portable.hpp"

namespace sphstab {
#include "model/physics/pencil-inl.hpp"
}  // namespace sphstab
