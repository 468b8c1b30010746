#include "commands/design/series_design.hpp"

#include <nlohmann/json.hpp>

#include "commands/design/search.hpp"
#include "io/config/node.hpp"
#include "io/config/read_config.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

constexpr int curve_points = 128;

DesignGoal read_goal(const Node& root) {
  DesignGoal goal{read_one_kernel(root.optional("base", R"("gaussian")"), 1)};
  goal.terms = static_cast<int>(root.optional("terms", "5").integer(1, 12));
  goal.summation = root.optional("density", R"("summation")").choice({"summation", "continuity"}) == 0;
  goal.fit_up_to = root.optional("fit_up_to", "1").number({1e-3, pi});
  goal.varying = root.has("volume");
  if (goal.base.varies_with_volume())
    root.required("base", "").refuse("varies with volume. Give a plain base, and the key \"volume\".");
  if (goal.varying && (!goal.summation || root.has("through"))) {
    reject(R"("volume" is not supported together with {}. Remove one of them.)",
           goal.summation ? R"("through")" : R"("density": "continuity")");
  }
  if (!root.has("through")) return goal;
  const Node points = root.required("through", "");
  for (const Node& point : points.items(limits::series_terms)) {
    point.allow({"k", "omega"});
    goal.through.push_back({point.required("k", "3.14").number({1e-6, pi + 1e-4}),
                            point.required("omega", "1").number({0, 1e3})});
  }
  if (std::ssize(goal.through) >= goal.terms) {
    points.refuse(fmt::format(
        "has {} points, but {} terms leave {} free coefficients. Give more terms or fewer points.",
        goal.through.size(), goal.terms, goal.terms - 1));
  }
  return goal;
}

/// Each group of states is served by one search.
std::vector<std::vector<DesignPoint>> read_states(const Node& root) {
  const double h = root.required("h_over_dx", "1.2").number(Range::positive(100));
  const Node stress_node = root.required("stress", "-1");
  const bool single = !stress_node.is_object() && !stress_node.is_list();
  const std::vector<double> stresses = single ? std::vector{stress_node.number(Range::within(1e6))}
                                              : stress_node.axis(1000, Range::within(1e6));
  std::vector<std::vector<DesignPoint>> groups;
  if (!root.has("volume")) {
    for (const double stress : stresses) groups.push_back({{h, stress}});
    return groups;
  }
  if (stresses.size() > 1)
    stress_node.refuse("is a range, and so is \"volume\". Give one stress, which holds at volume 1.");
  groups.emplace_back();
  // With p = c²ρ + P and h fixed, both h/Δx and ℜ change with the volume.
  for (const double v : root.required("volume", "").axis(33, {0.1, 10}))
    groups[0].push_back({h / v, 1 + (stresses[0] - 1) * v, v});
  return groups;
}

class Designer {
 public:
  Designer(const Json& config, const DesignGoal& goal, const RunOptions& options)
      : config_(config), goal_(goal), options_(options) {}

  /// The scanner's own limits apply to the base, and are best met before the search.
  void check(const DesignPoint& state) const {
    static_cast<void>(config_for(config_["base"], state, {{"zone", 2}}, Command::scan));
  }

  /// The members for one group of states, from the best candidate that the scanner finds stable.
  [[nodiscard]] Json members(const std::vector<DesignPoint>& states,
                             const std::vector<double>& previous) const {
    for (const std::vector<Coefficients>& candidate :
         search_kernels(goal_, states, previous, options_.observer)) {
      Json found = Json::array();
      for (size_t i = 0; i < states.size(); ++i) {
        Json member = verified(candidate[i], states[i]);
        if (member.is_null()) break;
        found.push_back(std::move(member));
      }
      if (found.size() == states.size()) return found;
    }
    fail(
        "No stable kernel was found with base {}, {} terms, h_over_dx = {} and stress = {}{}. "
        "Try more terms, another h_over_dx or a wider base{}.",
        quote(goal_.base.name()), goal_.terms, states[0].h, states[0].stress,
        goal_.varying ? " over this range of volume" : "",
        goal_.through.empty() ? "" : ", or other points in \"through\"");
  }

 private:
  [[nodiscard]] Config config_for(const Json& kernel, const DesignPoint& state, const Json& k,
                                  Command command) const {
    const Json config = {{"lattice", "line"},      {"kernels", Json::array({kernel})}, {"h_over_dx", state.h},
                         {"stress", state.stress}, {"density", config_["density"]},    {"k", k}};
    return read_config({config.dump()}, command);
  }

