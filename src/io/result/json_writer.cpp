#include "io/result/json_writer.hpp"

#include <atomic>
#include <utility>

#include "io/result/identity.hpp"
#include "io/result/json_numbers.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr int64_t numbers_in_piece = 1 << 16;

/// A part of each entry of `kernels`: some text, and then some rows of one field or the windows of one
/// polarisation.
struct Piece {
  std::string before;
  const Field* field = nullptr;
  int64_t first_row = 0;
  int64_t rows = 0;
  int windows_of = -1;
  std::string again = {};  ///< if not empty: this text, and then the same rows once more
};

/// The same pieces of some consecutive entries, which together are worth a task and a system call.
struct Bundle {
  int64_t first_entry;
  int64_t entries;
  std::span<const Piece> pieces;
};

/// The start of an entry: its name, and its parameters but for one that may be left out.
std::string entry_head(const Plan& plan, int64_t row, int left_out = -1) {
  std::string text = "\n{\"name\": " + json_string(plan.kernel_of(row).name());
  const std::vector<Parameter>& parameters = plan.config().parameters;
  if (parameters.empty()) return text;
  const std::vector<double> values = plan.grid().values(row);
  text += ", \"parameters\": {";
  for (int i = 0; i < std::ssize(parameters); ++i) {
    if (i != left_out)
      text += fmt::format("{}\"{}\": {}", text.back() == '{' ? "" : ", ", parameters[i].name,
                          json_array({&values[i], 1}, {}));
  }
  return text + '}';
}

bool holds_vectors(const Field& field) {
  return !field.dims.empty() && (field.dims.back() == "component" || field.dims.back() == "bound");
}

std::string opening_text(const Job& job) {
  std::string text = "{" + header_lines(job, {"format", "format_version", "config", "warnings", "dimensions",
                                              "k_labels", "below_rounding", "parameter_dimensions"});
  std::vector<std::string> axes;
  for (const Parameter& each : job.plan.config().parameters)
    axes.push_back(fmt::format("\"{}\": {}", each.name, json_array(each.values, {std::ssize(each.values)})));
  if (!axes.empty()) text += "\n\"parameters\": {" + join(axes) + "},";
  const std::vector<double>& stress = job.plan.config().stress;
  text += "\n\"stress\": " + json_array(stress, {std::ssize(stress)});
  if (!job.plan.is_scan() && job.layout.dispersion.k < 0) {
    text += ",\n\"k\": " +
            json_array(wavevector_table(job.plan), {job.plan.samples().count(), job.plan.scheme().dim});
  }
  return text + ",\n\"kernels\": [";
}

std::vector<Piece> pieces_of_entry(const Job& job) {
  const int64_t rows = job.plan.resolutions();
  std::vector<Piece> pieces;
  std::string text;
  std::string group;
  for (const Field& field : job.layout.fields()) {
    const size_t dot = field.name.find('.');
    const std::string own_group = dot == std::string::npos ? "" : field.name.substr(0, dot);
    if (!group.empty() && own_group != group) text += '}';
    text += !own_group.empty() && own_group != group ? fmt::format(",\n \"{}\": {{\n  ", own_group)
                                                     : (own_group.empty() ? ",\n " : ",\n  ");
    text += fmt::format("\"{}\": [", field.name.substr(dot + 1));
    group = own_group;
    const bool twin = !pieces.empty() && pieces.back().field != nullptr &&
                      pieces.back().field->offset == field.offset && pieces.back().rows == rows;
    if (twin) pieces.back().again = std::exchange(text, {});
    const int64_t step = std::max<int64_t>(numbers_in_piece / field.size(), 1);
    for (int64_t row = 0; !twin && row < rows; row += step) {
      pieces.push_back({std::exchange(text, ","), &field, row, std::min(step, rows - row)});
    }
    text = "]";
  }
  if (!group.empty()) text += '}';
  for (int polarisation = 0;
       job.plan.is_scan() &&
       polarisation <= (job.plan.config().lattice.has_basis() ? 0 : std::min(job.plan.scheme().dim, 2));
       ++polarisation) {
    if (!job.plan.config().keep.has_windows(polarisation)) continue;
    pieces.push_back({text + fmt::format(",\n \"stable_windows{}\": [", suffix_of(polarisation)), nullptr, 0,
                      0, polarisation});
    text = "]";
  }
  pieces.push_back({text + '}'});
  return pieces;
}

void append_pairs(std::string& text, const std::vector<double>& ends) {
  text += ends.empty() ? "[]" : json_array(ends, {std::ssize(ends) / 2, 2});
}

void append_windows(std::string& text, const Job& job, const StableWindows& windows, int64_t entry,
                    int polarisation) {
  std::vector<double> ends;
  for (size_t stress = 0; stress < job.plan.config().stress.size(); ++stress) {
    ends.clear();
    for (const auto& [from, to] : windows.of(entry, polarisation, stress))
      ends.insert(ends.end(), {windows.h(entry, from), windows.h(entry, to)});
    append_pairs(text.append(stress > 0 ? "," : ""), ends);
  }
}

void write_ranges(const OutputFile& file, const Plan& plan, const StableRanges& ranges) {
  std::string text = "\n\"stable_ranges\": [";
  for (int64_t line = 0; line < ranges.lines(); ++line) {
    const int64_t h = line % plan.resolutions();
    text += line > 0 ? "," : "";
    if (h == 0) text += entry_head(plan, ranges.first_row(line), plan.config().critical) + ", \"ranges\": [";
    for (size_t stress = 0; stress < plan.config().stress.size(); ++stress)
      append_pairs(text += stress > 0 ? ',' : '[', ranges.ends(line, stress));
    text += h + 1 == plan.resolutions() ? "]]}" : "]";
    if (text.size() > 1 << 20) file.write(std::exchange(text, {}));
  }
  file.write(text + "],");
}

