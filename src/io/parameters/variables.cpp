#include "io/parameters/variables.hpp"

#include <cmath>

#include "io/text/text_stream.hpp"
#include "model/algebra/formula.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

bool is_word_character(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '.';
}

/// The place of the first `wanted` that is outside brackets.
size_t outside_brackets(std::string_view text, char wanted) {
  for (size_t i = 0, open = 0; i < text.size(); ++i) {
    if (open == 0 && text[i] == wanted) return i;
    if (text[i] == '(') ++open;
    if (text[i] == ')') --open;
  }
  return std::string::npos;
}

std::optional<double> constant_value(const std::string& text) {
  try {
    const auto value = static_cast<double>(Formula(text, "").at(0).value);
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

std::optional<double> FileVariables::call(std::string_view name, std::string_view list, int depth) const {
  std::vector<std::optional<double>> given;
  for (size_t comma = 0; comma != std::string::npos; list.remove_prefix(comma + 1)) {
    comma = outside_brackets(list, ',');
    given.push_back(value_of(list.substr(0, comma), depth + 1));
  }
  if (name == "eval" && given.size() == 3 && given[0]) return given[given[0] != 0.0 ? 1 : 2];
  std::vector<std::string> numbers;
  for (const std::optional<double>& value : given) {
    if (!value) return std::nullopt;
    numbers.push_back(fmt::format("({})", *value));
  }
  if (name == "pow") return constant_value(join(numbers, "^"));
  if (name == "log") return std::nullopt;  // its base differs between codes
  return constant_value(fmt::format("{}({})", name == "ln" ? "log" : name, join(numbers)));
}

std::optional<double> FileVariables::value_of(std::string_view expression, int depth) const {
  if (const auto plain = number_in(trimmed(expression))) return plain;
  if (expression.size() > Formula::longest || depth > limits::nesting) return std::nullopt;
  std::string numeric;
  for (std::string_view rest = expression; !rest.empty();) {
    size_t end = 0;
    while (end < rest.size() && is_word_character(rest[end])) ++end;
    const std::string_view word = rest.substr(0, std::max<size_t>(end, 1));
    rest.remove_prefix(word.size());
    if (std::isalpha(static_cast<unsigned char>(word[0])) == 0 && word[0] != '_') {
      numeric += word;
      continue;
    }
    std::optional<double> value;
    if (rest.starts_with('(')) {
      const size_t close = outside_brackets(rest.substr(1), ')');
      if (close == std::string::npos) return std::nullopt;
      value = call(word, rest.substr(1, close), depth);
      rest.remove_prefix(close + 2);
    } else if (const auto formula = formulas_.find(word); formula != formulas_.end()) {
      if (++evaluations_ > most_evaluations) return std::nullopt;
      value = value_of(formula->second, depth + 1);
    } else if (const auto known = values_.find(word); known != values_.end()) {
      value = known->second;
    }
    if (!value) return std::nullopt;
    numeric += fmt::format("({})", *value);
  }
  return constant_value(numeric);
}

}  // namespace sphstab
