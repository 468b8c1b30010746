#include "commands/equations/equations_report.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"
#include "model/schemes/key_equations.hpp"
#include "model/schemes/library.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// The equations need none of these, so a config may leave them out.
void fill_in_the_rest(Json& document) {
  const Json usual = {{"lattice", "cubic"}, {"kernels", "cubic"}, {"stress", 0}, {"k", {{"zone", 8}}}};
  for (const auto& [key, value] : usual.items()) document.emplace(key, value);
  if (std::ranges::none_of(measure_names(), [&](const std::string& key) { return document.contains(key); }))
    document["h_over_dx"] = 1.3;
}

}  // namespace

std::string equations_of(const Source& source) {
  std::vector<TypedKey> typed;
  Json document = parse_document(source, &typed);
  if (document.contains("config") && document.contains("format")) document = Json(document["config"]);
  document.erase("simulation");
  document.erase("poisson");
  fill_in_the_rest(document);
  const Config config = read_config(document, Command::scan, std::move(typed));
  std::vector<double> values;
  values.reserve(config.parameters.size());
  for (const Parameter& each : config.parameters) values.push_back(each.values[0]);
  std::string text;
  if (!values.empty()) text += fmt::format("# With {}.\n", values_text(config.parameters, values));
  if (config.equations_at_h)
    text += fmt::format("# Its numbers are those at h_over_dx = {:g}.\n", config.h[0][0]);
  if (config.equations.force_kernel && !config.equations.written)
    text += "# W2 is the config's force_kernel.\n";
  return text + printed(text_of(config.equations, config.kernels[0], StressGiven::as_in_config));
}

std::string library_listing() {
  std::string text;
  for (const LibraryEntry& entry : scheme_library())
    text += fmt::format("{:<20}{}\n", entry.name, entry.summary());
  return text + "\n`sphstab equations NAME` prints one, and \"equations\": \"NAME\" in a config uses it.\n";
}

}  // namespace sphstab
