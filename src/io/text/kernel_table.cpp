#include "io/text/kernel_table.hpp"

#include <algorithm>
#include <map>

#include "io/text/csv.hpp"
#include "io/text/encoding.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// A comma parts cells only where nothing stronger does, since it may be a decimal one.
std::vector<std::string_view> cells_of_row(std::string_view line) {
  const size_t strong = line.find_first_of(";\t");
  char separator = line.find(',') != std::string::npos ? ',' : ' ';
  if (strong != std::string::npos) separator = line[strong];
  const std::vector<std::string_view> words = words_of(line);
  const auto touches_comma = [](std::string_view word) {
    return word.starts_with(',') || word.ends_with(',');
  };
  const bool has_letters = line.find_first_of("qQwW") != std::string::npos;
  if (separator == ',' && words.size() > 1 && !has_letters && std::ranges::none_of(words, touches_comma))
    separator = ' ';
  std::vector<std::string_view> cells;
  split_cells(line, separator, cells);
  std::erase_if(cells, [&](std::string_view cell) { return separator == '\t' && cell.empty(); });
  return cells;
}

std::optional<double> number_in_column(const std::vector<std::string_view>& cells, size_t column) {
  if (column >= cells.size()) return std::nullopt;
  std::string text(cells[column]);
  std::ranges::replace(text, ',', '.');
  return number_in(text);
}

std::optional<size_t> column_headed(const std::vector<std::string_view>& cells,
                                    const std::vector<std::string>& names) {
  for (size_t i = 0; i < cells.size(); ++i) {
    if (std::ranges::count(names, fold_name(trimmed(cells[i].substr(0, cells[i].find_first_of("([="))))) > 0)
      return i;
  }
  return std::nullopt;
}

}  // namespace

bool names_kernel_table(const std::string& path) {
  return std::ranges::any_of(std::array{".csv", ".tsv", ".txt", ".dat"},
                             [&](const char* ending) { return fold_name(path).ends_with(ending); });
}

KernelTable read_kernel_table(const std::string& path, const std::string& bytes) {
  if (bytes.size() > limits::parameter_bytes)
    reject("{} is over the limit of {} MiB for a kernel's table. Give fewer rows.", printable(path),
           limits::parameter_bytes >> 20);
  const std::string text = from_any_encoding(bytes);
  std::map<double, double> samples;
  size_t q_column = 0;
  size_t w_column = 1;
  int number = 0;
  std::string doubtful;  // a line that was taken for a title, though it has a number for W
  for (size_t start = 0, end = 0; start < text.size();
       start = end + (text.compare(end, 2, "\r\n") == 0 ? 2 : 1)) {
    end = std::min(text.find_first_of("\r\n", start), text.size());
    ++number;
    const std::string_view line = std::string_view(text).substr(start, end - start);
    const size_t first = line.find_first_not_of("#% \t,;\x1a");
    if (first == std::string::npos) continue;
    const bool is_comment = line.find_first_of("#%") < first;
    const std::vector<std::string_view> cells = cells_of_row(is_comment ? line.substr(first) : line);
    const std::optional<double> q = number_in_column(cells, q_column);
    const std::optional<double> value = number_in_column(cells, w_column);
    if (q && value && !is_comment) {
      if (samples.emplace(*q, *value).first->second != *value)
        reject("{}, line {}: q = {} has a second value. Keep one.", printable(path), number, *q);
    } else if (samples.empty() && (is_comment || q != 0)) {  // a title or a header; the first row has q = 0
      const auto headed_q = column_headed(cells, {"q", "r/h", "r", "u", "s", "x"});
      const auto headed_w = column_headed(cells, {"w", "value", "values", "kernel", "f"});
      if (value && !is_comment) doubtful = fmt::format(", line {}: {}", number, quote(line));
      if (headed_q && headed_w) std::tie(q_column, w_column) = std::pair(*headed_q, *headed_w);
    } else if (!is_comment) {
      reject("{}, line {}: {} lacks a number for q or for W. Correct it, or start it with #.",
             printable(path), number, quote(line));
    }
  }
  if (!samples.contains(0) && !doubtful.empty())
    reject("{}{} lacks a number for q. Correct it, since the table must start at q = 0.", printable(path),
           doubtful);
  if (samples.size() < 4 || samples.size() > limits::kernel_samples || samples.begin()->first != 0)
    reject("{} has {} rows of q and W{}. Give 4 to {} rows, from q = 0 to the end of the support.",
           printable(path), samples.size(),
           samples.empty() ? "" : fmt::format(", from q = {}", samples.begin()->first),
           limits::kernel_samples);
  KernelTable table;
  for (const auto& [q, value] : samples) {
    table.q.push_back(q);
    table.values.push_back(value);
  }
  return table;
}

}  // namespace sphstab