int64_t numbers_in(const Piece& piece) {
  return piece.field != nullptr ? piece.rows * piece.field->size() : 0;
}

std::vector<Bundle> bundled(std::span<const Piece> pieces, int64_t entries) {
  std::vector<std::span<const Piece>> spans;
  int64_t numbers = 0;
  while (!pieces.empty()) {
    size_t count = 0;
    for (numbers = 0; count < pieces.size() && numbers < numbers_in_piece / 2;)
      numbers += numbers_in(pieces[count++]) + 8;
    spans.push_back(pieces.first(count));
    pieces = pieces.subspan(count);
  }
  const int64_t step = spans.size() > 1 ? 1 : numbers_in_piece / 2 / numbers + 1;
  std::vector<Bundle> bundles;
  for (int64_t entry = 0; entry < entries; entry += step) {
    for (const auto& span : spans) bundles.push_back({entry, std::min(step, entries - entry), span});
  }
  return bundles;
}

/// A bundle's text, in a buffer that is kept for the next bundle.
class Formatter {
 public:
  void format(const Bundle& bundle, const Job& job, const Table& table, const StableWindows& windows) {
    used_ = 0;
    for (int64_t entry = bundle.first_entry; entry < bundle.first_entry + bundle.entries; ++entry) {
      if (const Piece& first = bundle.pieces[0];
          first.field == job.layout.fields().data() && first.first_row == 0)
        append((entry > 0 ? "," : "") + entry_head(job.plan, job.plan.grid().first_row_of(entry)));
      for (const Piece& piece : bundle.pieces) {
        append(piece.before);
        if (piece.field != nullptr) append_rows(piece, table, entry * job.plan.resolutions());
        if (piece.windows_of < 0) continue;
        std::string text;
        append_windows(text, job, windows, entry, piece.windows_of);
        append(text);
      }
    }
  }

  [[nodiscard]] std::string_view text() const {
    return {reinterpret_cast<const char*>(buffer_.data()), used_};
  }

 private:
  /// The end of the text, with room for so many more bytes.
  char* room_for(size_t bytes) {
    if (used_ + bytes > buffer_.size() * sizeof(double)) {
      AlignedArray larger(std::max(2 * (used_ + bytes), 3 * longest_number * numbers_in_piece) /
                          sizeof(double));
      std::ranges::copy(text(), reinterpret_cast<char*>(larger.data()));
      buffer_ = std::move(larger);
    }
    return reinterpret_cast<char*>(buffer_.data()) + used_;
  }

  void append(std::string_view text) {
    std::ranges::copy(text, room_for(text.size()));
    used_ += text.size();
  }

  void append_rows(const Piece& piece, const Table& table, int64_t first_of_entry) {
    char* const start = room_for(piece.again.size() +
                                 longest_number * (numbers_in(piece) + 1) * (piece.again.empty() ? 1 : 2));
    char* out = start;
    const bool vectors = holds_vectors(*piece.field);
    for (int64_t row = piece.first_row; row < piece.first_row + piece.rows; ++row) {
      if (out != start) *out++ = ',';
      out = write_json_array(out, table.row(first_of_entry + row) + piece.field->offset, piece.field->shape,
                             vectors);
    }
    if (!piece.again.empty()) out = std::copy(start, out, std::ranges::copy(piece.again, out).out);
    used_ += out - start;
  }

  AlignedArray buffer_;
  size_t used_ = 0;
};

}  // namespace

void write_json_result(const OutputFile& file, const Job& job, const Table& table,
                       const StableWindows& windows, const std::function<std::string()>& provenance,
                       int threads, const Observer& observer) {
  file.write(opening_text(job));
  const std::vector<Piece> pieces = pieces_of_entry(job);

  // A task formats each bundle into a free buffer, and a chain of tasks writes them in order.
  const std::vector<Bundle> bundles = bundled(pieces, job.plan.grid().entries());
  std::vector<Formatter> formatters(size_t(threads) + 2);
  std::exception_ptr failure;
  std::atomic<bool> failed = false;
  const auto guarded = [&](const auto& work) {
    try {
      if (!failed) work();
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  const size_t between_looks = 16 * formatters.size();
  for (size_t first = 0; first < bundles.size() && !failed; first += between_looks) {
    observer.stop_if_asked();
#pragma omp parallel num_threads(threads) if (bundles.size() > 1)
#pragma omp single
    for (size_t i = first; i < std::min(first + between_looks, bundles.size()); ++i) {
      Formatter* formatter = &formatters[i % formatters.size()];
#pragma omp task depend(out : formatter[0])
      guarded([&] { formatter->format(bundles[i], job, table, windows); });
#pragma omp task depend(in : formatter[0]) depend(inout : failure)
      guarded([&] { file.write(formatter->text()); });
    }
  }
  if (failure) std::rethrow_exception(failure);
  file.write("],");
  if (job.plan.config().stores_ranges()) write_ranges(file, job.plan, windows.ranges());
  file.write("\n\"provenance\": " + provenance() + "\n}\n");
}

size_t json_entry_size(const Job& job) {
  size_t bytes = entry_head(job.plan, 0).size();
  for (const Piece& piece : pieces_of_entry(job)) bytes += piece.before.size() + piece.again.size();
  return bytes;
}

size_t json_row_size(const Layout& layout, const double* record) {
  size_t bytes = 0;
  for (const Field& field : layout.fields()) {
    std::string buffer(longest_number * (field.size() + 1), 0);
    bytes += write_json_array(buffer.data(), record + field.offset, field.shape, holds_vectors(field)) -
             buffer.data() + 1;
  }
  return bytes;
}

}  // namespace sphstab
