#include "result/json_writer.hpp"

#include <nlohmann/json.hpp>

#include "result/identity.hpp"
#include "result/json_numbers.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr int64_t numbers_in_piece = 1 << 16;

/// Some text, and then some rows of one field or the windows of one polarisation.
struct Piece {
  std::string before;
  const Field* field = nullptr;
  int64_t first_row = 0;
  int64_t rows = 0;
  int windows_of = -1;
  std::string again = {};  ///< if not empty: this text, and then the same rows once more
};

bool holds_vectors(const Field& field) {
  return !field.dims.empty() && (field.dims.back() == "component" || field.dims.back() == "bound");
}

std::string opening_text(const Job& job) {
  const Json header = result_header(job);
  std::string text = "{";
  for (const char* key : {"format", "format_version", "config", "warnings", "dimensions", "k_labels"}) {
    if (header.contains(key)) text += fmt::format("\n\"{}\": {},", key, header[key].dump());
  }
  const std::vector<double>& stress = job.plan.config().stress;
  text += "\n\"stress\": " + json_array(stress, {std::ssize(stress)});
  if (!job.plan.is_scan()) {
    text += ",\n\"k\": " +
            json_array(wavevector_table(job.plan), {job.plan.samples().count(), job.plan.scheme().dim});
  }
  return text + ",\n\"kernels\": [";
}

/// Appends a kernel's pieces. `text` is what is still to be written, before and after.
void plan_kernel(const Job& job, int64_t kernel, std::string& text, std::vector<Piece>& pieces) {
  const int64_t rows = job.plan.resolutions();
  text += fmt::format("{}\n{{\"name\": {}", kernel > 0 ? "," : "",
                      json_string(job.plan.config().kernels[kernel].name()));
  std::string group;
  for (const Field& field : job.layout.fields()) {
    const size_t dot = field.name.find('.');
    const std::string own_group = dot == std::string::npos ? "" : field.name.substr(0, dot);
    if (!group.empty() && own_group != group) text += "}";
    text += !own_group.empty() && own_group != group ? fmt::format(",\n \"{}\": {{\n  ", own_group)
                                                     : (own_group.empty() ? ",\n " : ",\n  ");
    text += fmt::format("\"{}\": [", field.name.substr(dot + 1));
    group = own_group;
    const bool twin = !pieces.empty() && pieces.back().field != nullptr &&
                      pieces.back().field->offset == field.offset && pieces.back().rows == rows;
    if (twin) pieces.back().again = std::exchange(text, {});
    const int64_t step = std::max<int64_t>(numbers_in_piece / field.size(), 1);
    for (int64_t row = 0; !twin && row < rows; row += step) {
      pieces.push_back({std::exchange(text, ","), &field, kernel * rows + row, std::min(step, rows - row)});
    }
    text = "]";
  }
  if (!group.empty()) text += "}";
  for (int polarisation = 0; job.plan.is_scan() && polarisation <= std::min(job.plan.scheme().dim, 2);
       ++polarisation) {
    pieces.push_back({text + fmt::format(",\n \"stable_windows{}\": [", suffix_of(polarisation)), nullptr,
                      kernel * rows, 0, polarisation});
    text = "]";
  }
  text += "}";
}

std::string windows_text(const Job& job, const StableWindows& windows, size_t kernel, int polarisation) {
  std::string text;
  for (size_t stress = 0; stress < job.plan.config().stress.size(); ++stress) {
    std::vector<double> ends;
    for (const auto& [from, to] : windows.of(kernel, polarisation, stress))
      ends.insert(ends.end(), {from, to});
    text.append(stress > 0 ? "," : "").append(json_array(ends, {std::ssize(ends) / 2, 2}));
  }
  return text;
}

/// A piece's text, in a buffer that is kept from piece to piece.
class Formatter {
 public:
  void format(const Piece& piece, const Job& job, const Table& table, const StableWindows& windows) {
    if (piece.field == nullptr) {
      text_ = owned_ = windows_text(job, windows, piece.first_row / job.plan.resolutions(), piece.windows_of);
      return;
    }
    const Field& field = *piece.field;
    buffer_.reserve(longest_number * (piece.rows * field.size() + 1) / sizeof(double));
    char* const start = reinterpret_cast<char*>(buffer_.data());
    char* out = start;
    for (int64_t row = piece.first_row; row < piece.first_row + piece.rows; ++row) {
      if (out != start) *out++ = ',';
      out = write_json_array(out, table.row(row) + field.offset, field.shape, holds_vectors(field));
    }
    text_ = {start, out};
  }

  /// Short pieces gather in `pending`, to save system calls.
  void write(const Piece& piece, std::string& pending, const OutputFile& file) const {
    constexpr size_t worth_a_call = 1 << 15;
    for (const std::string* label : {&piece.before, &piece.again}) {
      if (label->empty()) continue;
      pending += *label;
      if (text_.size() < worth_a_call) pending += text_;
      if (pending.size() < worth_a_call && text_.size() < worth_a_call) continue;
      file.write(std::exchange(pending, {}));
      if (text_.size() >= worth_a_call) file.write(text_);
    }
  }

 private:
  AlignedArray buffer_;
  std::string owned_;
  std::string_view text_;
};

}  // namespace

void write_json_result(const OutputFile& file, const Job& job, const Table& table,
                       const StableWindows& windows, const std::function<std::string()>& provenance,
                       int threads, const Observer& observer) {
  std::string text = opening_text(job);
  std::vector<Piece> pieces;
  for (int64_t kernel = 0; kernel < std::ssize(job.plan.config().kernels); ++kernel)
    plan_kernel(job, kernel, text, pieces);

  // Formatting runs ahead of the writing by a window of pieces, so no thread waits its turn.
  const int64_t window = 8 * int64_t{threads};
  std::vector<Formatter> formatters(2 * window);
  std::string pending;
  std::exception_ptr failure;
  const auto guarded = [&](const auto& work) {
    try {
      work();
    } catch (...) {
#pragma omp critical(sphstab_json_failure)
      failure = std::current_exception();
    }
  };
  const int64_t count = std::ssize(pieces);
  for (int64_t first = 0; first < count + window && !failure; first += window) {
    observer.stop_if_asked();
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (int64_t task = first - 1; task < std::max(std::min(first + window, count), first); ++task) {
      guarded([&] {
        if (task >= first) return formatters[task % (2 * window)].format(pieces[task], job, table, windows);
        for (int64_t i = std::max<int64_t>(first - window, 0); i < std::min(first, count); ++i) {
          formatters[i % (2 * window)].write(pieces[i], pending, file);
        }
      });
    }
  }
  if (failure) std::rethrow_exception(failure);
  file.write(pending + text + "],\n\"provenance\": " + provenance() + "\n}\n");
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
