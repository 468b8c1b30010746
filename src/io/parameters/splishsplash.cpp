#include <cmath>
#include <nlohmann/json.hpp>

#include "io/config/document.hpp"
#include "io/config/strict_json.hpp"
#include "io/parameters/readers.hpp"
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

void add_scene_kernels(const KeyedLines& keys, bool flat, bool position_based, ParameterFile& found) {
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
  if (!kernels[0].line.text.empty()) found.settings.push_back(kernels[0]);
  if (kernels[1].value == kernels[0].value) return;
  if (kernels[1].line.text.empty()) kernels[1].line = kernels[0].line;
  found.settings.push_back(kernels[1]);
}

/// Only WCSPH has a sound speed, and with it a limit on the step that sphstab can judge.
void add_weakly_compressible(const KeyedLines& keys, const KeyedLine& method, ParameterFile& found) {
  const auto number = [&](const char* key, double usual) {
    return keys.find(key) != nullptr ? keys.find(key)->number() : usual;
  };
  const KeyedLine* stiffness = keys.find("stiffness");
  keys.give("exponent", "gamma", found);
  found.settings.push_back(
      (stiffness != nullptr ? *stiffness : method)
          .meaning("sound_speed",
                   std::sqrt(number("exponent", 7) * number("stiffness", 50) / number("density0", 1000))));
  const bool fixed = number("cflMethod", 1) == 0;
  if (!keys.give(fixed ? "timeStepSize" : "cflMaxTimeStepSize", "dt", found) && !fixed)
    found.settings.push_back(method.meaning("dt", 0.005));
  keys.list_if_on("cflFactor", "cflFactor, which shortens the step only in fast flow", found);
}

}  // namespace

std::optional<ParameterFile> read_splishsplash(const TextFile& file) {
  if (!file.has("\"Configuration\"")) return std::nullopt;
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
    add_scene_keys(file, materials[0], "Materials", {"Standard viscosity", "XSPH", "WCSPH"}, keys);
    if (materials.size() > 1) found.unmodelled.emplace_back("every material but the first");
  }

  const bool flat = keys.switched_on("sim2D") != nullptr;
  if (const KeyedLine* line = keys.find("sim2D"))
    found.settings.push_back(line->meaning("dim", flat ? 2 : 3));
  if (!keys.give("particleRadius", "particle_radius", found))
    found.settings.push_back({"particle_radius", "0.025", {file.path, 0, "the code's default"}});
  keys.give("density0", "rho0", found);
  const KeyedLine* method = keys.find("simulationMethod");
  add_scene_kernels(keys, flat, method != nullptr && method->number() == 2, found);
  if (method != nullptr && method->number() == 0) {
    add_weakly_compressible(keys, *method, found);
  } else {
    const std::string solver = "the pressure solver, which has no sound speed to limit its step";
    found.unmodelled.push_back(method != nullptr ? method->cited(solver) : solver);
    keys.list_if_on("cflFactor", "cflFactor", found);
  }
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
                                  {"elasticityMethod", "elasticity"},
                                  {"dragMethod", "drag"}})
    keys.list_if_on(key, what, found);
  return found;
}

}  // namespace sphstab