  [[nodiscard]] Outcome waves(const Json& kernel, const DesignPoint& state, double from, double to) const {
    const Json k = {{"direction", {1}}, {"from", from}, {"to", to}, {"points", curve_points}};
    return run_in_memory(config_for(kernel, state, k, Command::dispersion), options_);
  }

  [[nodiscard]] double sound_speed_error(const Json& kernel, const DesignPoint& state) const {
    const Outcome outcome = waves(kernel, state, 1e-4 * goal_.fit_up_to, goal_.fit_up_to);
    double worst = 0;
    for (const double c2 : outcome.at("c2_num"))
      worst = std::max(worst, std::abs(std::sqrt(std::max(c2, 0.0)) - 1));
    return worst;
  }

  /// Null if a refined scan finds growth.
  [[nodiscard]] Json verified(const Coefficients& b, const DesignPoint& state) const {
    const Json frozen = {{"family", "series"}, {"base", config_["base"]}, {"coefficients", b.values}};
    Json kernel = frozen;
    if (goal_.varying) kernel["volume_slope"] = b.volume_slope;
    const Outcome scan = run_in_memory(config_for(kernel, state, {{"zone", 8192}}, Command::scan), options_);
    const double lower = scan.at("critical_stress.lower")[0];
    const double upper = scan.at("critical_stress.upper")[0];
    if (scan.at("growth_rate")[0] > 0 || state.stress < lower || state.stress > upper) return nullptr;
    const Outcome curve = waves(kernel, state, pi / curve_points, pi);
    const std::span<const double> omega2 = curve.at("omega2");
    Json member = {{"kernel", kernel},
                   {"h_over_dx", state.h},
                   {"stress", state.stress},
                   {"stable", true},
                   {"density", scan.at("density")[0]},
                   {"max_frequency", scan.at("max_frequency")[0]},
                   {"critical_stress", {{"lower", lower}, {"upper", upper}}},
                   {"sound_speed_error", sound_speed_error(kernel, state)},
                   {"k", wavevector_table(curve.job->plan)},
                   {"omega2", std::vector(omega2.begin(), omega2.end())}};
    if (goal_.varying)
      member.update(
          {{"volume", state.volume}, {"sound_speed_error_if_frozen", sound_speed_error(frozen, state)}});
    return member;
  }

  const Json& config_;
  const DesignGoal& goal_;
  const RunOptions& options_;
};

std::string member_line(const Json& member, double fit_up_to) {
  std::vector<std::string> coefficients;
  for (const Json& value : member["kernel"]["coefficients"])
    coefficients.push_back(fmt::format("{:.5g}", value.get<double>()));
  const double error = member["sound_speed_error"];
  return fmt::format(
      "{}stress {:.4g}: stable for all k; sound speed {} {:.2g}% for k <= {:g}; B = {}\n",
      member.contains("volume") ? fmt::format("volume {:.4g}, ", member["volume"].get<double>()) : "",
      member["stress"].get<double>(), error <= 0.01 ? "within" : "OFF BY", 100 * error, fit_up_to,
      join(coefficients));
}

}  // namespace

Report design_series(Json& config, const KernelExport& files, const RunOptions& options) {
  const Node root(config);
  root.allow({"dim", "base", "h_over_dx", "stress", "terms", "through", "fit_up_to", "volume", "density",
              "description"});
  const DesignGoal goal = read_goal(root);
  const std::vector<std::vector<DesignPoint>> groups = read_states(root);
  files.require_one(groups.size() * groups[0].size());
  const RunOptions scans = options.without_progress();
  const Designer designer(config, goal, scans);
  for (const DesignPoint& state : groups[0]) designer.check(state);

  Json family = Json::array();
  std::vector<double> previous;
  std::string text;
  for (const std::vector<DesignPoint>& states : groups) {
    options.observer.progress(static_cast<double>(&states - groups.data()) /
                              static_cast<double>(groups.size()));
    for (const Json& member : designer.members(states, previous)) {
      text += member_line(member, goal.fit_up_to);
      previous = member["kernel"]["coefficients"].get<std::vector<double>>();
      family.push_back(member);
    }
  }
  Json json = *std::ranges::min_element(
      family, {}, [](const Json& member) { return std::abs(member.value("volume", 1.0) - 1); });
  json["family"] = family;
  return {json, text, {"family", {"h_over_dx", "stress", "k", "omega2"}}};
}

}  // namespace sphstab
