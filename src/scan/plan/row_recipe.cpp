#include "scan/plan/row_recipe.hpp"

#include <algorithm>

#include "model/language/tokens.hpp"
#include "model/schemes/key_equations.hpp"

namespace sphstab {

RowRecipe::RowRecipe(const Config& config, int64_t kernel_index, double h)
    : stepping{.stepper = config.equations.dt > 0 ? config.equations.stepper : Stepper::exact,
               .dt = config.equations.dt},
      steps(config.equations.steps),
      has_integrator(config.equations.stepper != Stepper::exact),
      is_written_(config.equations.written.has_value()) {
  const Equations& equations = config.equations;
  const Kernel& kernel = config.kernels[kernel_index];
  const SchemeText text = text_of(equations, kernel);
  derivation_ = Derivation::of(text, config.lattice, equations.stepper);
  inputs_ = derivation_->system.inputs(text.numbers, 0, equations.dt, h);
  kernels_ = {&kernel, equations.force_kernel ? &*equations.force_kernel : &kernel, &kernel};
  if (equations.find(Term::density_diffusion) != nullptr) inverting_key_ = "density_diffusion";
  if (equations.gradient != Gradient::standard) inverting_key_ = "gradient";
  const std::vector<PairSum>& sums = derivation_->system.sums;
  const auto endless = std::ranges::find_if(sums, [](const PairSum& sum) { return sum.kernels.empty(); });
  if (is_written_ && endless != sums.end() && kernel.shape().unbounded)
    reject_line(
        endless->line,
        R"(this "sum" has no kernel in it, and kernel {} has no finite support to end it. Give the kernel a "cutoff", or multiply by W.)",
        quote(kernel.name()));
}

void RowRecipe::own_kernels() {
  owned_ = std::make_shared<const std::vector<Kernel>>(
      std::vector{*kernels_[density_kernel], *kernels_[force_kernel]});
  kernels_ = {&owned_->front(), &owned_->back(), &owned_->front()};
}

double RowRecipe::plain_reach() const {
  return inputs_[h_input] * std::max(kernels_[density_kernel]->support(), kernels_[force_kernel]->support());
}

bool RowRecipe::has_plain_reach() const {
  const Graph& graph = derivation_->graph;
  const auto is_input = [&](NodeId id) {
    return graph[id].op == Op::input && graph[id].index >= h_input && graph[id].index < first_number;
  };
  return std::ranges::all_of(derivation_->rest.radii(), [&](NodeId radius) {
    return graph[radius].op == Op::multiply && is_input(graph[radius].in[0]) && is_input(graph[radius].in[1]);
  });
}

double RowRecipe::reach(const SiteLists& sites, double stress) const {
  double widest = plain_reach();
  if (has_plain_reach()) return widest;
  std::vector<double> inputs = inputs_;
  inputs[stress_input] = stress;
  const RestState state(derivation_->program, inputs, kernels_, sites_within(sites, widest));
  for (const NodeId radius : derivation_->rest.radii()) widest = std::max(widest, state[radius].value);
  return widest;
}

RestSetting RowRecipe::setting(const SiteLists& sites, double stress) const {
  RestSetting own{inputs_, kernels_, sites_within(sites, reach(sites, stress))};
  own.inputs[stress_input] = stress;
  return own;
}

RestState RowRecipe::state(const SiteLists& sites, double stress) const {
  RestSetting own = setting(sites, stress);
  return {derivation_->program, std::move(own.inputs), kernels_, std::move(own.sites)};
}

RestSetting RowRecipe::setting_of(const RestState& state) const {
  return {state.inputs(), kernels_, state.sites()};
}

void RowRecipe::check(const RestState& state) const {
  if (!is_written_) {
    const auto least = [&](const std::vector<NodeId>& nodes) {
      return nodes.empty()
                 ? 1
                 : state[std::ranges::min(nodes, {}, [&](NodeId node) { return state[node].value; })].value;
    };
    const double density = least(derivation_->densities), omega = least(derivation_->named("Omega"));
    if (!(density > 0) || !(omega > 0))
      reject(
          "kernels: {} at h_over_dx = {} has summed density {:g} and grad-h factor {:g}, and SPH needs them positive. Change the kernel or h.",
          quote(kernels_[0]->name()), inputs_[h_input], density, omega);
    return;
  }
  for (const auto& [node, line] : derivation_->residuals) {
    if (!std::isfinite(state[node].value)) refuse_not_finite(state);
  }
  if (const int line = unsteady_line(*derivation_, state); line > 0)
    reject_unsteady(*derivation_, setting_of(state), line);
  for (const auto& [node, line] : derivation_->pivots) {
    if (state[node].value == 0) reject_singular(derivation_->system, line);
  }
}

void RowRecipe::refuse_not_finite(const RestState& state) const {
  if (is_written_) reject_not_finite(*derivation_, setting_of(state));
  if (inverting_key_ != nullptr)
    reject(
        "{}: at h_over_dx = {} the neighbours of kernel {} do not span every axis, so no matrix corrects their gradient. Raise h.",
        inverting_key_, inputs_[h_input], quote(kernels_[0]->name()));
  reject("kernels: the sums of {} overflow at h_over_dx = {}. Change the kernel, h or artificial_stress.",
         quote(kernels_[0]->name()), inputs_[h_input]);
}

}  // namespace sphstab
