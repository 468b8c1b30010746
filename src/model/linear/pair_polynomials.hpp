// A pair's value at rest as a polynomial in its separation. The coefficients are the same for every site, so
// sums of one monomial serve every equation that has it.
#pragma once

#include <map>
#include <optional>

#include "model/language/graph.hpp"

namespace sphstab {

struct Monomial {
  std::array<int, 3> axes{};  ///< powers of the separation's components
  int distance = 0;           ///< a power, which may be negative
  std::vector<NodeId> atoms;  ///< the other factors, such as kernels, ascending

  auto operator<=>(const Monomial&) const = default;
};

using PairPolynomial = std::map<Monomial, NodeId>;

class PairPolynomials {
 public:
  PairPolynomials(Graph& graph, int dim) : graph_(graph), dim_(dim) {}

  NodeId separation(int axis) {
    return graph_.make({.op = Op::separation, .index = axis, .traits = on_pair});
  }
  NodeId distance() { return graph_.make({.op = Op::distance, .traits = on_pair, .is_positive = true}); }

  const PairPolynomial& expanded(NodeId id);
  NodeId product(const Monomial& monomial);

  /// The same node for the separation with some axes reversed, which `axes` has a bit for.
  NodeId mirrored(NodeId id, int axes);

  /// A bit for each axis whose reversal changes its sign; nothing if one changes more than that.
  std::optional<int> flips(NodeId id);

 private:
  PairPolynomial expansion_of(NodeId id);
  [[nodiscard]] PairPolynomial known(NodeId id) const;
  void add_term(PairPolynomial& sum, const Monomial& monomial, NodeId coefficient);
  bool merge_a_square(PairPolynomial& sum);

  Graph& graph_;
  int dim_;
  std::unordered_map<NodeId, PairPolynomial> expansions_;
  std::map<std::pair<NodeId, int>, NodeId> mirrors_;
};

}  // namespace sphstab
