#include "particles/graph_values.hpp"

#include <algorithm>
#include <utility>

#include "particles/lattice_cell.hpp"

namespace sphstab {
namespace {

template <class Function>
void fill_each(double* __restrict out, int count, const Function& function) {
#pragma omp simd
  for (int i = 0; i < count; ++i) out[i] = function(i);
}

}  // namespace

void Pairs::find(Neighbourhood& neighbourhood, std::span<const Vec3> displacements, double reach,
                 bool needs_rest) {
  a.clear();
  b.clear();
  for (int i = 0; i < 4; ++i) {
    now.at(i).clear();
    at_rest.at(i).clear();
  }
  const auto add = [](std::array<std::vector<double>, 4>& to, const Vec3& apart) {
    for (int i = 0; i < 3; ++i) {
      to[i].push_back(apart[i]);
      to[i].push_back(-apart[i]);
    }
    to[3].insert(to[3].end(), 2, length(apart));
  };
  neighbourhood.for_each_pair(displacements, reach, [&](int first, int second, const Vec3& apart) {
    a.push_back(first);
    a.push_back(second);
    b.push_back(second);
    b.push_back(first);
    add(now, apart);
    if (needs_rest) add(at_rest, apart - (displacements[first] - displacements[second]));
  });
}

GraphValues::GraphValues(const EquationSystem& system, std::vector<double> inputs,
                         const NamedKernels& kernels, bool tabulated)
    : system_(system),
      inputs_(std::move(inputs)),
      kernels_(kernels),
      loops_(system.sums.size()),
      values_(system.graph.size()),
      place_(system.graph.size()) {
  const Graph& graph = system.graph;
  for (int which = 0; which < volume_kernel && tabulated; ++which) tables_.emplace_back(*kernels.at(which));
  for (NodeId id = 0; id < graph.size(); ++id) {
    if (graph[id].op == Op::sum) loops_[graph[id].index].totals.emplace_back(id, graph[id].in[0]);
  }
  for (size_t sum = 0; sum < loops_.size(); ++sum)
    loops_[sum].steps = graph.needed_by(system.sums[sum].terms, [&](NodeId id) {
      return !graph[id].has(on_pair) || graph[id].op == Op::other;
    });
}

double GraphValues::evaluate_at_rest(const Lattice& lattice) {
  LatticeCell cell(lattice, {});
  const std::array<Vec3, 1> still{};
  std::vector<NodeId> steps;
  for (NodeId id = 0; id < system_.graph.size(); ++id) {
    if (!system_.graph[id].has(on_pair)) steps.push_back(id);
  }
  reach_ =
      inputs_[h_input] * std::max(kernels_[density_kernel]->support(), kernels_[force_kernel]->support());
  Pairs pairs;
  for (int pass = 0; pass < 2; ++pass) {  // the first finds how far the kernels reach
    pairs.find(cell, still, reach_, true);
    evaluate(steps, pairs, {});
  }
  return reach_;
}

void GraphValues::set_input(int index, double value) {
  inputs_[index] = value;
  for (NodeId id = 0; id < system_.graph.size(); ++id) {
    if ((system_.graph[id].traits & (on_pair | on_particle)) == 0) evaluate_particles(id, 1);
  }
}

std::vector<NodeId> GraphValues::steps_for(std::span<const NodeId> results) const {
  const Graph& graph = system_.graph;
  std::vector<NodeId> wanted(results.begin(), results.end());
  std::vector<NodeId> steps;
  // A sum's components are worked out together, so each needs what the others do.
  for (size_t known = 0; std::exchange(known, (steps = graph.needed_by(wanted)).size()) != steps.size();) {
    for (const NodeId id : steps) {
      if (graph[id].op == Op::sum)
        std::ranges::copy(system_.sums[graph[id].index].terms, std::back_inserter(wanted));
    }
  }
  std::erase_if(steps, [&](NodeId id) { return graph[id].has(on_pair) || !graph[id].has(on_motion); });
  return steps;
}

void GraphValues::evaluate(std::span<const NodeId> steps, const Pairs& pairs,
                           std::span<const double> fields) {
  const int particles = fields.empty() ? 1 : static_cast<int>(fields.size()) / system_.fields;
  int last_sum = -1;
  for (const NodeId id : steps) {
    const GraphNode& node = system_.graph[id];
    if (node.op == Op::sum) {
      if (std::exchange(last_sum, node.index) != node.index) evaluate_sum(node.index, pairs, particles);
    } else if (node.op == Op::field && fields.empty()) {
      const Unknown& unknown =
          *std::prev(std::ranges::upper_bound(system_.unknowns, node.index, {}, &Unknown::first));
      values_[id] = values_[unknown.rest.parts[node.index - unknown.first]];
    } else if (node.op == Op::field) {
      const std::span<const double> own = fields.subspan(size_t(node.index) * particles, particles);
      values_[id].assign(own.begin(), own.end());
    } else {
      evaluate_particles(id, particles);
    }
  }
}

void GraphValues::evaluate_particles(NodeId id, int particles) {
  const GraphNode& node = system_.graph[id];
  if (node.in[0] < 0) return values_[id].assign(1, node.op == Op::input ? inputs_[node.index] : node.value);
  values_[id].resize(particles);
  std::array<std::array<double, block>, 3> spread;
  for (int first = 0; first < particles; first += block) {
    const int count = std::min(block, particles - first);
    std::array<const double*, 3> in{};
    for (int i = 0; i < 3; ++i) {
      const std::vector<double>& operand = values_[node.in.at(node.in.at(i) < 0 ? 0 : i)];
      if (operand.size() == 1) std::fill_n(spread.at(i).begin(), count, operand[0]);
      in.at(i) = operand.size() == 1 ? spread.at(i).data() : &operand[first];
    }
    compute(node, in, &values_[id][first], count);
  }
}

void GraphValues::compute_kernel(const GraphNode& node, const double* q, double* out, int count) const {
  const int which = node.index / kernel_parts, part = node.index % kernel_parts;
  if (which >= std::ssize(tables_)) {
    for (int i = 0; i < count; ++i)
      out[i] = i > 0 && q[i] == q[i - 1] ? out[i - 1] : part_of(shape_at(kernels_, which, q[i]), part, q[i]);
    return;
  }
  const FastKernel& table = tables_[which];
  const double per_support = 1 / kernels_.at(which)->support();
  const double scale = std::pow(per_support, system_.dim + (part == shape_value ? 0 : 1));
  if (part == shape_value) {
    for (int i = 0; i < count; ++i) out[i] = scale * table.at(std::abs(q[i]) * per_support).value;
    return;
  }
  for (int i = 0; i < count; ++i) out[i] = scale * table.at(std::abs(q[i]) * per_support).slope;
  for (int i = 0; i < count && part == shape_spread; ++i) out[i] /= std::abs(q[i]) + tiny;
}

void GraphValues::compute(const GraphNode& node, const std::array<const double*, 3>& in, double* out,
                          int count) const {
  const double *a = in[0], *b = in[1], *c = in[2];
  const double at_tie = node.has(on_motion) ? 0.5 : node.value;
  switch (node.op) {
    case Op::add:
      return fill_each(out, count, [=](int i) { return a[i] + b[i]; });
    case Op::multiply:
      return fill_each(out, count, [=](int i) { return a[i] * b[i]; });
    case Op::reciprocal:
      return fill_each(out, count, [=](int i) { return 1 / a[i]; });
    case Op::kernel:
      return compute_kernel(node, a, out, count);
    case Op::below:
      return fill_each(out, count,
                       [=](int i) { return a[i] == b[i] ? at_tie : static_cast<double>(a[i] < b[i]); });
    case Op::choose:
      return fill_each(out, count,
                       [=](int i) { return a[i] == 1 ? b[i] : (a[i] == 0 ? c[i] : (b[i] + c[i]) / 2); });
    default:
      for (int i = 0; i < count; ++i) out[i] = apply(node, a[i], b[i]);
  }
}

void GraphValues::evaluate_block(NodeId id, const Pairs& pairs, size_t first, int count) {
  const GraphNode& node = system_.graph[id];
  double* out = in_block(id);
  if (!node.has(on_pair) || node.op == Op::other) {
    const std::vector<double>& own = values_[node.op == Op::other ? node.in[0] : id];
    const int* particle = &(node.op == Op::other ? pairs.b : pairs.a)[first];
    const double* values = own.data();
    if (own.size() > 1) fill_each(out, count, [=](int i) { return values[particle[i]]; });
    if (own.size() == 1 && first == 0) std::fill_n(out, block, own[0]);
  } else if (node.in[0] < 0) {
    const auto& lengths = node.index >= EquationSystem::at_rest ? pairs.at_rest : pairs.now;
    std::copy_n(&lengths.at(node.op == Op::distance ? 3 : node.index % EquationSystem::at_rest)[first], count,
                out);
  } else {
    const auto operand = [&](int i) { return in_block(node.in.at(node.in.at(i) < 0 ? 0 : i)); };
    compute(node, {operand(0), operand(1), operand(2)}, out, count);
  }
}

void GraphValues::evaluate_sum(int index, const Pairs& pairs, int particles) {
  const PairSum& sum = system_.sums[index];
  const PairLoop& loop = loops_[index];
  blocks_.resize(std::max(blocks_.size(), loop.steps.size() * block));
  for (size_t i = 0; i < loop.steps.size(); ++i) place_[loop.steps[i]] = i * block;
  for (const auto& [total, term] : loop.totals) values_[total].assign(particles, 0);
  std::array<double, block> radius;
  for (size_t first = 0; first < pairs.size(); first += block) {
    const auto count = static_cast<int>(std::min<size_t>(block, pairs.size() - first));
    for (const NodeId id : loop.steps) evaluate_block(id, pairs, first, count);
    radius.fill(sum.kernels.empty() ? inputs_[h_input] * kernels_[density_kernel]->support() : 0);
    for (const NodeId kernel : sum.kernels) {
      const double support = kernels_.at(system_.graph[kernel].index / kernel_parts)->support();
      const double* h = in_block(system_.graph[kernel].in[1]);
      for (int i = 0; i < count; ++i) radius[i] = std::max(radius[i], support * h[i]);
    }
    if (particles == 1) reach_ = std::max(reach_, radius[0]);
    const double* distance = &(sum.is_at_rest ? pairs.at_rest : pairs.now)[3][first];
    const int* particle = &pairs.a[first];
    for (const auto& [total, term] : loop.totals) {
      double* totals = values_[total].data();
      const double* terms = in_block(term);
      // Where the kernels vanish a term may be 0/0.
      for (int i = 0; i < count; ++i)
        totals[particle[i]] += distance[i] < radius[i] && std::isfinite(terms[i]) ? terms[i] : 0;
    }
  }
}

}  // namespace sphstab
