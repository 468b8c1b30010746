#pragma once

#include <optional>

#include "particles/cell_list.hpp"
#include "particles/fast_kernel.hpp"
#include "particles/pair_loop.hpp"
#include "particles/particle_scheme.hpp"

namespace sphstab {

/// The energy of unit masses about one Δx apart, and its gradient: minus the forces of conservative SPH.
/// The bits do not depend on the number of threads.
class Energy {
 public:
  Energy(const ParticleScheme& scheme, const Box& box, int count, int threads);

  /// Both spans are [particle][axis].
  double evaluate(std::span<const double> positions, std::span<double> gradient);

  /// Of the last positions.
  [[nodiscard]] const std::vector<double>& densities() const { return densities_; }
  [[nodiscard]] const std::vector<double>& supports() const { return supports_; }

  void set_rest_density(double density) { scheme_.state.density = density; }

 private:
  /// Particles that one thread takes in order. Columns of one colour are too far apart to share a neighbour.
  struct Column {
    int colour = 0;
    std::vector<int> particles;
    std::vector<size_t> ends;  ///< of each particle's neighbours
    std::vector<int> neighbours;
    double energy = 0;
    bool within_reach = true;
  };

  void list_neighbours(std::span<const double> positions);
  void run_column(Column& column, double drift);
  [[nodiscard]] Vec3 position(std::span<const double> positions, int particle) const;

  ParticleScheme scheme_;
  FastKernel kernel_;
  Box box_;
  int threads_;
  std::vector<double> supports_;
  std::vector<double> densities_;
  std::vector<double> radii_;  ///< of each particle's list
  std::vector<Vec3> listed_at_;
  std::vector<Vec3> moves_;  ///< since then
  std::optional<CellList> cells_;
  std::vector<Column> columns_;
  std::vector<PaddedVec> places_;     ///< [image]
  std::vector<PaddedVec> gradients_;  ///< [image]
};

}  // namespace sphstab
