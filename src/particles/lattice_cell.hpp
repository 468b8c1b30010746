#pragma once

#include <vector>

#include "model/lattice/lattice.hpp"
#include "particles/neighbourhood.hpp"

namespace sphstab {

/// A periodic cell. Particles carry labels modulo `size`, and a step along lattice vector i adds step[i].
struct Cell {
  Index3 size{1, 1, 1};
  std::array<Index3, 3> step{};

  [[nodiscard]] int particles() const { return size[0] * size[1] * size[2]; }
};

/// Particles on a lattice. Separations are a site plus a difference of displacements, so a tiny wave keeps
/// its digits however large the cell.
class LatticeCell final : public Neighbourhood {
 public:
  LatticeCell(const Lattice& lattice, const Cell& cell) : lattice_(lattice), cell_(cell) {}

  [[nodiscard]] int count() const override { return cell_.particles(); }
  void for_each_pair(std::span<const Vec3> displacements, double reach, const Visit& visit) override;

 private:
  const Lattice& lattice_;
  Cell cell_;
  double site_radius_ = 0;
  std::vector<Site> sites_;
};

}  // namespace sphstab
