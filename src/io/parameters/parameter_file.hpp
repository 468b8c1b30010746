// The settings in the parameter file of a public SPH code. Nothing in a file is executed.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace sphstab {

/// What a verdict may leave unjudged, beside the terms of a scheme.
enum class Topic {
  walls,
  free_surface,
  shocks,
  pressure_solver,
  phases,
  solid,
  time_step,
  kernel,
  scheme,
  magnetic,
  viscosity,
  include
};

/// A line of a user's file, without its comment.
struct FileLine {
  std::string file;
  int number = 0;
  std::string text = {};

  /// As in "run.in, line 12".
  [[nodiscard]] std::string place() const;
};

/// What a line means, as a flag of `check`.
struct FileSetting {
  std::string key;
  std::string value;
  FileLine line;
  std::string token = {};    ///< the value as the line spells it, where another number may take its place
  std::string problem = {};  ///< why there is no value; it is an error unless a flag gives one
  bool is_guess = false;     ///< it depends on the build, which the line only hints at
  std::string rival = {};    ///< another value whose files look the same

  [[nodiscard]] FileSetting as_guess() const {
    FileSetting guess = *this;
    guess.is_guess = true;
    return guess;
  }
};

/// The shortest step that a run takes, and the line that sets it.
struct StepFloor {
  double seconds;
  std::string spelling;
};

struct ParameterFile {
  std::string code;  ///< as `--code` takes it
  std::string path = {};
  std::vector<FileSetting> settings = {};
  bool has_fluid = true;
  bool may_lack_gas = false;
  std::optional<StepFloor> step_floor = {};
  std::set<Topic> unjudged = {};
  std::map<std::string, std::string> commented = {};  ///< settings in comments, which may be stale

  // Clauses for the user, which cite the lines.
  std::vector<std::string> unmodelled = {};  ///< terms that the file switches on
  std::vector<std::string> conflicts = {};   ///< keys that contradict each other
  std::vector<std::string> notes = {};

  [[nodiscard]] const FileSetting* find(const std::string& key) const;
};

}  // namespace sphstab
