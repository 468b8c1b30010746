#pragma once

#include <array>
#include <cmath>

#include "model/lattice/lattice.hpp"

namespace sphstab {

/// The space that particles fill. Along an axis that is not periodic it is open, and its edge means nothing.
struct Box {
  Matrix edges;  ///< as rows; n is the dimension
  Vec3 origin{};
  std::array<bool, 3> periodic{};

  static Box open(int dim) { return {shifted(Matrix{dim}, 1)}; }
  static Box cube(int dim, double side) { return {shifted(Matrix{dim}, side), {}, {true, dim > 1, dim > 2}}; }

  [[nodiscard]] int dim() const { return edges.n; }
  [[nodiscard]] bool is_closed() const {
    return periodic[0] && (dim() < 2 || periodic[1]) && (dim() < 3 || periodic[2]);
  }
  [[nodiscard]] double volume() const { return std::abs(determinant(edges)); }

  /// The rows that give a position's fractions of the edges.
  [[nodiscard]] Matrix fractions() const { return dual(edges, 1); }

  /// The whole edges to take from x to bring it inside. `to_fractions` is fractions().
  [[nodiscard]] Vec3 excess(const Vec3& x, const Matrix& to_fractions) const {
    Vec3 shift{};
    for (int i = 0; i < dim(); ++i) {
      if (periodic[i]) shift = shift + std::floor(dot(to_fractions.row[i], x - origin)) * edges.row[i];
    }
    return shift;
  }

  /// Calls visit(shift), 0 included, for each image of the inside point x that comes within `reach` of the
  /// box.
  template <class Visit>
  void for_each_image(const Vec3& x, const Matrix& to_fractions, double reach, Visit visit) const {
    std::array<int, 3> low{};
    std::array<int, 3> high{};
    for (int i = 0; i < dim(); ++i) {
      if (!periodic[i]) continue;
      const double place = dot(to_fractions.row[i], x - origin);
      const double margin = reach * length(to_fractions.row[i]) + 1e-9;
      low[i] = -static_cast<int>(std::floor(place + margin));
      high[i] = static_cast<int>(std::floor(1 + margin - place));
    }
    for (int i = low[0]; i <= high[0]; ++i) {
      for (int j = low[1]; j <= high[1]; ++j) {
        for (int l = low[2]; l <= high[2]; ++l) visit(combination(edges, {i, j, l}));
      }
    }
  }
};

}  // namespace sphstab
