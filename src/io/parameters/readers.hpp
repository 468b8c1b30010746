// What the readers of parameter files share.
#pragma once

#include <array>
#include <optional>

#include "io/parameters/parameter_file.hpp"

namespace sphstab {

/// A whole text file, as UTF-8 with plain line ends.
class TextFile {
 public:
  explicit TextFile(const std::string& path);

  /// Another file, by a name that is relative to this one, if it is an ordinary file.
  [[nodiscard]] std::optional<std::string> path_beside(const std::string& name) const;

  /// Every line, up to the first of the characters that start a comment.
  [[nodiscard]] std::vector<FileLine> lines(std::string_view comments) const;

  [[nodiscard]] FileLine line_at(size_t offset) const;
  [[nodiscard]] bool has(std::string_view word) const { return text.find(word) != std::string::npos; }

  std::string path;
  std::string text;
};

/// A key with its value, as the file spells them.
struct KeyedLine {
  std::string key;
  std::string token;
  FileLine line;

  /// Refuses what is not a number.
  [[nodiscard]] double number() const;

  /// The setting `flag`, which has a problem if the token is not a number.
  [[nodiscard]] FileSetting as(const std::string& flag) const;

  /// The setting `flag`, with a value that follows from this line.
  [[nodiscard]] FileSetting meaning(const std::string& flag, const std::string& value) const;
  [[nodiscard]] FileSetting meaning(const std::string& flag, double value) const;
  [[nodiscard]] FileSetting unclear(const std::string& flag, const std::string& why) const;

  /// "what (line 12)"
  [[nodiscard]] std::string cited(const std::string& what) const;
};

class KeyedLines {
 public:
  enum class Repeats { refused, last_wins };

  explicit KeyedLines(Repeats repeats) : repeats_(repeats) {}

  void add(KeyedLine line) { lines_.push_back(std::move(line)); }

  /// Whatever the case of the key.
  [[nodiscard]] const KeyedLine* find(std::string_view key) const;

  [[nodiscard]] bool has_any(std::initializer_list<const char*> keys) const;

  /// The line, if its value is neither 0 nor false.
  [[nodiscard]] const KeyedLine* switched_on(std::string_view key) const;

  /// Adds the number at `key` as the setting `flag`, and says whether the key is there.
  bool give(std::string_view key, const std::string& flag, ParameterFile& to) const;

  /// Lists `what` as not modelled if `key` is switched on.
  void list_if_on(std::string_view key, const std::string& what, ParameterFile& to) const;

  /// Lists a conflict if a lower bound lies above its upper bound.
  void refuse_if_above(std::string_view lower, std::string_view upper, ParameterFile& to) const;

 private:
  Repeats repeats_;
  std::vector<KeyedLine> lines_;
};

/// A setting that the file must have and lacks.
FileSetting missing(const TextFile& file, const std::string& flag, const std::string& what);

/// The value that a code takes where a file says nothing.
FileSetting by_default(const std::string& path, const std::string& flag, const std::string& value);

}  // namespace sphstab
