#pragma once

#include <span>
#include <vector>

#include "particles/box.hpp"

namespace sphstab {

/// Particles as a file gives them, in any unit of length.
struct ParticleSet {
  Box box;
  std::vector<Vec3> positions = {};
  std::vector<double> masses = {};  ///< empty if they are equal
};

/// A k-d tree, for sets whose density varies too much for cells. It sorts the particles so that neighbours
/// are close in memory, and knows periodic and tilted boxes; nanoflann does neither.
class ParticleTree {
 public:
  explicit ParticleTree(ParticleSet set);

  struct Neighbour {
    int index;
    Vec3 apart;  ///< from it to the centre of the search
    double r;
  };

  [[nodiscard]] int count() const { return static_cast<int>(set_.positions.size()); }
  [[nodiscard]] const Box& box() const { return set_.box; }
  [[nodiscard]] const Vec3& position(int a) const { return set_.positions[a]; }
  [[nodiscard]] double mass(int a) const { return set_.masses.empty() ? 1 : set_.masses[a]; }
  [[nodiscard]] bool has_equal_masses() const { return set_.masses.empty(); }

  /// Its place in the set as it was given.
  [[nodiscard]] int given_index(int a) const { return given_[a]; }

  /// The diagonal of the box around all particles.
  [[nodiscard]] double extent() const { return length(nodes_[0].high - nodes_[0].low); }

  /// The particles and images within `radius` of particle a, without itself. False if there are over `most`.
  bool find(int a, double radius, std::vector<Neighbour>& found, size_t most) const;

 private:
  /// The children of node i are 2i + 1 and 2i + 2, and hold the halves of its particles.
  struct Node {
    Vec3 low;
    Vec3 high;
  };

  void split(size_t node, int first, int end);

  ParticleSet set_;
  Matrix fractions_;
  std::vector<int> given_;
  std::vector<Node> nodes_;
};

}  // namespace sphstab
