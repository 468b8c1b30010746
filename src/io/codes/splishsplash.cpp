#include <cmath>
#include <nlohmann/json.hpp>

#include "io/codes/code.hpp"
#include "io/config/document.hpp"
#include "io/config/strict_json.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// The numbers and switches of an object, which since version 2.16 may sit one level down. The library keeps
/// no places, so each key is looked for after the name of the object that holds it.
void add_scene_keys(const TextFile& file, const Json& object, const std::string& name,
                    const std::vector<std::string>& groups, KeyedLines& keys) {
  const auto after = [&](size_t from, const std::string& key) {
    return file.text.find('"' + key + '"', from);
  };
  const auto add = [&](const Json& holder, size_t start) {
    if (!holder.is_object() || holder.size() > 1000) return;
    for (const auto& [key, value] : holder.items()) {
      if (value.is_structured()) continue;
      const std::string token = value.dump(-1, ' ', false, Json::error_handler_t::replace);
      const size_t at = after(start, key);
      keys.add({key,
                token,
                {file.path, at == std::string::npos ? 0 : file.line_at(at).number,
                 fmt::format(R"("{}": {})", key, token)}});
    }
  };
  add(object, after(0, name));
  for (const std::string& group : groups) {
    if (object.contains(group)) add(object[group], after(after(0, name), group));
  }
}

void add_scene_kernels(const TextFile& file, const KeyedLines& keys, bool flat, bool position_based,
                       ParameterFile& found) {
  const std::vector<std::string> names =
      flat ? std::vector<std::string>{"cubic", "wendland_c2"}
           : std::vector<std::string>{"cubic", "wendland_c2", "poly6", "spiky", "cubic"};
  std::array<FileSetting, 2> kernels{{{"kernel", "cubic", {}}, {"force_kernel", "cubic", {}}}};
  for (int i = 0; i < 2; ++i) {
    FileSetting& kernel = kernels.at(i);
    if (const KeyedLine* line = keys.find(i == 0 ? "kernel" : "gradKernel")) {
      const double index = line->number();
      const bool known =
          index >= 0 && index < static_cast<double>(names.size()) && index == std::floor(index);
      kernel = known ? line->meaning(kernel.key, names[static_cast<size_t>(index)])
                     : line->unclear(kernel.key, "is not a kernel in this dimension");
    } else if (position_based && !flat) {
      kernel = keys.find("simulationMethod")->meaning(kernel.key, i == 0 ? "poly6" : "spiky");
    }
  }
  if (kernels[0].line.text.empty()) kernels[0] = by_default(file.path, "kernel", "cubic");
  found.settings.push_back(kernels[0]);
  if (kernels[1].value == kernels[0].value) return;
  if (kernels[1].line.text.empty()) kernels[1].line = kernels[0].line;
  found.settings.push_back(kernels[1]);
}

double scene_number(const KeyedLines& keys, const char* key, double usual) {
  return keys.find(key) != nullptr ? keys.find(key)->number() : usual;
}

/// In the order of simulationMethod. Only WCSPH has a sound speed.
std::vector<Method> scene_methods() {
  std::vector<Method> methods = {{.name = "wcsph"}};
  for (const std::string name : {"pcisph", "pbf", "iisph", "dfsph", "pf", "icsph"}) {
    methods.push_back({.name = name, .entry = "incompressible", .unjudged = {Topic::pressure_solver}});
    // These have a stiffness or a relaxation of their own, and only tend to a projection.
    if (name == "pbf" || name == "pf" || name == "icsph") methods.back().unjudged.insert(Topic::scheme);
  }
  return methods;
}

void add_scene_method(const KeyedLines& keys, const TextFile& file, ParameterFile& found) {
  if (const KeyedLine* elastic = keys.switched_on("elasticityMethod")) {
    if (!keys.give("youngsModulus", "youngs_modulus", found))
      found.settings.push_back(by_default(file.path, "youngs_modulus", "100000"));
    keys.give("poissonsRatio", "poisson_ratio", found);
    keys.give("alpha", "hourglass", found);
    return found.settings.push_back(elastic->meaning("scheme", "elastic"));
  }
  const KeyedLine* method = keys.find("simulationMethod");
  if (method == nullptr) return found.settings.push_back(by_default(file.path, "scheme", "dfsph"));
  const std::vector<Method> methods = scene_methods();
  const double index = method->number();
  if (index < 0 || index >= static_cast<double>(methods.size()) || index != std::floor(index))
    return found.settings.push_back(method->unclear("scheme", "is not a known method"));
  found.settings.push_back(method->meaning("scheme", methods[static_cast<size_t>(index)].name));
  if (index != 0) return;
  const KeyedLine* stiffness = keys.find("stiffness");
  const double speed2 = scene_number(keys, "exponent", 7) * scene_number(keys, "stiffness", 50) /
                        scene_number(keys, "density0", 1000);
  if (speed2 == 0) {
    found.notes.emplace_back("A stiffness of 0 switches the pressure off.");
    return;
  }
  keys.give("exponent", "gamma", found);
  found.settings.push_back(
      (stiffness != nullptr ? *stiffness : *method).meaning("sound_speed", std::sqrt(speed2)));
}

