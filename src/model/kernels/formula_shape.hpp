#pragma once

#include "model/algebra/formula.hpp"
#include "model/kernels/kernel.hpp"

namespace sphstab {

/// The shape f(q) for q below `support`. One that is not finite there is refused under the name `key`.
Shape formula_shape(const Formula& formula, double support, const std::string& key, bool varies = false);

}  // namespace sphstab
