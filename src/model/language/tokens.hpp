// The words of a scheme's text, however it was typed or pasted.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "support/errors.hpp"

namespace sphstab {

struct Token {
  enum class Kind { name, number, symbol, end_of_statement };

  Kind kind;
  std::string text;  ///< in plain ASCII, but for "·", which is also a dot product
  int line;
  double value = 0;
};

/// A statement goes on while a bracket is open, or if its line ends with an operator or the next starts with
/// one.
std::vector<Token> tokens_of(std::string_view text);

/// A name with its Greek letters spelled out, as equations read it.
std::string spelled_out(std::string_view name);

template <class... Args>
[[noreturn]] void reject_line(int line, fmt::format_string<Args...> text, Args&&... args) {
  reject("equations, line {}: {}", line, fmt::format(text, std::forward<Args>(args)...));
}

}  // namespace sphstab
