#pragma once

#include <functional>
#include <span>

#include "model/physics/matrix.hpp"

namespace sphstab {

/// Where a set of particles rests, and so which of them are close.
class Neighbourhood {
 public:
  /// `apart` is x_a − x_b. In a small periodic box a pair may meet through several images, and a may be b.
  using Visit = std::function<void(int a, int b, const Vec3& apart)>;

  virtual ~Neighbourhood() = default;
  [[nodiscard]] virtual int count() const = 0;

  /// Visits each pair within `reach` once, when the particles are moved from rest by `displacements`.
  virtual void for_each_pair(std::span<const Vec3> displacements, double reach, const Visit& visit) = 0;
};

}  // namespace sphstab
