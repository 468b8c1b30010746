#include "commands/design/glass_report.hpp"

#include <nlohmann/json.hpp>

#include "commands/design/glass_wording.hpp"
#include "model/kernels/catalogue.hpp"
#include "model/kernels/resolution.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr int most_designs = 32;
constexpr double most_design_neighbours = 400;

/// Every measure of resolution is that of Wendland C2, whose support the design shares.
std::vector<GlassRequest> read_requests(const Node& root, int dim) {
  std::vector<std::string> keys = measure_names();
  keys.insert(keys.end(), {"dim", "disorder", "stress", "exponent", "smoothing", "seeds", "description"});
  root.allow(keys);
  const std::string key = root.one_of(measure_names());
  const auto measure =
      static_cast<Measure>(std::ranges::find(measure_names(), key) - measure_names().begin());
  const std::vector<double> values = root.required(key, "").axis(most_designs, Range::positive());
  GlassRequest request{dim,
                       0,
                       root.optional("disorder", "0").number({0, 0.3}),
                       root.optional("smoothing", R"("adaptive")").choice({"fixed", "adaptive"}) == 1,
                       read_state(root),
                       static_cast<int>(root.optional("seeds", dim == 2 ? "4" : "2").integer(1, 100))};
  const Kernel wendland = named_kernel("wendland_c2", dim);
  const double fewest = fewest_neighbours(wendland, true);
  std::vector<GlassRequest> requests;
  for (const double value : values) {
    request.neighbours = measure == Measure::neighbours
                             ? value
                             : measure_of(Measure::neighbours, h_from(measure, value, wendland), wendland);
    if (!(request.neighbours > fewest && request.neighbours <= most_design_neighbours)) {
      reject(
          "{}: {} gives {:.4g} neighbours in {}-D. A design needs more than {:.3g}, or Wendland C2 makes no glass to compare it with, and at most {}. It gains most from {} to {}.",
          key, value, request.neighbours, dim, fewest, most_design_neighbours, promised_neighbours(dim)[0],
          promised_neighbours(dim)[1]);
    }
    requests.push_back(request);
  }
  return requests;
}

Json trial_json(const KernelTrial& trial, const GlassRequest& request) {
  Json json = {{"name", trial.kernel.name()}, {"eta", trial.eta(request.neighbours)}};
  for (const auto& [name, figure] : quality_figures) {
    json[name] = trial.mean(figure);
    json[std::string(name) + "_spread"] = over_seeds(trial.glasses, figure).deviation;
  }
  json["closest"] = trial.closest();
  json["max_time_step"] = trial.time_step;
  for (size_t i = 0; i < trial.lattice_growth.size(); ++i)
    json["lattice_growth_rate"][request.lattices().at(i)] = trial.lattice_growth.at(i);
  for (const double disorder : trial.shakes) {
    const GlassNoise noise = trial.noise(disorder);
    json["shaken"].push_back(
        {{"disorder", disorder}, {"density_scatter", noise.scatter}, {"gradient_error", noise.gradient}});
  }
  return json;
}

Json design_json(const GlassDesign& design) {
  const GlassRequest& request = design.request;
  const Kernel& kernel = design.designed().kernel;
  const double h = h_from(Measure::neighbours, request.neighbours, kernel);
  Json json = {{"kernel", Json::parse(design.designed().entry)},
               {"dim", request.dim},
               {"neighbours", request.neighbours},
               {"h_over_dx", h},
               {"support_over_dx", h * kernel.support()},
               {"support_over_h", kernel.support()},
               {"normalisation", kernel.normalisation()}};
  json.update(trial_json(design.designed(), request));
  for (const KernelTrial& trial : design.trials) json["comparison"].push_back(trial_json(trial, request));
  json["best_bspline"] = design.best_spline ? Json(design.trials[*design.best_spline].kernel.name()) : Json();
  for (const DesignCondition& condition : design.conditions) {
    json["conditions"].push_back({{"name", condition.name},
                                  {"value", condition.value},
                                  {"limit", condition.limit},
                                  {"required", condition.required},
                                  {"met", condition.met()}});
  }
  const auto [first, last] = design.unpaired();
  json["unpaired_neighbours"] = {design.other_counts[first].neighbours, design.other_counts[last].neighbours};
  for (const AtCount& count : design.other_counts)
    json["other_counts"].push_back({{"neighbours", count.neighbours}, {"paired", count.paired}});
  if (design.for_rest) json["disorder_helps"] = disorder_helps(design);
  return json;
}

}  // namespace

Report design_for_glasses(const Node& root, int dim, const KernelExport& files, const RunOptions& options) {
  const std::vector<GlassRequest> requests = read_requests(root, dim);
  files.require_one(requests.size());
  Json family = Json::array();
  std::string text;
  for (const GlassRequest& request : requests) {
    const double share = 1.0 / static_cast<double>(requests.size());
    const double done = share * static_cast<double>(family.size());
    RunOptions own = options;
    own.observer = options.observer.part(done, done + share);
    const GlassDesign design = design_on_glasses(request, own);
    family.push_back(design_json(design));
    text += design_text(design) + "\n";
  }
  if (root.has("eta"))
    text += paragraph(
        "Resolution",
        "The eta that you gave is Wendland C2's, and sets the support. Run the design at the neighbours above, not at that eta.");
  text += paragraph(
      "Scope",
      "These are static errors on glasses, and small waves on lattices. They do not measure the accuracy of a flow.");
  Json json = family[0];
  json["family"] = family;
  std::vector<std::string> columns = measure_names();
  for (const QualityFigure& figure : quality_figures) columns.emplace_back(figure.name);
  columns.emplace_back("max_time_step");
  return {json, text, {"family", columns}};
}

}  // namespace sphstab
