#pragma once

#include <optional>

#include "commands/check/setup.hpp"
#include "io/parameters/parameter_file.hpp"

namespace sphstab {

/// What the user asks about: a parameter file, if there is one, with flags over it.
struct Request {
  std::optional<Setup> setup;              ///< nothing if the file has no fluid
  std::optional<ParameterFile> file = {};  ///< without the settings that flags override
  Settings flags = {};

  /// Where a setting comes from, if that is the file.
  [[nodiscard]] const FileSetting* source_of(const std::string& key) const {
    return file ? file->find(key) : nullptr;
  }

  /// Whether the file only hints at a setting.
  [[nodiscard]] bool guesses(const std::string& key) const {
    return source_of(key) != nullptr && source_of(key)->is_guess;
  }
};

/// Errors name the line of the file, or the flag as it was typed.
Request read_request(const Settings& typed, const std::string& path);

/// The same with the settings in the file's comments, if those differ.
std::optional<Request> as_commented(const Request& request);

}  // namespace sphstab
