#include "model/linear/rest_state.hpp"

#include <algorithm>
#include <utility>

namespace sphstab {
namespace {

/// The relative change in an argument by which a function's sensitivity is found.
constexpr double nudge = 1e-6;

Rounded function_of(const GraphNode& node, const Rounded& a, const Rounded& b) {
  const double value = apply(node, a.value, b.value);
  if (node.op == Op::below) return {value, 0};
  const double size = std::abs(value);
  if (node.op == Op::reciprocal) return {value, size * (size * a.error + 0.5)};
  if (a.value == 0) return {value, size};
  const double sensitivity =
      std::abs((apply(node, a.value * (1 - nudge), b.value) - value) / (nudge * a.value));
  return {value, size + sensitivity * a.error};
}

}  // namespace

Profile shape_at(const NamedKernels& kernels, int which, double q) {
  const Kernel& kernel = *kernels.at(which);
  if (which != volume_kernel) return kernel.at(std::abs(q));
  return kernel.varies_with_volume() ? kernel.volume_slope_at(std::abs(q), 1) : Profile{};
}

double part_of(const Profile& f, int part, double q) {
  if (part == shape_value || part == shape_slope)
    return part == shape_value ? f.value : (q < 0 ? -f.slope : f.slope);
  if (q == 0) return part == shape_spread ? f.curvature : 0;
  const double spread = f.slope / std::abs(q);
  return part == shape_spread ? spread : (f.curvature - spread) / (q * q);
}

RestProgram::RestProgram(const Graph& graph, const std::vector<Result>& results) : step_of(graph.size(), -1) {
  std::vector<NodeId> wanted(results.size());
  std::ranges::transform(results, wanted.begin(), &Result::node);
  for (const NodeId id : graph.needed_by(wanted)) {
    step_of[id] = static_cast<int>(steps.size());
    if (graph[id].has(on_stress)) stressed.push_back(step_of[id]);
    for (NodeId& operand : steps.emplace_back(Step{graph[id]}).node.in)
      operand = operand < 0 ? operand : step_of[operand];
  }
  const auto need = [&](int step, int first, int last) {
    steps[step].first_bond = std::min(steps[step].first_bond, first);
    steps[step].last_bond = std::max(steps[step].last_bond, last);
  };
  for (const auto& [node, bond] : results) need(step_of[node], bond, bond);
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
    const bool is_sum = step->node.op == Op::sum;
    for (const int operand : step->node.in) {
      if (operand >= 0)
        need(operand, is_sum ? step->node.index : step->first_bond,
             is_sum ? step->node.index : step->last_bond);
    }
  }
}

RestState::RestState(const RestProgram& program, std::vector<double> inputs, const NamedKernels& kernels,
                     BondSites sites)
    : program_(program),
      inputs_(std::move(inputs)),
      kernels_(kernels),
      sites_(std::move(sites)),
      first_site_(1),
      place_(1) {
  for (const std::span<const Site> bond : sites_) first_site_.push_back(first_site_.back() + bond.size());
  for (int which = 0; which < named_kernels; ++which)
    inputs_[first_support + which] = kernels_.at(which)->support();
  place_.reserve(program.steps.size() + 1);
  for (const RestProgram::Step& step : program.steps)
    place_.push_back(place_.back() + (step.node.has(on_pair)
                                          ? first_site_[step.last_bond + 1] - first_site_[step.first_bond]
                                          : 1));
  values_.resize(place_.back() + 1);
  for (int step = 0; step < std::ssize(program.steps); ++step) evaluate(step);
}

void RestState::set_stress(double stress) {
  if (std::exchange(inputs_[stress_input], stress) == stress) return;
  for (const int step : program_.stressed) evaluate(step);
}

std::span<const Rounded> RestState::over(NodeId node, int bond) const {
  const int step = program_.step_of[node];
  return {&values_[place_[step] + first_site_[bond] - first_site_[program_.steps[step].first_bond]],
          sites_[bond].size()};
}

