// A scheme's equations on a lattice at rest, where each value follows from a few sums over the sites.
#pragma once

#include "model/language/system.hpp"
#include "model/lattice/lattice.hpp"
#include "model/linear/pair_polynomials.hpp"

namespace sphstab {

/// What the derivation needs to know of a lattice.
struct CellSymmetry {
  int particles = 1;
  int mirrors = 0;  ///< a bit for each axis whose reversal maps the cells to themselves

  auto operator<=>(const CellSymmetry&) const = default;
};

/// A multiple of the sum of one weight over the sites of a bond.
struct BondSum {
  NodeId factor;
  int bond;
  NodeId weight;
};

class RestGraph {
 public:
  struct Pair {
    int sum;  ///< of the system
    int a, b;
  };

  RestGraph(const EquationSystem& system, CellSymmetry cell, Graph& graph);

  [[nodiscard]] int particles() const { return cell_.particles; }

  /// A node of the system at rest, for particle a with the images of b.
  [[nodiscard]] NodeId at(NodeId source, int a, int b = 0) const {
    const std::vector<NodeId>& values = values_[source];
    return values[system_.graph[source].has(on_pair) ? a * cell_.particles + b : a];
  }

  /// The slope of a node of the system in one of its operands.
  NodeId slope(NodeId source, int operand, int a, int b);

  /// The sum of a pair's value times a function of the phase k·cell, which is even or `odd`.
  std::vector<BondSum> weighed(NodeId value, const Pair& pair, bool odd);

  /// The plain sum.
  NodeId summed(NodeId value, const Pair& pair);

  [[nodiscard]] PairPolynomials& polynomials() { return polynomials_; }

  /// How far each kernel of a sum reaches.
  [[nodiscard]] const std::vector<NodeId>& radii() const { return radii_; }

 private:
  NodeId lowered(NodeId source, int a, int b);
  NodeId below(NodeId difference, double at_tie, int line = 0);
  NodeId opposite(NodeId test);
  NodeId kernel(const GraphNode& of, KernelPart part, NodeId q, NodeId h);
  NodeId radius(const Pair& pair);
  bool ends_with_a_kernel(const Monomial& monomial);
  [[nodiscard]] bool is_sum_of_squares(NodeId source) const;

  const EquationSystem& system_;
  CellSymmetry cell_;
  Graph& graph_;
  PairPolynomials polynomials_;
  std::vector<NodeId> rest_of_field_;
  std::vector<std::vector<NodeId>> values_;  ///< [node of the system][particle, or pair of them]
  std::vector<NodeId> radii_;
};

}  // namespace sphstab
