#include "model/schemes/text_edits.hpp"

#include <algorithm>

#include "model/language/syntax.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr const char* hourglass_definitions = R"(hourglass_X = rest(x_ab)
hourglass_G = gradW(hourglass_X, rest(h))
hourglass_F = sum(outer(x_ab, hourglass_G)) * inverse(sum(outer(hourglass_X, hourglass_G)))
hourglass_error = dot((hourglass_F_a + hourglass_F_b) * hourglass_X - 2 * x_ab, x_ab)
)";
constexpr const char* hourglass_force =
    "         + penalty/2 * youngs_modulus * sum(rest(W / r^2) * hourglass_error * x_ab / r^2)\n";

}  // namespace

std::vector<NamedNumber> plain_numbers(const std::string& lines) {
  std::vector<NamedNumber> numbers;
  for (const Statement& each : parse_equations(lines)) {
    if (each.kind == Statement::Kind::definition && each.value.kind == Expression::Kind::number)
      numbers.push_back({each.name, each.value.value});
  }
  return numbers;
}

NamedNumber* number_named(std::vector<NamedNumber>& numbers, const std::string& name) {
  const auto found = std::ranges::find(numbers, name, &NamedNumber::name);
  return found == numbers.end() ? nullptr : &*found;
}

SchemeText with_penalty(SchemeText text, double penalty, double youngs_modulus) {
  if (NamedNumber* own = number_named(text.numbers, "penalty")) {
    own->value = penalty;
    return text;
  }
  text.numbers.push_back({"penalty", penalty});
  int last_line = 0;
  for (const Statement& each : parse_equations(text.lines)) {
    if (each.kind == Statement::Kind::definition && each.name == "penalty") return text;
    if (each.kind == Statement::Kind::rate && each.name == "v") last_line = each.last_line;
  }
  if (!text.lines.ends_with('\n')) text.lines += '\n';
  size_t end = 0;
  for (int line = 0; line < last_line; ++line) end = text.lines.find('\n', end) + 1;
  text.lines.insert(end, hourglass_force).append(hourglass_definitions);
  text.numbers.push_back({"youngs_modulus", youngs_modulus});
  return text;
}

std::string with_shifted_stress(const std::string& lines, double shift) {
  const std::string_view word = "stress";
  const auto continues_name = [&](size_t at) {
    return at < lines.size() &&
           (std::isalnum(static_cast<unsigned char>(lines[at])) != 0 || lines[at] == '_');
  };
  std::string shifted = fmt::format("shifted_stress = stress + {}\n", shift);
  bool in_comment = false;
  for (size_t at = 0; at < lines.size(); ++at) {
    in_comment = lines[at] == '#' || (in_comment && lines[at] != '\n');
    if (!in_comment && lines.compare(at, word.size(), word) == 0 && !continues_name(at - 1) &&
        !continues_name(at + word.size()))
      shifted += "shifted_";
    shifted += lines[at];
  }
  return shifted;
}

}  // namespace sphstab
