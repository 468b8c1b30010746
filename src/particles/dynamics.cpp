#include "particles/dynamics.hpp"

#include <algorithm>
#include <random>
#include <utility>

namespace sphstab {
namespace {

constexpr double converged = 4 * rounding;
constexpr double converged_in_glass = 1e-4;  ///< of the last change, which leaves far less

/// Whether each node depends on one that passes the test.
template <class Test>
std::vector<bool> dependence_on(const Graph& graph, const Test& test) {
  std::vector<bool> depends(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id)
    depends[id] = test(graph[id]) || std::ranges::any_of(graph[id].in, [&](NodeId operand) {
                    return operand >= 0 && depends[operand];
                  });
  return depends;
}

}  // namespace

ParticleState& ParticleState::add(double factor, const ParticleState& rates, int first, int end) {
  const size_t last = end < 0 ? values_.size() : size_t(end) * particles_;
  for (size_t i = size_t(first) * particles_; i < last; ++i) values_[i] += factor * rates.values_[i];
  return *this;
}

Dynamics::Dynamics(const Fluid& fluid, Neighbourhood& neighbourhood)
    : system_(read_system(fluid.text, fluid.kernel.dim())),
      stepping_{.stepper = fluid.equations.dt > 0 ? fluid.equations.stepper : Stepper::exact,
                .dt = fluid.equations.dt,
                .steps = &fluid.equations.steps},
      neighbourhood_(neighbourhood),
      h_(fluid.h),
      is_glass_(fluid.is_glass),
      values_(system_, system_.inputs({}, fluid.stress, fluid.equations.dt, fluid.h),
              {&fluid.kernel, fluid.equations.force_kernel ? &*fluid.equations.force_kernel : &fluid.kernel,
               &fluid.kernel},
              fluid.is_glass),
      rest_reach_(values_.evaluate_at_rest(fluid.lattice)),
      equations_(system_.equations()),
      fields_(at_rest()) {
  for (const Unknown& unknown : system_.unknowns) {
    for (int i = 0; i < unknown.size(); ++i) {
      rest_.push_back(values_.at(unknown.rest.parts[i], 0));
      drift_.push_back(is_glass_ ? 0 : values_.at(unknown.equation[i], 0));
      if (unknown.is_solved) solved_.push_back(unknown.first + i);
      for (int a = 0; a < count(); ++a) fields_(unknown.first + i, a) = rest_.back();
    }
  }
  plan_steps();
}

void Dynamics::plan_steps() {
  const Graph& graph = system_.graph;
  const auto is_solved = [&](const GraphNode& node) {
    return node.op == Op::field && std::ranges::count(solved_, node.index) > 0;
  };
  std::vector<bool> on_solved;
  const auto shares_a_solved_sum = [&](const GraphNode& node) {
    return node.op == Op::sum && !on_solved.empty() &&
           std::ranges::any_of(system_.sums[node.index].terms, [&](NodeId term) { return on_solved[term]; });
  };
  for (std::vector<bool> before = {true}; before != on_solved;)
    before = std::exchange(on_solved, dependence_on(graph, [&](const GraphNode& node) {
                             return is_solved(node) || shares_a_solved_sum(node);
                           }));
  std::vector<NodeId> residuals, results;
  for (int field = 0; field < system_.fields; ++field)
    (std::ranges::count(solved_, field) > 0 ? residuals : results).push_back(equations_[field]);
  if (system_.definitions.contains("rho")) results.push_back(system_.definitions.at("rho").value.parts[0]);
  steps_ = values_.steps_for(results);
  steps_of_solving_ = values_.steps_for(residuals);
  std::ranges::copy_if(steps_of_solving_, std::back_inserter(steps_of_residuals_),
                       [&](NodeId id) { return on_solved[id]; });
  std::erase_if(steps_of_solving_, [&](NodeId id) { return on_solved[id]; });

  const std::vector<bool> on_neighbours = dependence_on(
      graph, [&](const GraphNode& node) { return node.op == Op::other && on_solved[node.in[0]]; });
  if (!solved_.empty())
    solver_.emplace(solved_.size() == 1 && !on_neighbours[residuals[0]],
                    is_glass_ ? converged_in_glass : converged);
  for (const NodeId id : graph.needed_by(equations_)) {
    const GraphNode& node = graph[id];
    has_moving_supports_ =
        has_moving_supports_ || (node.op == Op::kernel && graph[node.in[1]].has(on_motion));
  }
  for (const NodeId id : graph.needed_by(
           equations_, [&](NodeId each) { return graph[each].op == Op::sum && !graph[each].has(on_motion); }))
    has_pairs_at_rest_ =
        has_pairs_at_rest_ || (graph[id].has(on_pair) && graph[id].in[0] < 0 && !graph[id].has(on_motion));
}

std::vector<int> Dynamics::evolved_fields() const {
  std::vector<int> fields;
  for (int field = 0; field < system_.fields; ++field) {
    if (std::ranges::count(solved_, field) == 0) fields.push_back(field);
  }
  return fields;
}

void Dynamics::set_number(const std::string& name, double value) {
  const auto found = std::ranges::find(system_.numbers, name, &NamedNumber::name);
  if (found != system_.numbers.end())
    values_.set_input(first_number + static_cast<int>(found - system_.numbers.begin()), value);
}

void Dynamics::find_pairs(const ParticleState& state) {
  double farthest = 0;
  std::vector<Vec3> displacements(count());
  for (int a = 0; a < count(); ++a) farthest = std::max(farthest, length(displacements[a] = state.x(a)));
  double reach = rest_reach_;
  if (const Unknown* h = system_.find("h")) reach *= std::ranges::max(smoothing_lengths()) / rest_[h->first];
  if (has_moving_supports_) reach *= 1.01 + std::min(farthest, is_glass_ ? 0.01 : 0.2);
  if (has_pairs_at_rest_) reach += 2 * std::min(farthest, rest_reach_);
  pairs_.find(neighbourhood_, displacements, reach, has_pairs_at_rest_);
}

void Dynamics::solve() {
  const auto particles = static_cast<size_t>(count());
  const auto take = [&](const std::vector<double>& unknowns) {
    for (size_t i = 0; i < solved_.size(); ++i)
      std::copy_n(&unknowns[i * particles], particles, &fields_(solved_[i], 0));
  };
  std::vector<double> unknowns;
  for (const int field : solved_)
    unknowns.insert(unknowns.end(), &fields_(field, 0), &fields_(field, 0) + particles);
  values_.evaluate(steps_of_solving_, pairs_, fields_.values());
  solver_->solve(
      [&](const std::vector<double>& trial) {
        take(trial);
        values_.evaluate(steps_of_residuals_, pairs_, fields_.values());
        std::vector<double> residuals(trial.size());
        for (size_t i = 0; i < trial.size(); ++i)
          residuals[i] = values_.at(equations_[solved_[i / particles]], static_cast<int>(i % particles));
        return residuals;
      },
      unknowns);
  take(unknowns);
}

ParticleState Dynamics::rates(const ParticleState& state) {
  const std::vector<int> evolved = evolved_fields();
  for (const int field : evolved) {
    for (int a = 0; a < count(); ++a) fields_(field, a) = rest_[field] + state(field, a);
  }
  find_pairs(state);
  if (solver_) solve();
  values_.evaluate(steps_, pairs_, fields_.values());
  ParticleState result = at_rest();
  for (const int field : evolved) {
    for (int a = 0; a < count(); ++a) result(field, a) = values_.at(equations_[field], a) - drift_[field];
  }
  return result;
}

double Dynamics::fastest_rate() {
  constexpr double amplitude = 1e-6;
  const auto size_of = [](const ParticleState& state) {
    return std::abs(std::ranges::max(state.values(), {}, [](double value) { return std::abs(value); })) +
           tiny;
  };
  const ParticleState resting = rates(at_rest());
  const auto response = [&](const ParticleState& state, double factor) {
    return rates(at_rest().add(factor, state)).add(-1, resting);
  };
  std::mt19937 random(1994);
  ParticleState state = at_rest();
  for (const int field : evolved_fields()) {
    for (int a = 0; a < count(); ++a)
      state(field, a) = static_cast<double>(random()) / std::mt19937::max() - 0.5;
  }
  // A disturbance passes from field to field, so its rate shows over pairs of turns.
  double gain = 0;
  for (int iteration = 0; iteration < 8; ++iteration) {
    state = response(response(state, amplitude / size_of(state)), 1);
    gain = size_of(state) / amplitude;
  }
  return std::max(std::sqrt(gain), 0.3);
}

std::vector<double> Dynamics::values_named(const std::string& name, double otherwise) const {
  std::vector<double> values(count(), otherwise);
  const Unknown* unknown = system_.find(name);
  for (int a = 0; a < count() && (unknown != nullptr || system_.definitions.contains(name)); ++a)
    values[a] = unknown != nullptr ? fields_(unknown->first, a)
                                   : values_.at(system_.definitions.at(name).value.parts[0], a);
  return values;
}

std::vector<double> Dynamics::nearest_distances() const {
  std::vector<double> nearest(count(), rest_reach_);
  for (size_t i = 0; i < pairs_.size(); ++i)
    nearest[pairs_.a[i]] = std::min(nearest[pairs_.a[i]], pairs_.now[3][i]);
  return nearest;
}

}  // namespace sphstab
