// The settings in the parameter file of a public SPH code. Nothing in a file is executed.
#pragma once

#include <string>
#include <vector>

namespace sphstab {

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
};

struct ParameterFile {
  std::string code;
  std::string path = {};
  std::vector<FileSetting> settings = {};
  std::vector<std::string> unmodelled = {};  ///< terms that the file switches on
  std::vector<std::string> notes = {};
  std::vector<std::string> kernels = {};  ///< if this version of the code has fewer than the latest

  [[nodiscard]] const FileSetting* find(const std::string& key) const;
};

/// Recognises the code from the content. `code` only settles whether a file is Gadget's or GIZMO's.
ParameterFile read_parameter_file(const std::string& path, const std::string& code = {});

}  // namespace sphstab