const Rounded* RestState::operand(int step, int which) const {
  const RestProgram::Step& own = program_.steps[step];
  const int inner = own.node.in.at(own.node.in.at(which) < 0 ? 0 : which);
  if (!program_.steps[inner].node.has(on_pair)) return &values_[place_[inner]];
  const int bond = own.node.op == Op::sum ? own.node.index : own.first_bond;
  return &values_[place_[inner] + first_site_[bond] - first_site_[program_.steps[inner].first_bond]];
}

Rounded RestState::summed(int step, int bond) const {
  const Rounded* terms = operand(step, 0);
  Rounded total;
  for (size_t site = sites_[bond].size(); site-- > 0;) total = total + terms[site];  // the smallest first
  return total.snapped();
}

void RestState::evaluate_kernel(int step, std::span<Rounded> to) {
  const int index = program_.steps[step].node.index;
  const Kernel& kernel = *kernels_.at(index / kernel_parts);
  const auto at = [&](double q) {
    return part_of(shape_at(kernels_, index / kernel_parts, q), index % kernel_parts, q);
  };
  // The sites past the end of an unbounded kernel's sums are fewer than those within, and weigh less.
  const double tail =
      kernel.shape().unbounded ? 4 * std::abs(at(kernel.support() * (1 - nudge))) / rounding : 0;
  const Rounded* q = operand(step, 0);
  for (size_t i = 0; i < to.size(); ++i) {
    if (i > 0 && q[i].value == q[i - 1].value) {
      to[i] = to[i - 1];
      continue;
    }
    const double value = at(q[i].value);
    const double sensitivity =
        q[i].value == 0 ? 0 : std::abs((at(q[i].value * (1 - nudge)) - value) / (nudge * q[i].value));
    to[i] = {value, 2 * std::abs(value) + sensitivity * q[i].error + tail};
  }
}

void RestState::evaluate(int step) {
  const auto& [node, first_bond, last_bond] = program_.steps[step];
  const std::span<Rounded> to(&values_[place_[step]], place_[step + 1] - place_[step]);
  if (node.op == Op::constant || node.op == Op::input) {
    const double value = node.op == Op::input ? inputs_[node.index] : node.value;
    to[0] = {value, value == std::round(value) ? 0 : std::abs(value) / 2};
    return;
  }
  if (node.op == Op::separation || node.op == Op::distance) {
    Rounded* next = to.data();
    for (int bond = first_bond; bond <= last_bond; ++bond) {
      for (const Site& site : sites_[bond])
        *next++ = {node.op == Op::distance ? site.distance : -site.position[node.index], site.distance};
    }
    return;
  }
  if (node.op == Op::sum) return static_cast<void>(to[0] = summed(step, node.index));
  if (node.op == Op::kernel) return evaluate_kernel(step, to);

  const GraphNode& left = program_.steps[node.in[0]].node;
  const GraphNode& right = program_.steps[node.in[node.in[1] < 0 ? 0 : 1]].node;
  const Rounded *a = operand(step, 0), *b = operand(step, 1);
  const size_t stride_a = left.has(on_pair) ? 1 : 0, stride_b = right.has(on_pair) ? 1 : 0;
  // What a choice or a kernel shuts off is 0, even where the other factor is not finite.
  const bool a_shuts = left.has(on_choice) || left.has(on_pair),
             b_shuts = right.has(on_choice) || right.has(on_pair);
  for (size_t i = 0; i < to.size(); ++i, a += stride_a, b += stride_b) {
    if (node.op == Op::multiply) {
      to[i] = *a * *b;
      if (std::isnan(to[i].error) && ((a_shuts && a->value == 0) || (b_shuts && b->value == 0))) to[i] = {};
    } else if (node.op == Op::add) {
      to[i] = (*a + *b).snapped();
    } else {
      const bool repeats = i > 0 && a->value == (a - stride_a)->value && b->value == (b - stride_b)->value;
      to[i] = repeats ? to[i - 1] : function_of(node, *a, *b);
    }
  }
}

}  // namespace sphstab
