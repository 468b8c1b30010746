#include "model/language/system.hpp"

#include <algorithm>

namespace sphstab {

const Unknown* EquationSystem::find(const std::string& name) const {
  const auto found = std::ranges::find(unknowns, name, &Unknown::name);
  return found == unknowns.end() ? nullptr : &*found;
}

std::vector<NodeId> EquationSystem::equations() const {
  std::vector<NodeId> all;
  for (const Unknown& unknown : unknowns)
    all.insert(all.end(), unknown.equation.begin(), unknown.equation.end());
  return all;
}

std::vector<double> EquationSystem::inputs(const std::vector<NamedNumber>& given, double stress, double dt,
                                           double h) const {
  std::vector<double> values = {stress, dt, h};
  values.resize(first_number);

  for (const NamedNumber& own : numbers) {
    const auto found = std::ranges::find(given, own.name, &NamedNumber::name);
    values.push_back(std::abs(found == given.end() ? own.value : found->value));
  }
  return values;
}

std::vector<Vec3> EquationSystem::directions(const std::vector<NamedNumber>& given) const {
  std::vector<Vec3> found;
  if (vectors.empty()) return found;
  std::vector<double> values(graph.size());
  const std::vector<double> known = inputs(given, not_a_number, not_a_number, not_a_number);
  for (const Tensor& vector : vectors) {
    for (const NodeId id : graph.needed_by(vector.parts)) {
      const GraphNode& node = graph[id];
      const bool is_arithmetic = (node.op >= Op::add && node.op <= Op::tanh) || node.op == Op::along;
      values[id] =
          node.op == Op::constant ? node.value : (node.op == Op::input ? known[node.index] : not_a_number);
      if (is_arithmetic)
        values[id] = apply(node, values[node.in[0]], node.in[1] < 0 ? 0 : values[node.in[1]]);
    }
    Vec3 direction{};
    for (int i = 0; i < dim; ++i) direction[i] = values[vector.parts[i]];
    if (std::isfinite(length(direction))) {
      if (length(direction) > 0) found.push_back(unit_along(direction));
      continue;
    }
    // It differs from row to row, or from particle to particle, so each of its axes must be kept.
    for (int i = 0; i < dim; ++i) {
      if (vector.parts[i] != Graph::zero) found.push_back(shifted(Matrix{dim}, 1).row[i]);
    }
  }
  return found;
}

}  // namespace sphstab
