#pragma once

#include "model/physics/matrix.hpp"

namespace sphstab {

/// The waves that a team evaluates together.
struct Probes {
  static constexpr int most = 80;

  std::array<std::array<double, most>, 3> k;
  std::array<double, most> stress;
  std::array<double, most> value;

  SPHSTAB_HD void set(int i, const Vec3& wavevector, double at_stress) {
    k[0][i] = wavevector[0], k[1][i] = wavevector[1], k[2][i] = wavevector[2], stress[i] = at_stress;
  }
  [[nodiscard]] SPHSTAB_HD Vec3 wavevector(int i) const { return {{k[0][i], k[1][i], k[2][i]}}; }
};

}  // namespace sphstab
