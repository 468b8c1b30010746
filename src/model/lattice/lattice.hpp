#pragma once

#include <array>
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

/// A Bravais lattice scaled to one particle in unit volume.
class Lattice {
 public:
  /// The rows of `vectors` are primitive vectors, at any scale and however skewed.
  explicit Lattice(const Matrix& vectors, std::string name = "custom");

  static std::vector<std::string> names();
  static Lattice named(const std::string& name);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] int dim() const { return vectors_.n; }

  /// The shortest primitive vectors, as rows.
  [[nodiscard]] const Matrix& vectors() const { return vectors_; }

  /// The rows bᵢ with bᵢ·aⱼ = 2π δᵢⱼ, for the shortest vectors and for the vectors as given.
  [[nodiscard]] const Matrix& reciprocal() const { return reciprocal_; }
  [[nodiscard]] const Matrix& given_reciprocal() const { return given_reciprocal_; }

  [[nodiscard]] double nearest_neighbour() const { return length(vectors_.row[shortest_]); }

  /// Whether vector i lies along Cartesian axis i, for every i.
  [[nodiscard]] bool rectangular() const;

  /// One of each pair ±x with 0 < |x| ≤ radius, nearest first.
  [[nodiscard]] std::vector<Site> half_sites(double radius) const;

  /// The reciprocal vectors G whose planes 2k·G = G² bound the first Brillouin zone.
  [[nodiscard]] const std::vector<Vec3>& zone_faces() const { return faces_; }

  /// The shortest image of k.
  [[nodiscard]] Vec3 fold(Vec3 k) const;

  /// The rotations and reflections that map the lattice to itself, to within rounding.
  [[nodiscard]] std::vector<Matrix> point_group() const;

 private:
  std::string name_;
  Matrix vectors_;
  Matrix reciprocal_;
  Matrix given_reciprocal_;
  Matrix short_reciprocal_;
  Matrix short_reciprocal_dual_;
  std::vector<Vec3> faces_;
  int shortest_ = 0;
};

/// Σ indexᵢ rowᵢ
Vec3 combination(const Matrix& rows, const Index3& index);

}  // namespace sphstab
