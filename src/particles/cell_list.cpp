#include "particles/cell_list.hpp"

#include <algorithm>
#include <numeric>

#include "support/errors.hpp"

namespace sphstab {

CellList::CellList(const Box& box, std::span<const Vec3> positions, double reach)
    : cell_size_(reach / 2.5), own_images_(positions.size()) {
  if (std::ranges::any_of(positions, [](const Vec3& x) { return !(dot(x, x) < 1e30); }))
    fail("The particles have flown apart. Use a smaller step, stress or amplitude.");
  const Matrix fractions = box.fractions();
  const auto for_each_image = [&](auto visit) {
    for (int a = 0; a < std::ssize(positions); ++a) {
      const Vec3 x = positions[a] - box.excess(positions[a], fractions);
      box.for_each_image(x, fractions, reach,
                         [&](const Vec3& shift) { visit(a, x + shift, dot(shift, shift) == 0); });
    }
  };
  low_ = {{infinity, infinity, infinity}};
  Vec3 high = -1.0 * low_;
  int images = 0;
  for_each_image([&](int, const Vec3& x, bool) {
    for (int i = 0; i < 3; ++i) {
      low_[i] = std::min(low_[i], x[i]);
      high[i] = std::max(high[i], x[i]);
    }
    ++images;
  });
  const auto cells_along = [&](int axis) { return std::floor((high[axis] - low_[axis]) / cell_size_) + 1; };
  while (cells_along(0) * cells_along(1) * cells_along(2) > 4.0 * images)
    cell_size_ *= 1.5;  // a scattered set
  cells_per_length_ = 1 / cell_size_;
  for (int i = 0; i < 3; ++i) cells_[i] = static_cast<int>(cells_along(i));
  const auto cell_of = [&](const Vec3& x) {
    return (cell_along(2, x[2]) * cells_[1] + cell_along(1, x[1])) * cells_[0] + cell_along(0, x[0]);
  };
  starts_.resize(cells_[0] * cells_[1] * cells_[2] + 2);
  for_each_image([&](int, const Vec3& x, bool) { ++starts_[cell_of(x) + 2]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  places_.resize(images);
  owners_.resize(images);
  for_each_image([&](int a, const Vec3& x, bool own) {
    const int image = starts_[cell_of(x) + 1]++;
    places_[image] = x;
    owners_[image] = a;
    if (own) own_images_[a] = image;
  });
}

inline int CellList::cell_along(int axis, double coordinate) const {
  return static_cast<int>(std::clamp((coordinate - low_[axis]) * cells_per_length_, 0.0, cells_[axis] - 1.0));
}

void CellList::find(int image, double radius, std::vector<int>& found) const {
  const Vec3 x = places_[image];
  const auto gap = [&](int axis, int cell) {
    const double start = low_[axis] + cell * cell_size_ - x[axis];
    return std::max({start, -start - cell_size_, 0.0});
  };
  size_t count = found.size();
  for (int l = cell_along(2, x[2] - radius), last_l = cell_along(2, x[2] + radius); l <= last_l; ++l) {
    for (int j = cell_along(1, x[1] - radius), last_j = cell_along(1, x[1] + radius); j <= last_j; ++j) {
      const double chord2 = radius * radius - gap(2, l) * gap(2, l) - gap(1, j) * gap(1, j);
      if (chord2 < 0) continue;
      const int* line = &starts_[size_t(l * cells_[1] + j) * cells_[0]];
      const int first = line[cell_along(0, x[0] - std::sqrt(chord2))];
      const int end = line[cell_along(0, x[0] + std::sqrt(chord2)) + 1];
      if (found.size() < count + (end - first)) found.resize(count + (end - first) + 64);
      int* next = found.data() + count;
      for (int other = first; other < end; ++other) {  // without a branch, which would be guessed wrong
        const Vec3 apart = places_[other] - x;
        *next = other;
        next += static_cast<int>(dot(apart, apart) < radius * radius) & static_cast<int>(other != image);
      }
      count = next - found.data();
    }
  }
  found.resize(count);
}

void BoxNeighbourhood::for_each_pair(std::span<const Vec3> displacements, double reach, const Visit& visit) {
  std::vector<Vec3> positions = rest_;
  for (int a = 0; a < count(); ++a) positions[a] = positions[a] + displacements[a];
  const CellList cells(box_, positions, reach);
  std::vector<int> found;
  for (int a = 0; a < count(); ++a) {
    found.clear();
    const int own = cells.image_of(a);
    cells.find(own, reach, found);
    for (const int image : found) {
      const int b = cells.owner(image);
      if (b > a || (b == a && image > own)) visit(a, b, cells.place(own) - cells.place(image));
    }
  }
}

}  // namespace sphstab
