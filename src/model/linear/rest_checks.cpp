#include "model/linear/rest_checks.hpp"

#include <algorithm>
#include <set>

#include "model/language/tokens.hpp"

namespace sphstab {
namespace {

/// The share of its terms by which an equation may miss. A value's error is a few times those terms.
constexpr double steady_share = 1e-8 / 4;

/// The values at rest of some nodes of a system, for every particle and pair.
class RestSurvey {
 public:
  RestSurvey(const Derivation& derivation, const RestSetting& setting, std::span<const NodeId> sources)
      : derivation_(derivation),
        program_(derivation.graph, results_for(sources)),
        state_(program_, setting.inputs, setting.kernels, setting.sites) {}

  template <class Test>
  [[nodiscard]] bool any(NodeId source, const Test& test) const {
    return std::ranges::any_of(results_for({&source, 1}), [&](const RestProgram::Result& each) {
      return derivation_.graph[each.node].has(on_pair)
                 ? std::ranges::any_of(state_.over(each.node, each.bond), test, &Rounded::value)
                 : test(state_[each.node].value);
    });
  }

 private:
  [[nodiscard]] std::vector<RestProgram::Result> results_for(std::span<const NodeId> sources) const {
    const int count = derivation_.rest.particles();
    std::vector<RestProgram::Result> results;
    for (const NodeId source : sources) {
      for (int a = 0; a < count; ++a) {
        for (int b = 0; b <= a; ++b)
          results.push_back({derivation_.rest.at(source, a, b), bond_between(a, b)});
      }
    }
    return results;
  }

  const Derivation& derivation_;
  RestProgram program_;
  RestState state_;
};

std::string setting_text(const RestSetting& setting) {
  return fmt::format("with kernel {}, h_over_dx = {:g} and stress = {:g}", quote(setting.kernels[0]->name()),
                     setting.inputs[h_input], setting.inputs[stress_input]);
}

}  // namespace

int unsteady_line(const Derivation& derivation, const RestState& state) {
  for (const auto& [node, line] : derivation.residuals) {
    if (!(std::abs(state[node].value) <= steady_share * state[node].error)) return line;
  }
  return 0;
}

void reject_unsteady(const Derivation& derivation, const RestSetting& setting, int line) {
  const Unknown& unknown = *std::ranges::find(derivation.system.unknowns, line, &Unknown::line);
  std::string remedy = fmt::format(
      R"x(Give "rest" values at which it is 0, or subtract its value at rest, as in "d/dt {} = f - rest(f)".)x",
      unknown.name);
  if (unknown.is_solved)
    remedy =
        unknown.name == "h"
            ? R"x(Values at rest are given, and never solved for. Write "solve h: rho * h^d = rest(rho * h^d)", as the scheme grad_h does.)x"
            : fmt::format(
                  R"(Values at rest are given, and never solved for. Give "rest {}" the value that solves it.)",
                  unknown.name);
  reject_line(line, "the rest state is not steady {}: the {} {} is not {}. {}", setting_text(setting),
              unknown.is_solved ? "equation of" : "rate of", quote(unknown.name),
              unknown.is_solved ? "satisfied" : "0", remedy);
}

void reject_not_finite(const Derivation& derivation, const RestSetting& setting) {
  const EquationSystem& system = derivation.system;
  std::map<NodeId, std::pair<std::string, int>> named;  // a node comes after those that it needs
  const auto name = [&](std::span<const NodeId> parts, const std::string& text, int line) {
    for (const NodeId part : parts) named.try_emplace(part, text, line);
  };
  for (const auto& [text, definition] : system.definitions)
    name(definition.value.parts, text, definition.line);
  for (const Unknown& unknown : system.unknowns) {
    name(unknown.rest.parts, unknown.name, unknown.rest_line);
    name(unknown.equation, unknown.name, unknown.line);
  }
  std::vector<NodeId> sources;
  sources.reserve(named.size());
  for (const auto& [source, place] : named) sources.push_back(source);
  const RestSurvey survey(derivation, setting, sources);
  for (const auto& [source, place] : named) {
    if (survey.any(source, [](double value) { return !std::isfinite(value); }))
      reject_line(place.second,
                  "{} is not finite at rest, {}. Guard its division or inverse, or change the stress or h.",
                  quote(place.first), setting_text(setting));
  }
  const Unknown& last = *std::ranges::find_if(system.unknowns.rbegin(), system.unknowns.rend(),
                                              [](const Unknown& each) { return each.line > 0; });
  reject_line(
      last.line,
      "the equation of {}, or one before it, has an infinite slope at rest, {}. Keep roots, powers and logarithms away from 0.",
      quote(last.name), setting_text(setting));
}

std::vector<int> kinked_lines(const Derivation& derivation, const RestSetting& setting) {
  const Graph& graph = derivation.system.graph;
  const std::vector<NodeId> needed = graph.needed_by(derivation.system.equations());
  std::vector<NodeId> tests;
  std::ranges::copy_if(needed, std::back_inserter(tests),
                       [&](NodeId id) { return graph[id].op == Op::below && graph[id].has(on_motion); });
  const RestSurvey survey(derivation, setting, tests);
  std::vector<int> fed_from(graph.size());  // the line of a kink that a node depends on
  std::set<int> lines;
  for (const NodeId id : needed) {
    const GraphNode& node = graph[id];
    const bool is_kink =
        std::ranges::binary_search(tests, id) && survey.any(id, [](double value) { return value == 0.5; });
    const bool chooses_on_kink = node.op == Op::choose && fed_from[node.in[0]] < 0;
    for (const NodeId operand : node.in)
      fed_from[id] = std::max(fed_from[id], operand < 0 ? 0 : fed_from[operand]);
    const int line = is_kink ? node.index : (chooses_on_kink ? -fed_from[node.in[0]] : 0);
    if (line > 0 && fed_from[id] > 0)
      reject_line(
          line,
          R"(the rest state sits on the kink of an "if", "max", "min" or "abs" here, which another on line {} feeds. Two halves would make a quarter. Keep one, and smooth or remove the other.)",
          fed_from[id]);
    if (line > 0) fed_from[id] = is_kink ? -line : line;
    if (is_kink) lines.insert(line);
  }
  std::vector<int> counted;
  for (const NodeId id : derivation.graph.needed_by(derivation.coefficients)) {
    if (derivation.graph[id].op == Op::below && lines.erase(derivation.graph[id].index) > 0)
      counted.push_back(derivation.graph[id].index);
  }
  std::ranges::sort(counted);
  return counted;
}

}  // namespace sphstab
