// From the rows of the equations to the smallest matrices that have their roots.
#pragma once

#include "model/linear/tangents.hpp"
#include "model/physics/scheme.hpp"

namespace sphstab {

struct WaveMatrix {
  Variables variables;
  std::vector<WaveValue> entries;  ///< by rows
};

/// A value at rest, with the line that it comes from.
struct LineValue {
  NodeId node;
  int line;
};

class Reduction {
 public:
  /// Eliminates the solved names.
  Reduction(const EquationSystem& system, int particles, std::vector<WaveRow> rows, Graph& graph,
            WaveAlgebra& waves);

  /// Its eigenvalues are the exponents of the modes. It keeps the variables that the stepper treats apart.
  WaveMatrix rates(Stepper stepper);

  /// D and then Γ, in v̈ + Γv̇ + Dv = 0. That is exact if the rates are of second order, and otherwise leaves
  /// out what the other variables do to each other.
  WaveMatrix stiffness();

  /// The pivots of the solved names that are the same for every wave.
  [[nodiscard]] const std::vector<LineValue>& pivots() const { return pivots_; }

 private:
  [[nodiscard]] const Unknown& unknown_of(int column) const;
  [[nodiscard]] std::vector<int> columns_of(const Unknown& unknown) const;
  [[nodiscard]] bool follows_velocity(int column) const;
  void eliminate(int column, std::vector<int>& equations);
  void drop_inert_variables();
  void make_real(WaveMatrix& matrix);

  const EquationSystem& system_;
  int particles_;
  std::vector<WaveRow> rows_;
  Graph& graph_;
  WaveAlgebra& waves_;
  std::vector<int> positions_, velocities_, others_;  ///< columns that are evolved
  std::vector<LineValue> pivots_;
};

[[noreturn]] void reject_singular(const EquationSystem& system, int line);

}  // namespace sphstab
