#include <algorithm>
#include <nlohmann/json.hpp>

#include "commands/check/setup.hpp"
#include "io/config/read_config.hpp"
#include "io/text/kernel_table.hpp"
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

/// The code's own version of a kernel, or else any code's kernel of a name that the catalogue lacks.
const OwnKernel* own_kernel(const Code& code, const std::string& bare, int dim) {
  const auto find_in = [&](const Code& owner) {
    const auto found = std::ranges::find_if(owner.own_kernels, [&](const OwnKernel& own) {
      return bare_name(own.name) == bare && (own.dim == 0 || own.dim == dim);
    });
    return found == owner.own_kernels.end() ? nullptr : &*found;
  };
  const OwnKernel* found = find_in(code);
  for (const Code& other : codes()) {
    if (found == nullptr && catalogue_name(bare).empty()) found = find_in(other);
  }
  return found;
}

Json kernel_entry(const Code& code, const std::string& name, int dim) {
  if (name.starts_with('{')) return parse_document({name});
  const OwnKernel* own = own_kernel(code, bare_name(name), dim);
  return own != nullptr ? Json::parse(own->entry) : Json(name);
}

std::string choose_kernel(const Node& flag, Setup& setup) {
  const Code& code = *setup.code;
  std::string given = flag.text();
  if (fold_name(given).ends_with(".json")) given = kernel_in_file(given);
  if (names_kernel_table(given)) given = kernel_from_table(given).dump();
  if (given.starts_with('{')) return given;
  std::string bare = fold_name(given.substr(0, given.find_first_of("{(")));  // as in WendlandC2Kernel{2}()
  for (const std::string_view noise : {"_", "kernel", "schoenberg", "bspline", "spline"}) {
    for (size_t at = bare.find(noise); at != std::string::npos; at = bare.find(noise))
      bare.erase(at, noise.size());
  }
  if (const auto own = code.kernel_names.find(bare); own != code.kernel_names.end()) {
    if (flag.path() == "--kernel") setup.assumed.insert(Assumed::kernel_name);
    return own->second;
  }
  if (const OwnKernel* own = own_kernel(code, bare, setup.dim())) return own->name;
  static const std::map<std::string, std::string> synonyms = {{"m4", "cubic"},       {"m5", "quartic"},
                                                              {"m6", "quintic"},     {"c2", "wendland_c2"},
                                                              {"c4", "wendland_c4"}, {"c6", "wendland_c6"}};
  std::string name = synonyms.contains(bare) ? synonyms.at(bare) : catalogue_name(bare);
  if (name.empty() && !bare.empty() && bare.find_first_not_of("0123456789") == std::string::npos)
    flag.refuse(code.is_generic()
                    ? fmt::format("is not a kernel's number without a code. Give --code, or a name from: {}.",
                                  join(code.kernels))
                    : fmt::format("is not a kernel's number in {}. Give a name from: {}.", code.title,
                                  join(code.kernels)));
  if (name.empty()) flag.refuse("is not a kernel. " + suggest(given, kernel_names()));
  return name;
}

}  // namespace

Kernel kernel_of(const Code& code, const std::string& name, int dim) {
  Json entry = kernel_entry(code, name, dim);
  return read_one_kernel(Node(entry, "--kernel"), dim);
}

void read_kernel_flags(const Node& flags, Setup& setup, Json& document) {
  const Code& code = *setup.code;
  const int dim = setup.dim();
  if (!flags.has("kernel") && !code.default_kernel)
    reject("--kernel is missing, and {} has no default. Choose from: {}.", code.name, join(code.kernels));
  if (!flags.has("kernel") && code.kernels.size() > 1) setup.assumed.insert(Assumed::kernel);
  setup.kernel = flags.has("kernel") ? choose_kernel(flags.required("kernel", ""), setup) : code.kernels[0];
  if (!code.offers(setup.kernel, dim)) setup.oddities.insert(Oddity::no_such_kernel);
  setup.config.kernels = {kernel_of(code, setup.kernel, dim)};
  std::string summing = setup.kernel;
  std::string force = setup.kernel;
  if (flags.has("force_kernel")) {
    force = choose_kernel(flags.required("force_kernel", ""), setup);
  } else if (!code.summing_kernel.empty() && setup.kernel == code.kernels[0] && setup.equations().summation) {
    summing = code.summing_kernel;
  }
  document["kernels"] = Json::array({kernel_entry(code, summing, dim)});
  if (force != summing) document["force_kernel"] = kernel_entry(code, force, dim);
}

}  // namespace sphstab
