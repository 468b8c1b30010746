// A scheme's nonlinear equations as one graph of scalars. Both the derivation of its linear system and its
// nonlinear runs start from here.
#pragma once

#include <map>
#include <string>

#include "model/language/graph.hpp"
#include "model/physics/matrix.hpp"

namespace sphstab {

/// A name whose number replaces its definition.
struct NamedNumber {
  std::string name;
  double value;
};

/// A scheme as text, and what its names mean beyond the language.
struct SchemeText {
  std::string lines;
  std::vector<NamedNumber> numbers = {};
  bool has_force_kernel = false;
  bool has_step = false;
};

/// A scalar, a vector, or a matrix by rows.
struct Tensor {
  int rank = 0;
  std::vector<NodeId> parts;
};

/// An evolved or solved name.
struct Unknown {
  std::string name;
  int line = 0;  ///< of its equation; 0 if that is understood
  bool is_solved = false;
  int first = 0;  ///< the field of its first component
  Tensor rest;
  int rest_line = 0;
  std::vector<NodeId> equation = {};  ///< its rate, or what must vanish

  [[nodiscard]] int size() const { return static_cast<int>(rest.parts.size()); }
};

/// Over the other particles. A particle's own term is added to it.
struct PairSum {
  int line;

  bool is_at_rest;            ///< its pairs are those of the particles at rest
  std::vector<NodeId> terms;  ///< one for each component

  std::vector<NodeId> kernels;
};

struct Definition {
  int line;
  Tensor value;
};

struct EquationSystem {
  /// The `index` of a separation or a distance has this added if it is that of the particles at rest.
  static constexpr int at_rest = 4;

  int dim = 1;
  Graph graph;
  std::vector<Unknown> unknowns;  ///< x comes first, and then v
  int fields = 0;
  std::vector<PairSum> sums;
  std::map<std::string, Definition> definitions;  ///< of particles

  /// The inputs after the first few. Only their signs are part of the graph, so it serves all their sizes.
  std::vector<NamedNumber> numbers;
  std::vector<std::string> used_numbers;  ///< those of the text's own that the equations read
  std::vector<Tensor> vectors;            ///< as written, and only those that count

  [[nodiscard]] const Unknown* find(const std::string& name) const;
  [[nodiscard]] std::vector<NodeId> equations() const;

  /// The graph's inputs, with these numbers in place of its own. The supports are left at 0.
  [[nodiscard]] std::vector<double> inputs(const std::vector<NamedNumber>& given, double stress, double dt,
                                           double h) const;

  /// Directions that a symmetry of the lattice must keep, or all reverse, to be one of the scheme.
  [[nodiscard]] std::vector<Vec3> directions(const std::vector<NamedNumber>& given) const;
};

/// Throws a bad-input error that names the line.
EquationSystem read_system(const SchemeText& text, int dim);

}  // namespace sphstab
