#pragma once

#include <map>

#include "io/parameters/readers.hpp"
#include "io/parameters/variables.hpp"

namespace sphstab {

/// The commands of a LAMMPS input and of the files that it includes, with variables put in. Loops and
/// conditions are not followed.
class Deck {
 public:
  struct Command {
    FileLine line;
    std::vector<std::string> words;    ///< a variable without a value is left as "?"
    std::vector<std::string> spelled;  ///< before variables are put in
  };

  explicit Deck(const TextFile& file) { add(file, 0); }

  [[nodiscard]] const std::vector<Command>& commands() const { return commands_; }
  [[nodiscard]] const Command* last(std::string_view name) const;
  [[nodiscard]] std::vector<const Command*> missing_includes() const;

  /// A word of a command, counted from the command's name. If it is a variable that is set to a plain number,
  /// the line that sets it.
  [[nodiscard]] KeyedLine word(const Command& command, size_t index, const std::string& name) const;

 private:
  void add(const TextFile& file, int depth);
  void define(const Command& command);
  [[nodiscard]] std::string substituted(std::string_view text) const;

  std::vector<Command> commands_;
  std::vector<size_t> missing_;
  std::map<std::string, std::string> texts_;
  std::map<std::string, size_t> definitions_;
  FileVariables variables_;
  int files_ = 0;
};

}  // namespace sphstab
