// The answers of values-inl.hpp for scalars, which is how a device's threads take them.
#pragma once

#include "model/physics/ask.hpp"

namespace sphstab {
#include "model/physics/values-inl.hpp"
}  // namespace sphstab
