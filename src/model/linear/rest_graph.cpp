#include "model/linear/rest_graph.hpp"

#include <algorithm>

#include "model/language/tokens.hpp"

namespace sphstab {

RestGraph::RestGraph(const EquationSystem& system, CellSymmetry cell, Graph& graph)
    : system_(system),
      cell_(cell),
      graph_(graph),
      polynomials_(graph, system.dim),
      values_(system.graph.size()) {
  for (const Unknown& unknown : system.unknowns)
    rest_of_field_.insert(rest_of_field_.end(), unknown.rest.parts.begin(), unknown.rest.parts.end());
  for (NodeId id = 0; id < system.graph.size(); ++id) {
    const int partners = system.graph[id].has(on_pair) ? cell.particles : 1;
    for (int i = 0; i < cell.particles * partners; ++i)
      values_[id].push_back(lowered(id, i / partners, i % partners));
  }
}

NodeId RestGraph::below(NodeId difference, double at_tie, int line) {
  const GraphNode test{.op = Op::below,
                       .index = line,
                       .in = {difference, Graph::zero, -1},
                       .value = at_tie,
                       .traits = on_choice};
  const bool is_kink =
      difference == Graph::zero && at_tie == 0.5;  // it stays a node, so that it can be named
  return is_kink ? graph_.make(test) : graph_.rebuilt(test, test.in);
}

NodeId RestGraph::opposite(NodeId test) {
  const GraphNode node = graph_[test];
  if (node.op == Op::constant) return graph_.constant(1 - node.value);
  return below(graph_.scale(-1, node.in[0]), 1 - node.value, node.index);
}

NodeId RestGraph::kernel(const GraphNode& of, KernelPart part, NodeId q, NodeId h) {
  // Among pairs f′ is written as q g, so that it shares its sums with the gradient.
  const bool as_spread = part == shape_slope && graph_[q].has(on_pair);
  const int index = of.index / kernel_parts * kernel_parts + (as_spread ? shape_spread : part);
  return graph_.multiply(as_spread ? q : Graph::one,
                         graph_.make({.op = Op::kernel, .index = index, .in = {q, h, -1}}));
}

NodeId RestGraph::lowered(NodeId source, int a, int b) {
  const GraphNode& node = system_.graph[source];
  if (node.op == Op::other) return at(node.in[0], b);
  if (node.op == Op::sum) {
    NodeId total = Graph::zero;
    for (int other = 0; other < cell_.particles; ++other)
      total = graph_.add(total, summed(at(node.in[0], a, other), {node.index, a, other}));
    return total;
  }
  std::array<NodeId, 3> in = node.in;
  for (NodeId& operand : in) operand = operand < 0 ? operand : at(operand, a, b);
  switch (node.op) {
    case Op::constant:
      return graph_.constant(node.value);
    case Op::input:
      return graph_.input(node.index);
    case Op::field:
      return at(rest_of_field_[node.index], a);
    case Op::separation:
      return polynomials_.separation(node.index % EquationSystem::at_rest);
    case Op::distance:
      return polynomials_.distance();
    case Op::kernel:
      return kernel(node, KernelPart(node.index % kernel_parts), in[0], in[1]);
    case Op::below:
      return below(graph_.subtract(in[0], in[1]), node.has(on_motion) ? 0.5 : node.value, node.index);
    case Op::choose:
      if (graph_.is_constant(in[0]) || in[1] == in[2]) return graph_.rebuilt(node, in);
      return graph_.add(graph_.multiply(in[0], in[1]), graph_.multiply(opposite(in[0]), in[2]));
    default:
      return graph_.rebuilt(node, in);
  }
}

bool RestGraph::is_sum_of_squares(NodeId source) const {
  for (std::vector<NodeId> open = {source}; !open.empty();) {
    const auto [factor, rest] = system_.graph.factored(open.back());
    const GraphNode& node = system_.graph[rest];
    open.pop_back();
    if (factor < 0 ||
        (node.op != Op::add && node.op != Op::other && (node.op != Op::multiply || node.in[0] != node.in[1])))
      return false;
    if (node.op != Op::multiply) open.push_back(node.in[0]);
    if (node.op == Op::add) open.push_back(node.in[1]);
  }
  return true;
}

NodeId RestGraph::slope(NodeId source, int operand, int a, int b) {
  const GraphNode& node = system_.graph[source];
  const NodeId own = at(source, a, b);
  const NodeId x = at(node.in[0], a, b);
  const NodeId y = node.in[1] < 0 ? -1 : at(node.in[1], a, b);
  Graph& g = graph_;
  switch (node.op) {
    case Op::multiply:
      return operand == 0 ? y : x;
    case Op::reciprocal:
      return g.scale(-1, g.multiply(own, own));
    case Op::power:
      return operand == 0 ? g.multiply(y, g.power(x, g.subtract(y, Graph::one)))
                          : g.multiply(own, g.function(Op::log, x));
    case Op::root: {  // a norm has the slope 0 at 0
      const NodeId gate = is_sum_of_squares(node.in[0]) ? below(g.scale(-1, x), 0) : Graph::one;
      return gate == Graph::zero ? gate : g.scale(0.5, g.divide(gate, own));
    }
    case Op::exp:
      return own;
    case Op::log:
      return g.function(Op::reciprocal, x);
    case Op::sin:
      return g.function(Op::cos, x);
    case Op::cos:
      return g.scale(-1, g.function(Op::sin, x));
    case Op::tanh:
      return g.subtract(Graph::one, g.multiply(own, own));
    case Op::kernel: {
      const int part = node.index % kernel_parts;
      if (operand == 1) return Graph::zero;
      if (part == shape_value) return kernel(node, shape_slope, x, y);
      const NodeId bend = g.multiply(x, kernel(node, shape_bend, x, y));
      return part == shape_spread ? bend : g.add(kernel(node, shape_spread, x, y), g.multiply(x, bend));
    }
    case Op::below:
      return Graph::zero;
    case Op::choose:
      return operand == 0 ? Graph::zero : (operand == 1 ? x : opposite(x));
    default:
      return Graph::one;
  }
}

NodeId RestGraph::radius(const Pair& pair) {
  const PairSum& sum = system_.sums[pair.sum];
  std::vector<NodeId> reaches;
  for (const NodeId kernel : sum.kernels) {
    const NodeId h = at(system_.graph[kernel].in[1], pair.a, pair.b);
    if (graph_[h].has(on_pair))
      reject_line(
          sum.line,
          R"(the "h" of a kernel in this sum depends on the pair's distance, so the sum has no end. Give it one of the particles', such as h_b.)");
    reaches.push_back(
        graph_.multiply(graph_.input(first_support + system_.graph[kernel].index / kernel_parts), h));
  }
  if (reaches.empty()) reaches = {graph_.multiply(graph_.input(first_support), graph_.input(h_input))};
  NodeId widest = reaches[0];
  for (const NodeId reach : reaches) {
    if (std::ranges::count(radii_, reach) == 0) radii_.push_back(reach);
    const NodeId gain = graph_.subtract(reach, widest);
    widest = graph_.add(widest, graph_.multiply(below(graph_.scale(-1, gain), 0), gain));
  }
  return widest;
}

bool RestGraph::ends_with_a_kernel(const Monomial& monomial) {
  return std::ranges::any_of(monomial.atoms, [&](NodeId atom) {
    const GraphNode node = graph_[atom];
    return node.op == Op::kernel && node.in[0] == graph_.divide(polynomials_.distance(), node.in[1]);
  });
}

std::vector<BondSum> RestGraph::weighed(NodeId value, const Pair& pair, bool odd) {
  std::vector<BondSum> sums;
  const NodeId reach = radius(pair);
  const int bond = bond_between(pair.a, pair.b);
  for (const auto& [monomial, coefficient] : polynomials_.expanded(value)) {
    NodeId weight = polynomials_.product(monomial);
    if (!ends_with_a_kernel(monomial))
      weight = graph_.multiply(weight, below(graph_.subtract(polynomials_.distance(), reach), 0));
    const auto [sign, reversed] = graph_.factored(polynomials_.mirrored(weight, (1 << system_.dim) - 1));
    double forwards = pair.a >= pair.b ? 1 : 0;
    double backwards = pair.a <= pair.b ? (odd ? -sign : sign) : 0;
    if (reversed == weight) forwards += std::exchange(backwards, 0);
    if (forwards != 0) sums.push_back({graph_.scale(forwards, coefficient), bond, weight});
    if (backwards != 0) sums.push_back({graph_.scale(backwards, coefficient), bond, reversed});
  }
  return sums;
}

NodeId RestGraph::summed(NodeId value, const Pair& pair) {
  NodeId total = Graph::zero;
  for (const auto& [factor, bond, weight] : weighed(value, pair, false)) {
    if (bond == 0 && (polynomials_.flips(weight).value_or(0) & cell_.mirrors) != 0) continue;
    total = graph_.add(
        total, graph_.multiply(factor, graph_.make({.op = Op::sum, .index = bond, .in = {weight, -1, -1}})));
  }
  return total;
}

}  // namespace sphstab
