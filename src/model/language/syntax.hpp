// A scheme's text as trees. docs/language.md defines the language.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sphstab {

struct Expression {
  enum class Kind {
    number,
    name,
    call,
    chain,  ///< of operands with an operator between each two, from the left; a sign is 0 − or 0 +
  };

  Kind kind;
  int line;
  std::string name = {};
  double value = 0;
  std::vector<Expression> operands = {};
  std::vector<std::string> operators = {};
};

struct Statement {
  enum class Kind { definition, rate, solve, rest };

  Kind kind;
  std::string name;
  int line;
  Expression value;  ///< of `solve`, its left side less its right
  int last_line = 0;
};

/// Throws a bad-input error that names the line.
std::vector<Statement> parse_equations(std::string_view text);

/// Whether the text reads the integrator's step.
bool uses_step(std::string_view text);

}  // namespace sphstab
