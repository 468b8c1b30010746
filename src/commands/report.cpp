#include "commands/report.hpp"

#include <nlohmann/json.hpp>

#include "io/result/identity.hpp"
#include "io/text/csv.hpp"
#include "support/errors.hpp"

namespace sphstab {

Report::Report(Json json, std::string text, Tabulation table)
    : document(std::make_shared<const Json>(std::move(json))),
      text(std::move(text)),
      table(std::move(table)) {}

std::string Report::json_text() const {
  return document->dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string Report::csv_text() const {
  std::string csv;
  for (const std::string& column : table.columns) csv += (column == "name" ? "kernel" : column) + ',';
  csv.back() = '\n';
  for (const Json& entry : table.entries.empty() ? Json::array({json()}) : json().at(table.entries)) {
    size_t lines = 1;
    for (const std::string& column : table.columns) lines = std::max(lines, entry.at(column).size());
    for (size_t line = 0; line < lines; ++line) {
      for (const std::string& column : table.columns) {
        const Json& cell = entry.at(column).is_array() ? entry.at(column).at(line) : entry.at(column);
        if (cell.is_string()) csv += sphstab::csv_text(cell.get<std::string>());
        if (cell.is_number()) append_csv_number(csv, cell.get<double>());
        if (cell.is_boolean()) csv += cell.dump();
        csv += ',';
      }
      csv.back() = '\n';
    }
  }
  return csv;
}

std::string paragraph(const std::string& label, const std::string& words) {
  constexpr size_t indent = 14;
  constexpr size_t width = 86;
  std::string text;
  for (size_t start = 0; start < words.size();) {
    const size_t end = words.size() - start <= width
                           ? words.size()
                           : std::min(words.rfind(' ', start + width), words.size());
    const size_t stop = end > start ? end : words.size();
    text += fmt::format("{:<{}}{}\n", start == 0 ? label : "", indent, words.substr(start, stop - start));
    start = stop + 1;
  }
  return text;
}

Json report_header(std::string_view command, Json config, double seconds) {
  return {{"format", format_of(command)},
          {"format_version", format_version},
          {"config", std::move(config)},
          {"provenance", {{"version", SPHSTAB_VERSION}, {"timings", {{"total", seconds}}}}}};
}

}  // namespace sphstab
