#include "io/text/csv.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "support/errors.hpp"

namespace sphstab {

std::string csv_text(std::string_view text) {
  constexpr auto nowhere = std::string_view::npos;
  const std::string folded = fold_name(text);
  const size_t first = text.find_first_not_of(' ');
  const bool formula = first != nowhere && std::string_view("=+-@\t\r\n").find(text[first]) != nowhere;
  const bool value =
      folded.find_first_not_of("0123456789.,e+_/:%") == nowhere ||
      std::string_view(" true false na n/a nan null none inf ").find(' ' + folded + ' ') != nowhere;
  std::string cell = formula || value ? "\"'" : "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

void append_csv_number(std::string& line, double value) {
  std::array<char, 32> digits;
  if (!std::isnan(value)) line.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
}

void append_csv_line(std::string& text, std::initializer_list<std::vector<double>> groups) {
  for (const std::vector<double>& group : groups) {
    for (const double value : group) append_csv_number(text, value + 0.0), text += ',';
  }
  text.back() = '\n';
}

}  // namespace sphstab
