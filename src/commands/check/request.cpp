#include "commands/check/request.hpp"

#include <algorithm>

#include "support/errors.hpp"

namespace sphstab {
namespace {

ParameterFile file_under(const Settings& flags, const std::string& path) {
  const std::string named = flags.contains("code") ? code_named(flags.at("code")).name : "";
  ParameterFile file = read_parameter_file(path, named);
  if (!named.empty() && named != file.code)
    reject("--code: {} does not fit {}, which is a file of {}. Drop the flag.", quote(flags.at("code")),
           printable(path), code_named(file.code).title);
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
  if (file.find("dp") == nullptr && !flags.contains("dp") && file.code == "lammps" && !flags.contains("h"))
    std::erase_if(file.settings,
                  [](const FileSetting& setting) { return setting.key == "dt"; });  // in seconds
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
    settings["code"] = file->code;
    for (const FileSetting& setting : file->settings) {
      settings.emplace(setting.key, setting.value);
      origins[setting.key] = fmt::format("{} ({})", setting.line.place(), flag_of(setting.key));
    }
  }
  try {
    return {read_setup(settings), file, flags};
  } catch (const Error& error) {
    std::string message = error.what();
    for (const auto& [key, origin] : origins) {
      if (message.starts_with(flag_of(key) + ":")) message.replace(0, flag_of(key).size(), origin);
    }
    if (file && !settings.contains("dim") && message.find("Give more than") != std::string::npos)
      message += " If the run is not 3-D, give --dim.";
    throw Error(error.kind(), message);
  }
}

}  // namespace sphstab
