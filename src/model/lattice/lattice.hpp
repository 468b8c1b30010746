#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "model/physics/matrix.hpp"

namespace sphstab {

using Index3 = std::array<int, 3>;

struct Site {
  Index3 index;  ///< along the lattice's reduced vectors
  Vec3 position;
  double distance;
};

/// The sites that join two particles of a cell make a bond. Bond 0 holds one of each pair ±x of a particle's
/// own images. The others lead from a particle to the images of an earlier one.
constexpr int bond_between(int a, int b) {
  return a == b ? 0 : 1 + (a > b ? triangle(a - 1) + b : triangle(b - 1) + a);
}

/// [bond], each by rising distance. A site's position leads from the first particle to the second.
using SiteLists = std::vector<std::vector<Site>>;
using BondSites = std::vector<std::span<const Site>>;

/// Those that are nearer than `radius`.
BondSites sites_within(const SiteLists& lists, double radius);

/// A lattice scaled to one particle in unit volume. Without a basis it is a Bravais lattice.
class Lattice {
 public:
  /// The rows of `vectors` are primitive vectors, at any scale and however skewed. `basis` places the
  /// particles of a cell in fractions of them.
  explicit Lattice(const Matrix& vectors, std::string name = "custom", const std::vector<Vec3>& basis = {});

  static std::vector<std::string> names();
  static Lattice named(const std::string& name);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] int dim() const { return vectors_.n; }

  /// The shortest primitive vectors, as rows.
  [[nodiscard]] const Matrix& vectors() const { return vectors_; }

  /// The rows bᵢ with bᵢ·aⱼ = 2π δᵢⱼ, for the shortest vectors and for the vectors as given.
  [[nodiscard]] const Matrix& reciprocal() const { return reciprocal_; }
  [[nodiscard]] const Matrix& given_reciprocal() const { return given_reciprocal_; }

  [[nodiscard]] bool operator==(const Lattice& other) const;

  [[nodiscard]] double nearest_neighbour() const { return nearest_; }

  /// The Cartesian places of a cell's particles, if it has more than one.
  [[nodiscard]] const std::vector<Vec3>& basis() const { return basis_; }
  [[nodiscard]] bool has_basis() const { return !basis_.empty(); }

  /// The image of x in the cell around 0.
  [[nodiscard]] Vec3 wrapped(const Vec3& x) const;

  /// Whether vector i lies along Cartesian axis i, for every i.
  [[nodiscard]] bool rectangular() const;

  /// Of the cells, one of each pair ±x with 0 < |x| ≤ radius, nearest first.
  [[nodiscard]] std::vector<Site> half_sites(double radius) const;

  /// The same for every bond.
  [[nodiscard]] SiteLists bond_sites(double radius) const;

  /// A bit for each axis whose reversal maps the cells to themselves.
  [[nodiscard]] int mirrors() const { return mirrors_; }

  /// The reciprocal vectors G whose planes 2k·G = G² bound the first Brillouin zone.
  [[nodiscard]] const std::vector<Vec3>& zone_faces() const { return faces_; }

  /// The shortest image of k.
  [[nodiscard]] Vec3 fold(Vec3 k) const;

  /// The rotations and reflections that map the lattice to itself, to within rounding, and their negatives.
  [[nodiscard]] std::vector<Matrix> point_group() const;

  /// Keeps only the symmetries that leave these unit vectors as they are, and their negatives.
  void single_out(std::span<const Vec3> directions);

 private:
  [[nodiscard]] bool keeps_basis(const Matrix& rotation) const;

  std::string name_;
  Matrix vectors_;
  Matrix reciprocal_;
  Matrix given_reciprocal_;
  Matrix short_reciprocal_;
  Matrix short_reciprocal_dual_;
  std::vector<Vec3> faces_;
  std::vector<Vec3> basis_;
  std::vector<Matrix> kept_group_;  ///< empty unless an axis is singled out
  double nearest_ = infinity;
  int mirrors_ = 0;
};

/// Without those past the dimension.
inline std::vector<double> components(const Vec3& x, int dim) {
  return {x.entry.begin(), x.entry.begin() + dim};
}

double determinant(const Matrix& m);

/// The rows bᵢ with bᵢ·aⱼ = scale δᵢⱼ.
Matrix dual(const Matrix& m, double scale);

/// Σ indexᵢ rowᵢ
Vec3 combination(const Matrix& rows, const Index3& index);

}  // namespace sphstab