/// Fluid at rest takes the longest step that is allowed.
void add_scene_step(const KeyedLines& keys, const TextFile& file, ParameterFile& found) {
  if (scene_number(keys, "cflMethod", 1) == 0) {
    if (!keys.give("timeStepSize", "dt", found))
      found.settings.push_back(by_default(file.path, "dt", "0.001"));
    return;
  }
  if (!keys.give("cflMaxTimeStepSize", "dt", found))
    found.settings.push_back(by_default(file.path, "dt", "0.005"));
  found.step_floor = {scene_number(keys, "cflMinTimeStepSize", 1e-4), R"("cflMinTimeStepSize": {})"};
  if (found.step_floor->seconds > scene_number(keys, "cflMaxTimeStepSize", 0.005))
    found.conflicts.push_back(fmt::format("cflMinTimeStepSize, which is {:g}, is above cflMaxTimeStepSize",
                                          found.step_floor->seconds));
  keys.list_if_on("cflFactor", "cflFactor, which shortens the step only in fast flow", found);
}

std::optional<ParameterFile> read_splishsplash(const TextFile& file, bool /*named*/) {
  if (!file.has("\"Configuration\"") || trimmed(file.text).find_first_of("{/") != 0) return std::nullopt;
  Json scene;
  try {
    scene = Json::parse(strict_json(file.text));
  } catch (const std::exception& error) {
    const std::string cause = error.what();
    reject("{}: the JSON cannot be read. Correct it: {}", printable(file.path),
           printable(cause.substr(0, cause.find("; last read"))));
  }
  if (!scene.contains("Configuration")) return std::nullopt;
  KeyedLines keys(KeyedLines::Repeats::last_wins);
  ParameterFile found{"splishsplash"};
  add_scene_keys(file, scene["Configuration"], "Configuration", {"WCSPH"}, keys);
  if (scene.contains("Fluid")) add_scene_keys(file, scene["Fluid"], "Fluid", {}, keys);
  if (const Json materials = scene.value("Materials", Json()); materials.is_array() && !materials.empty()) {
    add_scene_keys(file, materials[0], "Materials",
                   {"Standard viscosity", "XSPH", "WCSPH", "Becker et al. 2009", "Peer et al. 2018",
                    "Kugelstadt et al. 2021"},
                   keys);
    if (materials.size() > 1) {
      found.unmodelled.emplace_back("every material but the first");
      found.unjudged.insert(Topic::phases);
    }
  }

  const bool flat = keys.switched_on("sim2D") != nullptr;
  if (const KeyedLine* line = keys.find("sim2D"))
    found.settings.push_back(line->meaning("dim", flat ? 2 : 3));
  if (!keys.give("particleRadius", "particle_radius", found))
    found.settings.push_back(by_default(file.path, "particle_radius", "0.025"));
  keys.give("density0", "rho0", found);
  const KeyedLine* method = keys.find("simulationMethod");
  add_scene_kernels(file, keys, flat, method != nullptr && method->number() == 2, found);
  add_scene_method(keys, file, found);
  add_scene_step(keys, file, found);
  if (const KeyedLine* viscosity = keys.find("viscosityMethod");
      viscosity != nullptr && viscosity->number() != 1) {
    found.settings.push_back(viscosity->meaning("nu", 0));
    keys.list_if_on("viscosityMethod", "implicit viscosity", found);
  } else {
    keys.give("viscosity", "nu", found);
  }
  for (const auto& [key, what] : {std::pair{"xsph", "its XSPH, which is a drag"},
                                  {"vorticityMethod", "vorticity"},
                                  {"surfaceTensionMethod", "surface tension"},

                                  {"dragMethod", "drag"}})
    keys.list_if_on(key, what, found);
  return found;
}

}  // namespace

/// Its support is two diameters, and a particle fills 0.8 of its cube.
Code splishsplash_code() {
  Code code = liquid_code("splishsplash", "SPlisHSPlasH", {{"support_over_dx", Measure::support_over_dx}},
                          {"cubic", "wendland_c2", "poly6", "spiky"});
  code.read = read_splishsplash;
  code.own_h.measure = Measure::support_over_dx;
  code.resolutions = [](const std::string&, int dim) {
    return Resolutions::only(2 / std::pow(0.8, 1.0 / dim));
  };
  code.fewest_dims = 2;
  code.kernel_dims = {{"poly6", 3}, {"spiky", 3}};
  code.kernel_names = {{"wendlandquinticc2", "wendland_c2"},
                       {"0", "cubic"},
                       {"1", "wendland_c2"},
                       {"2", "poly6"},
                       {"3", "spiky"},
                       {"4", "cubic"}};
  code.fluid = Code::Fluid::liquid_without_tension;
  code.summation = code.finds_own_rest = true;
  code.methods = scene_methods();
  std::swap(code.methods[0], code.methods[4]);  // DFSPH is the default
  code.methods.push_back({.name = "elastic",
                          .entry = "total_lagrangian",
                          .unjudged = {Topic::scheme, Topic::time_step},
                          .adjust = [](Code& own) {
                            as_solid(own);
                            own.dissipation.nu_as_monaghans = true;
                          }});
  code.dissipation.nu = 0.01;
  code.dissipation.nu_as_monaghans = true;
  code.stepping.integrator = "symplectic_euler";
  code.cures = {{"clamp"}};
  code.flag_names = {{"gradKernel", "force_kernel"}};
  code.spellings = {{"dt", R"("cflMaxTimeStepSize": {})"},
                    {"hourglass", R"("alpha": {})"},
                    {"clamp", "density = max(density, density0);"},
                    {"cubic", R"("kernel": 0, "gradKernel": 0)"},
                    {"wendland_c2", R"("kernel": 1, "gradKernel": 1)"},
                    {"poly6", R"("kernel": 2, "gradKernel": 2)"},
                    {"spiky", R"("kernel": 3, "gradKernel": 3)"}};
  code.left_out = "walls, and the iterations of the pressure solvers";
  code.other_causes =
      "a solver that stops at maxIterations, fluid that starts inside a wall, and coarse boundary maps";
  return code;
}

}  // namespace sphstab
