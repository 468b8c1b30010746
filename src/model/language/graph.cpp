#include "model/language/graph.hpp"

#include <bit>
#include <cmath>
#include <limits>

#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

constexpr int most_expanded_power = 16;

}  // namespace

double apply(const GraphNode& node, double a, double b) {
  switch (node.op) {
    case Op::add:
      return a + b;
    case Op::multiply:
      return a * b;
    case Op::reciprocal:
      return 1 / a;
    case Op::power:
      return std::pow(a, b);
    case Op::root:
      return std::sqrt(a);
    case Op::exp:
      return std::exp(a);
    case Op::log:
      return std::log(a);
    case Op::sin:
      return std::sin(a);
    case Op::cos:
      return std::cos(a);
    case Op::tanh:
      return std::tanh(a);
    case Op::below:
      return a == b ? node.value : static_cast<double>(a < b);
    default:
      return a;
  }
}

size_t Graph::Hash::operator()(const Key& key) const {
  uint64_t hash = key.bits + static_cast<uint64_t>(key.op);
  for (const int part : {key.index, key.in[0], key.in[1], key.in[2]})
    hash = (std::rotl(hash, 23) ^ static_cast<uint32_t>(part)) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 32;
}

Graph::Graph() {
  constant(0);
  constant(1);
}

NodeId Graph::make(GraphNode node) {
  const auto [place, is_new] =
      known_.try_emplace({node.op, node.index, node.in, std::bit_cast<uint64_t>(node.value)}, size());
  if (!is_new) return place->second;
  if (size() >= limits::equations_steps)
    reject(
        "equations: from line 1 on, they take over the limit of {} steps to work out. Simplify them, or use a smaller basis.",
        limits::equations_steps);
  bool has_positive_operands = true;
  for (const NodeId operand : node.in) {
    if (operand < 0) continue;
    node.traits |= nodes_[operand].traits & ~(node.op == Op::multiply ? 0 : on_choice) &
                   ~(node.op == Op::sum ? on_pair : 0);

    has_positive_operands = has_positive_operands && nodes_[operand].is_positive;
  }
  if (node.op >= Op::add && node.op <= Op::root) node.is_positive = has_positive_operands;
  nodes_.push_back(node);
  return place->second;
}

NodeId Graph::constant(double value) {
  return make({.op = Op::constant,
               .value = std::isnan(value) ? std::numeric_limits<double>::quiet_NaN() : value + 0.0,
               .is_positive = value > 0});
}

std::pair<double, NodeId> Graph::factored(NodeId id) const {
  const GraphNode& node = nodes_[id];
  if (node.op == Op::constant) return {node.value, one};
  if (node.op == Op::multiply && is_constant(node.in[0])) return {nodes_[node.in[0]].value, node.in[1]};
  return {1, id};
}

NodeId Graph::combine(Op op, NodeId a, NodeId b) {
  const auto at_other = [&](NodeId id) -> NodeId {
    if (id < 0 || (nodes_[id].traits & (on_pair | on_particle)) == 0) return id;
    const auto [factor, rest] = factored(id);
    return nodes_[rest].op == Op::other ? scale(factor, nodes_[rest].in[0]) : -2;
  };
  const bool is_of_pair = nodes_[a].has(on_pair) || (b >= 0 && nodes_[b].has(on_pair));
  if (is_of_pair && at_other(a) != -2 && at_other(b) != -2)
    return other(combine(op, at_other(a), at_other(b)));
  if ((op == Op::add || op == Op::multiply) && b < a) std::swap(a, b);
  return make({.op = op, .in = {a, b, -1}});
}

