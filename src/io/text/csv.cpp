#include "io/text/csv.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "io/text/text_stream.hpp"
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
    for (const double value : group) {
      append_csv_number(text, value + 0.0);
      text += ',';
    }
  }
  text.back() = '\n';
}

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  if (separator == ' ') return static_cast<void>(cells = words_of(line));
  cells.clear();
  for (size_t start = 0, end = 0; end != line.size(); start = end + 1) {
    const size_t first = line.find_first_not_of(' ', start);
    const bool quoted = first != std::string::npos && line[first] == '"';
    const size_t closing = quoted ? line.find('"', first + 1) : std::string::npos;
    end = std::min(line.find(separator, closing != std::string::npos ? closing : start), line.size());
    cells.push_back(trimmed(line.substr(start, end - start)));
  }
}

}  // namespace sphstab
