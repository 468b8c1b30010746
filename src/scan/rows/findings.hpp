#pragma once

#include <vector>

#include "model/physics/matrix.hpp"
#include "scan/plan/slots.hpp"

namespace sphstab {

/// A slot's least value with the wavevector that has it, which need not be a sample.
struct Finding {
  double value = infinity;
  Vec3 k{};
  bool limit = false;  ///< decided as k → 0 along `k`
};

/// In the order of `Slots`.
using Findings = std::vector<Finding>;

}  // namespace sphstab