NodeId Graph::add(NodeId a, NodeId b) {
  if (a == zero || b == zero) return a == zero ? b : a;
  const auto [factor_a, rest_a] = factored(a);
  const auto [factor_b, rest_b] = factored(b);
  if (!std::isfinite(factor_a) || !std::isfinite(factor_b)) return constant(factor_a + factor_b);
  if (rest_a == rest_b) return scale(factor_a + factor_b, rest_a);
  if ((rest_a < rest_b ? factor_a : factor_b) > 0) return combine(Op::add, a, b);
  return scale(-1, combine(Op::add, scale(-1, a), scale(-1, b)));  // so that a − b and b − a share a node
}

NodeId Graph::multiply(NodeId a, NodeId b) {
  if (a == one || b == one) return a == one ? b : a;
  const auto [factor_a, rest_a] = factored(a);
  const auto [factor_b, rest_b] = factored(b);
  const double factor = factor_a * factor_b;
  if (factor == 0 || !std::isfinite(factor) || (rest_a == one && rest_b == one)) return constant(factor);
  const NodeId rest =
      rest_a == one ? rest_b : (rest_b == one ? rest_a : combine(Op::multiply, rest_a, rest_b));
  if (factored(rest).first != 1) return scale(factor, rest);

  return factor == 1 ? rest : make({.op = Op::multiply, .in = {constant(factor), rest, -1}});
}

NodeId Graph::whole_power(NodeId base, int exponent) {
  if (exponent < 0) return whole_power(function(Op::reciprocal, base), -exponent);
  if (exponent < 2) return exponent == 0 ? one : base;
  const NodeId half = whole_power(base, exponent / 2);
  return multiply(multiply(half, half), exponent % 2 == 1 ? base : one);
}

NodeId Graph::power(NodeId base, NodeId exponent) {
  const auto [factor, rest] = factored(exponent);
  if (base == zero && nodes_[rest].is_positive) return constant(std::pow(0.0, factor));
  if (rest != one) return combine(Op::power, base, exponent);
  if (is_constant(base)) return constant(std::pow(nodes_[base].value, factor));
  if (std::abs(factor) <= most_expanded_power && factor == std::round(factor))
    return whole_power(base, static_cast<int>(factor));
  return factor == 0.5 ? function(Op::root, base) : combine(Op::power, base, exponent);
}

NodeId Graph::function(Op op, NodeId a) {
  const auto [factor, rest] = factored(a);
  if (rest == one) return constant(apply({op}, factor, 0));
  if (op != Op::reciprocal) return combine(op, a, -1);
  return scale(1 / factor, nodes_[rest].op == Op::reciprocal ? nodes_[rest].in[0] : combine(op, rest, -1));
}

NodeId Graph::other(NodeId a) {
  if (!nodes_[a].has(on_particle)) return a;
  const auto [factor, rest] = factored(a);
  return scale(factor, make({.op = Op::other, .in = {rest, -1, -1}, .traits = on_pair}));
}

NodeId Graph::input(int index) {
  const bool is_stress = index == stress_input;
  return make({.op = Op::input,
               .index = index,
               .traits = is_stress ? uint8_t{on_stress} : uint8_t{0},
               .is_positive = !is_stress});
}

NodeId Graph::rebuilt(GraphNode node, const std::array<NodeId, 3>& operands) {
  const auto [a, b, c] = operands;
  if (node.op == Op::add) return add(a, b);
  if (node.op == Op::multiply) return multiply(a, b);
  if (node.op == Op::power) return power(a, b);
  if (node.op >= Op::reciprocal && node.op <= Op::tanh) return function(node.op, a);
  if (node.op == Op::along) return a;
  if (node.op == Op::choose && (is_constant(a) || b == c)) return a == one ? b : c;
  if (node.op == Op::below && is_constant(a) && is_constant(b))
    return constant(apply(node, nodes_[a].value, nodes_[b].value));
  node.in = operands;
  node.traits &= on_choice;
  return make(node);
}

std::vector<NodeId> Graph::needed_by(std::span<const NodeId> results) const {
  return needed_by(results, [](NodeId) { return false; });
}

}  // namespace sphstab
