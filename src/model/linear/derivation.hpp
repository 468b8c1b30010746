// The linear system of a scheme, for any kernel, h and wavevector. docs/method.md describes the steps.
#pragma once

#include <memory>

#include "model/linear/reduction.hpp"
#include "model/linear/rest_state.hpp"
#include "model/physics/wave_program.hpp"

namespace sphstab {

/// Symbols are numbered as wave_program.hpp has them.
struct DerivedTerm {
  int a, b;
  int coefficient;
};

using DerivedSum = std::vector<DerivedTerm>;

struct DerivedMatrix {
  Variables variables;
  std::vector<DerivedSum> entries;  ///< [row][column][real or imaginary part, if it has both]
};

struct DerivedSymbol {
  DerivedSum terms;
  int line_of_solve;  ///< if the symbol is the reciprocal of its terms; otherwise 0
};

CellSymmetry symmetry_of(const Lattice& lattice);

class Derivation {
 public:
  /// Recent ones are remembered. Throws a bad-input error that names the line.
  static std::shared_ptr<const Derivation> of(const SchemeText& text, const Lattice& lattice,
                                              Stepper stepper);

  Derivation(const SchemeText& text, int dim, CellSymmetry cell, Stepper stepper);
  Derivation(const Derivation&) = delete;
  Derivation& operator=(const Derivation&) = delete;

  /// A scalar at rest, for each particle of the cell; none if the equations do not have it.
  [[nodiscard]] std::vector<NodeId> named(const std::string& name) const;

  [[nodiscard]] int symbol_count() const {
    return first_channel + static_cast<int>(channels.size() + symbols.size());
  }

  EquationSystem system;
  Graph graph;  ///< of values at rest
  RestGraph rest;

  std::vector<Channel> channels;  ///< by bond
  std::vector<DerivedSymbol> symbols;
  std::vector<NodeId> coefficients;
  std::array<DerivedMatrix, matrix_kinds> matrices;  ///< `split_rates` only for a stepper that splits

  std::vector<LineValue> residuals;  ///< what must vanish at rest
  std::vector<LineValue> pivots;
  std::vector<NodeId> densities;
  std::vector<NodeId> switches;  ///< differences whose signs choose, and which depend on the stress
  RestProgram program;           ///< for all of those

  bool is_plainly_affine = true;  ///< in the stress, by its form alone
  bool may_be_singular = false;   ///< at some stress
  bool has_stressed_weights = false;

 private:
  void compile(const WaveAlgebra& waves, const std::array<WaveMatrix, matrix_kinds>& found);
  void plan_rest_state();
};

}  // namespace sphstab
