// The answers of values-inl.hpp for scalars, which is how a device's threads take them.
#pragma once

#include "model/physics/ask.hpp"
#include "model/physics/roots.hpp"

namespace sphstab {
#include "model/physics/eigenvalues-inl.hpp"
#include "model/physics/oscillator-inl.hpp"

#include "model/physics/values-inl.hpp"
}  // namespace sphstab
