#include "model/linear/pair_polynomials.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// A product with more terms stays whole, as an atom.
constexpr size_t most_expanded_terms = 1000;

Monomial product_of(Monomial a, const Monomial& b) {
  for (int i = 0; i < 3; ++i) a.axes.at(i) += b.axes.at(i);
  a.distance += b.distance;
  a.atoms.insert(a.atoms.end(), b.atoms.begin(), b.atoms.end());
  std::ranges::sort(a.atoms);
  return a;
}

}  // namespace

const PairPolynomial& PairPolynomials::expanded(NodeId id) {
  if (!graph_[id].has(on_pair)) return expansions_[id] = known(id);
  const auto is_done = [&](NodeId each) {
    const Op op = graph_[each].op;
    const bool is_expanded = op == Op::add || op == Op::multiply || op == Op::reciprocal;
    return !graph_[each].has(on_pair) || !is_expanded || expansions_.contains(each);
  };
  graph_.walk(id, is_done, [&](NodeId each) { expansions_[each] = expansion_of(each); });
  return expansions_.try_emplace(id, known(id)).first->second;
}

PairPolynomial PairPolynomials::known(NodeId id) const {
  const GraphNode& node = graph_[id];
  if (id == Graph::zero) return {};
  if (!node.has(on_pair)) return {{{}, id}};
  if (const auto found = expansions_.find(id); found != expansions_.end()) return found->second;
  Monomial alone;
  if (node.op == Op::separation) {
    alone.axes.at(node.index) = 1;
  } else if (node.op == Op::distance) {
    alone.distance = 1;
  } else {
    alone.atoms = {id};
  }
  return {{alone, Graph::one}};
}

PairPolynomial PairPolynomials::expansion_of(NodeId id) {
  const GraphNode node = graph_[id];
  PairPolynomial left = known(node.in[0]);
  if (node.op == Op::reciprocal) {
    if (left.size() != 1) return known(id);
    const auto [monomial, coefficient] = *left.begin();
    if (monomial != Monomial{.distance = monomial.distance, .atoms = {}}) return known(id);
    return {{{.distance = -monomial.distance, .atoms = {}}, graph_.function(Op::reciprocal, coefficient)}};
  }
  const PairPolynomial right = known(node.in[1]);
  PairPolynomial result;
  if (node.op == Op::add) {
    result = std::move(left);
    for (const auto& [monomial, coefficient] : right) add_term(result, monomial, coefficient);
  } else {
    if (left.size() * right.size() > most_expanded_terms) return known(id);
    for (const auto& [a, of_a] : left) {
      for (const auto& [b, of_b] : right) add_term(result, product_of(a, b), graph_.multiply(of_a, of_b));
    }
  }
  for (bool has_merged = true; has_merged;) has_merged = merge_a_square(result);
  return result;
}

void PairPolynomials::add_term(PairPolynomial& sum, const Monomial& monomial, NodeId coefficient) {
  const auto place = sum.try_emplace(monomial, Graph::zero).first;
  place->second = graph_.add(place->second, coefficient);
  if (place->second == Graph::zero) sum.erase(place);
}

/// x² + y² + z² becomes r².
bool PairPolynomials::merge_a_square(PairPolynomial& sum) {
  for (const auto& [first, coefficient] : sum) {
    if (first.axes[0] < 2) continue;
    Monomial common = first;
    common.axes[0] -= 2;
    std::vector<Monomial> squares(dim_, common);
    for (int i = 0; i < dim_; ++i) squares[i].axes.at(i) += 2;
    const NodeId shared = coefficient;
    const auto is_alike = [&](const Monomial& each) { return sum.contains(each) && sum.at(each) == shared; };
    if (!std::ranges::all_of(squares, is_alike)) continue;
    for (const Monomial& each : squares) sum.erase(each);
    common.distance += 2;
    add_term(sum, common, shared);
    return true;
  }
  return false;
}

NodeId PairPolynomials::product(const Monomial& monomial) {
  NodeId result = Graph::one;
  for (const NodeId atom : monomial.atoms) result = graph_.multiply(result, atom);
  result = graph_.multiply(result, graph_.whole_power(distance(), monomial.distance));
  for (int i = 0; i < dim_; ++i) {
    for (int power = 0; power < monomial.axes.at(i); ++power) result = graph_.multiply(result, separation(i));
  }
  return result;
}

NodeId PairPolynomials::mirrored(NodeId id, int axes) {
  const auto image = [&](NodeId each) {
    return each >= 0 && graph_[each].has(on_pair) ? mirrors_.at({each, axes}) : each;
  };
  const auto is_done = [&](NodeId each) {
    return !graph_[each].has(on_pair) || mirrors_.contains({each, axes});
  };
  graph_.walk(id, is_done, [&](NodeId each) {
    const GraphNode node = graph_[each];
    const bool is_reversed = node.op == Op::separation && (axes >> node.index & 1) != 0;
    mirrors_[{each, axes}] =
        node.in[0] < 0 ? graph_.scale(is_reversed ? -1 : 1, each)
                       : graph_.rebuilt(node, {image(node.in[0]), image(node.in[1]), image(node.in[2])});
  });
  return image(id);
}

std::optional<int> PairPolynomials::flips(NodeId id) {
  int axes = 0;
  for (int i = 0; i < dim_; ++i) {
    const NodeId image = mirrored(id, 1 << i);
    if (image != id && image != graph_.scale(-1, id)) return std::nullopt;
    if (image != id) axes |= 1 << i;
  }
  return axes;
}

}  // namespace sphstab
