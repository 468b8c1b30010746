#include <nlohmann/json.hpp>

#include "commands/check/setup.hpp"
#include "model/kernels/catalogue.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// A kernel's own JSON, a design's result, or a config with one kernel.
std::string kernel_in_file(const std::string& path) {
  Json document = parse_document({read_config_file(path)});
  if (document.contains("kernel")) document = Json(document["kernel"]);
  if (document.contains("kernels")) document = Json(document["kernels"]);
  if (document.is_array() && document.size() == 1) document = Json(document[0]);
  return document.is_string() ? document.get<std::string>() : document.dump();
}

Json polynomial_kernel(const std::string& name, const char* pieces) {
  return {{"family", "piecewise"}, {"name", name}, {"pieces", Json::parse(pieces)}};
}

}  // namespace

std::string choose_kernel(const Node& flag, const Code& code, std::vector<std::string>& assumptions) {
  std::string given = flag.text();
  if (given.ends_with(".json")) given = kernel_in_file(given);
  if (given.starts_with('{')) return given;
  std::string bare = fold_name(given.substr(0, given.find_first_of("{(")));  // as in WendlandC2Kernel{2}()
  for (const std::string_view noise : {"_", "kernel", "schoenberg", "bspline", "spline"}) {
    for (size_t at = bare.find(noise); at != std::string::npos; at = bare.find(noise))
      bare.erase(at, noise.size());
  }
  if (const auto alias = code.aliases.find(bare); alias != code.aliases.end()) {
    assumptions.push_back(fmt::format("that {}'s {} is the {} kernel, which it evaluates", code.title,
                                      quote(given), alias->second));
    return alias->second;
  }
  static const std::map<std::string, std::string> synonyms = {{"m4", "cubic"},       {"m5", "quartic"},
                                                              {"m6", "quintic"},     {"c2", "wendland_c2"},
                                                              {"c4", "wendland_c4"}, {"c6", "wendland_c6"}};
  std::string name = synonyms.contains(bare) ? synonyms.at(bare) : catalogue_name(bare);
  if (name.empty() && !bare.empty() && bare.find_first_not_of("0123456789") == std::string::npos)
    flag.refuse(code.name.empty()
                    ? fmt::format("is not a kernel's number without a code. Give --code, or a name from: {}.",
                                  join(code.kernels))
                    : fmt::format("is not a kernel's number in {}. Give a name from: {}.", code.title,
                                  join(code.kernels)));
  if (name.empty()) flag.refuse("is not a kernel. " + suggest(given, kernel_names()));
  return name;
}

Json kernel_entry(const Setup& setup, const std::string& name) {
  if (name.starts_with('{')) return parse_document({name});
  const std::string& code = setup.code->name;
  if (name == "gaussian" && (code == "pysph" || code == "trixiparticles"))
    return {{"family", "gaussian"}, {"cutoff", 3}};
  if (name == "wendland_c2" && code == "sphinxsys" && setup.dim() == 1)  // (1 − q/2)⁴ (1 + 2q)
    return polynomial_kernel("wendland_c2_of_2d",
                             R"([{"to": 2, "coefficients": [1, 0, -2.5, 2.5, -0.9375, 0.125]}])");
  if (name == "rhosum")  // (1 − q²)⁴
    return polynomial_kernel(name, R"([{"to": 1, "coefficients": [1, 0, -4, 0, 6, 0, -4, 0, 1]}])");
  if (name == "linear") return polynomial_kernel(name, R"([{"to": 1, "coefficients": [1, -1]}])");
  if (name == "peaked_quadratic")
    return polynomial_kernel(name, R"([{"to": 1, "coefficients": [1, -2, 1]}])");
  if (name == "quadratic")
    return polynomial_kernel(
        name,
        R"([{"to": 0.5, "coefficients": [0.75, 0, -1]}, {"to": 1.5, "coefficients": [1.125, -1.5, 0.5]}])");
  return name;
}

}  // namespace sphstab
