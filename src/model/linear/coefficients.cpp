#include "model/linear/coefficients.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// Sizes of stress at which a line is tested. Ordinary equations are singular at none of them.
constexpr std::array tested_stresses = {0.0137, 2.93, 417.0};

bool are_alike(const Rounded& a, const Rounded& b) {
  return std::isfinite(a.value) || std::isfinite(b.value) ? (a + -1.0 * b).snapped().value == 0 : true;
}

/// The lines through two stresses.
std::vector<Affine> lines_through(RestState& state, std::span<const NodeId> nodes, double near, double far) {
  std::vector<Affine> lines(nodes.size());
  state.set_stress(near);
  for (size_t i = 0; i < nodes.size(); ++i) lines[i].at_zero = state[nodes[i]];
  state.set_stress(far);
  for (size_t i = 0; i < nodes.size(); ++i) {
    Affine& line = lines[i];
    if (state[nodes[i]].value == line.at_zero.value) continue;
    line.per_stress = ((1 / (far - near)) * (state[nodes[i]] + -1.0 * line.at_zero)).snapped();
    if (near != 0) line.at_zero = (line.at_zero + -near * line.per_stress).snapped();
  }
  return lines;
}

bool lie_on(const std::vector<Affine>& lines, RestState& state, std::span<const NodeId> nodes,
            double stress) {
  state.set_stress(stress);
  for (size_t i = 0; i < nodes.size(); ++i) {
    const Rounded own = state[nodes[i]];
    if (stress == 0 && !std::isfinite(own.value)) continue;  // only the search for ends comes here
    if (!are_alike(own, lines[i].at_zero + stress * lines[i].per_stress)) return false;
  }
  return true;
}

/// Whether each choice goes the same way at every stress of this sign.
bool switches_only_at_zero(const Derivation& derivation, RestState& state, double sign) {
  if (std::ranges::any_of(derivation.switches, [&](NodeId id) { return derivation.graph[id].has(on_pair); }))
    return false;
  const std::vector<Affine> lines = lines_through(state, derivation.switches, sign / 4, 3 * sign / 4);
  return std::ranges::all_of(
             lines,
             [&](const Affine& line) { return sign * line.at_zero.value * line.per_stress.value >= 0; }) &&
         std::ranges::all_of(tested_stresses, [&](double size) {
           return lie_on(lines, state, derivation.switches, sign * size);
         });
}

}  // namespace

StressFit fit_to_stress(const Derivation& derivation, RestState& state) {
  const std::vector<NodeId>& nodes = derivation.coefficients;
  if (derivation.has_stressed_weights) return {{}, StressDependence::general};
  if (derivation.is_plainly_affine) return {{lines_through(state, nodes, 0, 1)}};
  StressFit fit;
  for (const double sign : {-1.0, 1.0}) {
    const RowCoefficients& lines =
        fit.sides.emplace_back(lines_through(state, nodes, sign / 4, 3 * sign / 4));
    if (!std::ranges::all_of(tested_stresses,
                             [&](double size) { return lie_on(lines, state, nodes, sign * size); }) ||
        !switches_only_at_zero(derivation, state, sign))
      return {{}, StressDependence::general};
  }
  if (!lie_on(fit.sides[compression], state, nodes, 0)) fit.dependence = StressDependence::kinked_at_zero;
  const auto is_same = [](const Affine& a, const Affine& b) {
    return are_alike(a.at_zero, b.at_zero) && are_alike(a.per_stress, b.per_stress);
  };
  if (std::ranges::equal(fit.sides[tension], fit.sides[compression], is_same))
    fit.sides.erase(fit.sides.begin());
  return fit;
}

RowCoefficients frozen_coefficients(const Derivation& derivation, const RestState& state) {
  RowCoefficients frozen;
  for (const NodeId node : derivation.coefficients) frozen.push_back({state[node], {}});
  return frozen;
}

}  // namespace sphstab
