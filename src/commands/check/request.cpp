#include "commands/check/request.hpp"

#include <algorithm>

#include "support/errors.hpp"

namespace sphstab {
namespace {

/// A file's step is in seconds, and without the units it cannot be judged.
void set_aside_step_without_units(const Settings& flags, ParameterFile& file) {
  Settings settings = flags;
  for (const FileSetting& setting : file.settings) settings.emplace(setting.key, setting.value);
  const FileSetting* step = file.find("dt");
  const bool has_spacing = settings.contains("dp") || settings.contains("particle_radius");
  const bool has_speed =
      settings.contains("sound_speed") || settings.contains("youngs_modulus") ||
      choose_method(code_named(file.code), settings).unjudged.contains(Topic::pressure_solver);
  if (step == nullptr || (has_spacing && has_speed)) return;
  file.unmodelled.push_back(fmt::format("the time step of {} s, which needs {}", step->value,
                                        has_spacing ? "--sound-speed" : "--dp"));
  std::erase_if(file.settings, [](const FileSetting& setting) { return setting.key == "dt"; });
}

ParameterFile file_under(const Settings& flags, const std::string& path) {
  ParameterFile file =
      read_parameter_file(path, flags.contains("code") ? &code_named(flags.at("code")) : nullptr);
  std::erase_if(file.settings, [&](const FileSetting& setting) {
    return std::ranges::any_of(flags, [&](const auto& flag) {
      const bool only_for_h = setting.key == "dp" && !setting.problem.empty() && flag.first != "h" &&
                              is_resolution_flag(flag.first);
      return only_for_h || overrides(flag.first, setting.key);
    });
  });
  for (const FileSetting& setting : file.settings) {
    if (!setting.problem.empty())
      reject("{}: {}. Mend that, or give {}.", setting.line.place(), setting.problem, flag_of(setting.key));
  }
  std::erase_if(file.commented, [&](const auto& entry) { return flags.contains(entry.first); });
  set_aside_step_without_units(flags, file);
  return file;
}

}  // namespace

Request read_request(const Settings& typed, const std::string& path) {
  const Settings flags = by_key(typed);
  Settings settings = flags;
  std::map<std::string, std::string> origins;
  for (const auto& [name, value] : typed) origins[check_key(name)] = "--" + name;
  std::erase_if(origins, [](const auto& entry) { return entry.second == "--" + entry.first; });
  std::optional<ParameterFile> file;
  if (!path.empty()) {
    file = file_under(flags, path);
    if (!file->has_fluid && !has_resolution(flags)) return {std::nullopt, file, flags};
    settings["code"] = file->code;
    for (const FileSetting& setting : file->settings) {
      settings.emplace(setting.key, setting.value);
      origins[setting.key] = fmt::format("{} ({})", setting.line.place(), flag_of(setting.key));
    }
  }
  const bool implied = !settings.contains("code") && !implied_code(typed).empty();
  if (implied) settings["code"] = implied_code(typed);
  try {
    Setup setup = read_setup(settings);
    if (implied) setup.assumed.insert(Assumed::code);
    return {std::move(setup), file, flags};
  } catch (const Error& error) {
    std::string message = error.what();
    for (const auto& [key, origin] : origins) {
      if (message.starts_with(flag_of(key) + ":")) message.replace(0, flag_of(key).size(), origin);
    }
    if (file && !settings.contains("dim") && dynamic_cast<const TooFewNeighbours*>(&error) != nullptr)
      message += " If the run is not 3-D, give --dim.";
    throw Error(error.kind(), message);
  }
}

std::optional<Request> as_commented(const Request& request) {
  const Setup& assumed = request.setup.value();
  Settings settings = request.file ? request.file->commented : Settings();
  if (settings.empty()) return std::nullopt;
  settings.insert(assumed.settings.begin(), assumed.settings.end());
  std::optional<Setup> other = try_setup(settings);
  const auto essence = [](const Setup& setup) {
    return std::tuple(setup.dim(), setup.kernel, std::round(1e3 * setup.config.stress[0]));
  };
  return other && essence(*other) != essence(assumed) ? std::optional(Request{std::move(other)})
                                                      : std::nullopt;
}

}  // namespace sphstab
