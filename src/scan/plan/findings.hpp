#pragma once

#include <span>

#include "model/physics/matrix.hpp"
#include "scan/plan/slots.hpp"

namespace sphstab {

class Plan;

/// A slot's least value with the wavevector that has it, which need not be a sample.
struct Finding {
  double value = infinity;
  Vec3 k{};

  /// Whether it is decided as k → 0 along `k`.
  [[nodiscard]] SPHSTAB_HD bool is_limit() const {
    return magnitude(dot(k, k) / (long_wavenumber * long_wavenumber) - 1) < 0.5;
  }
};

/// Gives a row's candidates their wavevectors. The highest frequencies have none, and get 0.
void write_findings(const Plan& plan, std::span<const Candidate> best, Finding* findings);

}  // namespace sphstab
