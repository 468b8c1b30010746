#pragma once

#include <span>
#include <vector>

#include "particles/box.hpp"
#include "particles/neighbourhood.hpp"

namespace sphstab {

/// Particles and their periodic copies, sorted into cells. Each of those is an *image*, as neighbours are.
class CellList {
 public:
  /// Any search may reach as far as `reach`.
  CellList(const Box& box, std::span<const Vec3> positions, double reach);

  [[nodiscard]] int images() const { return static_cast<int>(places_.size()); }
  [[nodiscard]] const Vec3& place(int image) const { return places_[image]; }
  [[nodiscard]] int owner(int image) const { return owners_[image]; }

  /// The particle itself, as against its copies.
  [[nodiscard]] int image_of(int particle) const { return own_images_[particle]; }

  /// Appends the images within `radius` of one, without itself.
  void find(int image, double radius, std::vector<int>& found) const;

 private:
  [[nodiscard]] int cell_along(int axis, double coordinate) const;

  Vec3 low_{};
  double cell_size_;
  double cells_per_length_ = 0;
  Index3 cells_{1, 1, 1};
  std::vector<int> starts_;  ///< the first image of each cell; the first axis runs fastest
  std::vector<Vec3> places_;
  std::vector<int> owners_;
  std::vector<int> own_images_;
};

/// Particles anywhere in a box.
class BoxNeighbourhood final : public Neighbourhood {
 public:
  BoxNeighbourhood(const Box& box, std::vector<Vec3> rest) : box_(box), rest_(std::move(rest)) {}

  [[nodiscard]] int count() const override { return static_cast<int>(rest_.size()); }
  void for_each_pair(std::span<const Vec3> displacements, double reach, const Visit& visit) override;

 private:
  Box box_;
  std::vector<Vec3> rest_;
};

}  // namespace sphstab
