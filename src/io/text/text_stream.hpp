#pragma once

#include <fstream>
#include <optional>
#include <string>
#include <vector>

namespace sphstab {

/// A file read line by line in little memory, in any Unicode encoding and with any line ends.
/// Errors are bad input, and are clauses about the file.
class TextStream {
 public:
  explicit TextStream(const std::string& path);

  /// The next line without its end, until the next call.
  std::optional<std::string_view> line();

  /// The next run of characters between white space, across lines; empty at the end.
  std::string_view word();

  /// The next so many bytes as they are, for the binary parts of a file that is text elsewhere.
  std::string_view bytes(size_t count);

  [[nodiscard]] int64_t line_number() const { return line_number_; }

  /// A bound on what is left to read, against which counts in the file are checked.
  [[nodiscard]] int64_t size() const { return size_; }

 private:
  bool refill();

  std::ifstream file_;
  std::string buffer_;
  size_t at_ = 0;
  std::string_view rest_of_line_;
  int64_t line_number_ = 0;
  int64_t size_ = 0;
};

/// Without spaces, also no-break ones, and without quotes around it.
std::string_view trimmed(std::string_view text);

std::vector<std::string_view> words_of(std::string_view text);

/// A finite number, also with a plus, a typeset minus or Fortran's D.
std::optional<double> number_in(std::string_view text);

}  // namespace sphstab
