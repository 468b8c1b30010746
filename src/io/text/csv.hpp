#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sphstab {

/// A quoted cell. Text that a spreadsheet would take for a formula, a number or a date gets a leading
/// apostrophe.
std::string csv_text(std::string_view text);

/// Appends the shortest digits that read back. NaN is an empty cell.
void append_csv_number(std::string& line, double value);

/// Appends some groups of numbers as one line.
void append_csv_line(std::string& text, std::initializer_list<std::vector<double>> groups);

/// As a separator, a space stands for any run of white space.
void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

}  // namespace sphstab
