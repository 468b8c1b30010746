#include <algorithm>
#include <utility>

#include "io/snapshots/formats.hpp"
#include "io/text/csv.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr int most_title_lines = 100;
constexpr size_t no_column = std::string::npos;

struct TableColumns {
  char separator = ',';
  size_t count = 0;  ///< without empty ones at the end
  std::array<size_t, 3> position = {no_column, no_column, no_column};
  size_t mass = no_column;
  size_t type = no_column;
  size_t marker = no_column;
  bool from_dualsphysics = false;
  bool named = true;

  [[nodiscard]] int axes() const { return 3 - static_cast<int>(std::ranges::count(position, no_column)); }
};

TableColumns columns_named(std::string_view line, char separator) {
  TableColumns columns{separator};
  std::vector<std::string_view> cells;
  split_cells(line.substr(std::min(line.find_first_not_of("#% "), line.size())), separator, cells);
  for (size_t i = 0; i < cells.size(); ++i) {
    std::string name =
        fold_name(trimmed(cells[i].substr(0, cells[i].find_first_of("[("))));  // without its unit
    std::erase_if(name, [](char letter) { return letter == '_' || letter == '.' || letter == ':'; });
    if (!cells[i].empty()) columns.count = i + 1;
    for (int axis = 0; axis < 3; ++axis) {
      bool matches = name == fmt::format("points{}", axis);
      for (const char* stem : {"", "pos", "position", "points", "coord", "coordinate", "coordinates"})
        matches = matches || name == std::string(stem) + "xyz"[axis];
      if (matches && columns.position.at(axis) != no_column)
        reject("its columns {} and {} both give {}", columns.position.at(axis) + 1, i + 1, "xyz"[axis]);
      if (matches) columns.position.at(axis) = i;
    }
    if (name == "m" || name == "mass" || name == "masses") columns.mass = i;
    if (name == "type") columns.type = i;
    if (name == "mk") columns.marker = i;
    columns.from_dualsphysics = columns.from_dualsphysics || name == "idp" || name == "rhop" || name == "mk";
  }
  return columns;
}

/// The header, or the first line of a table of up to three bare columns. `line` is left at that line.
std::optional<TableColumns> find_columns(TextStream& stream, std::optional<std::string_view>& line) {
  bool titled = false;
  for (line = stream.line(); line && stream.line_number() <= most_title_lines; line = stream.line()) {
    TableColumns best;
    std::vector<std::string_view> cells;
    for (const char separator : {';', '\t', ',', '|', ' '}) {
      split_cells(*line, separator, cells);
      if (!titled && !cells.empty() && cells.size() <= 3 &&
          std::ranges::all_of(cells, [](auto cell) { return number_in(cell).has_value(); })) {
        best = {.separator = separator, .count = cells.size(), .named = false};
        for (size_t i = 0; i < cells.size(); ++i) best.position.at(i) = i;
        return best;
      }
      // A title may hold the word x, so names between spaces count only if there are two.
      if (const TableColumns named = columns_named(*line, separator);
          named.axes() > std::max(best.axes(), separator == ' ' ? 1 : 0))
        best = named;
    }
    if (best.axes() > 0) return best;
    titled = titled || !(trimmed(*line).empty() || trimmed(*line).starts_with('#'));
  }
  return std::nullopt;
}

/// As in "m, m, kg" or "[m]; [m]; [-]": no cell is a number, or begins as one with a decimal comma does.
bool is_row_of_units(const std::vector<std::string_view>& cells) {
  return std::ranges::none_of(cells,
                              [](std::string_view cell) {
                                const std::string name = fold_name(cell);
                                return (cell != "1" && number_in(cell.substr(0, cell.find(',')))) ||
                                       name == "nan" || name == "inf" || cell.starts_with('#');
                              }) &&
         std::ranges::any_of(cells, [](std::string_view cell) { return !cell.empty() && cell != "1"; });
}

double table_number(std::string_view cell, char separator, int64_t line) {
  std::optional<double> value = number_in(cell);
  if (!value && cell.find('.') == std::string::npos) {  // a comma that separates nothing is a decimal one
    std::string pointed(cell);
    std::ranges::replace(pointed, ',', '.');
    value = number_in(pointed);
  }
  if (!value)
    reject("its line {} has {} where a finite number should be, with {} between columns", line, quote(cell),
           quote({&separator, 1}));
  return *value;
}

}  // namespace

std::optional<Snapshot> read_table_snapshot(const SnapshotRequest& request) {
  if (request.text.empty()) return std::nullopt;
  TextStream stream(request.path);
  std::optional<std::string_view> line;
  const std::optional<TableColumns> columns = find_columns(stream, line);
  if (!columns) return std::nullopt;
  Snapshot snapshot{.format = "CSV"};
  if (!columns->named) snapshot.assumptions.emplace_back("that the unnamed columns are x, y and z");
  std::vector<int> types;
  std::vector<std::string_view> cells;
  std::string joined;
  bool is_first = true;
  for (line = columns->named ? stream.line() : line; line; line = stream.line()) {
    if (stream.line_number() % 65536 == 0) request.observer.stop_if_asked();
    split_cells(*line, columns->separator, cells);
    if (std::ranges::all_of(cells, &std::string_view::empty)) continue;
    // A spreadsheet's #N/A or #DIV/0! is a bad value, and no comment.
    const bool comment = cells[0].starts_with('#') && cells[0] != "#N/A" &&
                         !(cells.size() > 1 && (cells[0].ends_with('!') || cells[0].ends_with('?')) &&
                           number_in(cells.back()));
    const bool under_header = std::exchange(is_first, false) && columns->named;
    if (comment || (under_header && is_row_of_units(cells))) continue;
    // ParaView writes Mk as a raw byte, and 10 and 13 end a line.
    if (cells.size() < columns->count && cells.size() - 1 == columns->marker && cells.back().empty()) {
      joined = *line;
      split_cells(joined += stream.line().value_or(""), columns->separator, cells);
    }
    while (cells.size() > columns->count && cells.back().empty()) cells.pop_back();
    if (cells.size() != columns->count)
      reject("its line {} has {} columns, not {}; it is cut, or has decimal commas", stream.line_number(),
             cells.size(), columns->count);
    const auto number = [&](size_t column) {
      return table_number(cells[column], columns->separator, stream.line_number());
    };
    snapshot.expect(1, 0, 0);
    Vec3& x = snapshot.set.positions.emplace_back();
    for (int i = 0; i < 3; ++i)
      x[i] = columns->position.at(i) != no_column ? number(columns->position.at(i)) : 0;
    if (columns->mass != no_column) snapshot.set.masses.push_back(number(columns->mass));
    if (columns->type == no_column) continue;
    const std::string_view type = cells[columns->type];
    types.push_back(type.size() == 1 && type[0] < ' '
                        ? type[0]
                        : static_cast<int>(std::clamp(number_in(type).value_or(0), 0.0, 1e9)));
  }
  if (columns->position[0] != no_column && columns->position[2] == no_column) snapshot.dim = columns->axes();
  keep_type(snapshot, types, request.type,
            columns->from_dualsphysics ? std::optional(dualsphysics_fluid) : std::nullopt);
  return snapshot;
}

}  // namespace sphstab
