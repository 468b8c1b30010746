#pragma once

#include "io/parameters/readers.hpp"

namespace sphstab {

/// A parameter file in Gadget's syntax, which GIZMO shares, with the Config.sh beside it.
struct GadgetFiles {
  /// Nothing if the file is not of that kind.
  static std::optional<GadgetFiles> of(const TextFile& file);

  /// A build option as a setting, unless there is one already. Without `value` it has the option's own.
  void give_option(const char* option, const char* flag, const char* value, ParameterFile& to) const;

  /// What a build does whose Config.sh says nothing of it.
  void give_default(const char* flag, const char* value, ParameterFile& to) const;

  /// The initial conditions decide whether a run has gas, but some settings make sense only if it has.
  [[nodiscard]] bool shows_gas() const;

  KeyedLines keys{KeyedLines::Repeats::refused};
  KeyedLines options{KeyedLines::Repeats::last_wins};
  std::optional<std::string> config_path = {};
};

}  // namespace sphstab
