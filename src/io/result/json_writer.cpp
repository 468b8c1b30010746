#include "io/result/json_writer.hpp"

#include <atomic>
#include <nlohmann/json.hpp>

#include "io/result/identity.hpp"
#include "io/result/json_numbers.hpp"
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
  for (const char* key :
       {"format", "format_version", "config", "warnings", "dimensions", "k_labels", "below_rounding"}) {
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
      pieces.push_back({std::exchange(text, ","), &field, kernel * rows + row, std::min(step, rows - row)});
    }
    text = "]";
  }
  if (!group.empty()) text += '}';
  for (int polarisation = 0;
       job.plan.is_scan() &&
       polarisation <= (job.plan.config().lattice.has_basis() ? 0 : std::min(job.plan.scheme().dim, 2));
       ++polarisation) {
    pieces.push_back({text + fmt::format(",\n \"stable_windows{}\": [", suffix_of(polarisation)), nullptr,
                      kernel * rows, 0, polarisation});
    text = "]";
  }
  text += '}';
}

std::string windows_text(const Job& job, const StableWindows& windows, size_t kernel, int polarisation) {
  std::string text;
  for (size_t stress = 0; stress < job.plan.config().stress.size(); ++stress) {
    std::vector<double> ends;
    for (const auto& [from, to] : windows.of(kernel, polarisation, stress))
      ends.insert(ends.end(), {job.plan.config().h[kernel][from], job.plan.config().h[kernel][to]});
    text.append(stress > 0 ? "," : "").append(json_array(ends, {std::ssize(ends) / 2, 2}));
  }
  return text;
}

int64_t numbers_in(const Piece& piece) {
  return piece.field != nullptr ? piece.rows * piece.field->size() : 0;
}

/// Consecutive pieces that together are worth a task and a system call.
std::vector<std::span<const Piece>> bundled(std::span<const Piece> pieces) {
  std::vector<std::span<const Piece>> bundles;
  while (!pieces.empty()) {
    size_t count = 0;
    for (int64_t numbers = 0; count < pieces.size() && numbers < numbers_in_piece / 2;)
      numbers += numbers_in(pieces[count++]) + 64;
    bundles.push_back(pieces.first(count));
    pieces = pieces.subspan(count);
  }
  return bundles;
}

/// A bundle's text, in a buffer that is kept for the next bundle.
class Formatter {
 public:
  void format(std::span<const Piece> bundle, const Job& job, const Table& table,
              const StableWindows& windows) {
    std::vector<std::string> labels;
    size_t room = 0;
    for (const Piece& piece : bundle) {
      labels.push_back(piece.before);
      if (piece.field == nullptr)
        labels.back() +=
            windows_text(job, windows, piece.first_row / job.plan.resolutions(), piece.windows_of);
      room += labels.back().size() + piece.again.size() +
              longest_number * (numbers_in(piece) + 1) * (piece.again.empty() ? 1 : 2);
    }
    buffer_.reserve(std::max(room, 3 * longest_number * numbers_in_piece) / sizeof(double) + 1);
    char* const begin = reinterpret_cast<char*>(buffer_.data());
    char* out = begin;
    for (size_t i = 0; i < bundle.size(); ++i) {
      const Piece& piece = bundle[i];
      char* const start = out = std::ranges::copy(labels[i], out).out;
      for (int64_t row = piece.first_row; row < piece.first_row + piece.rows; ++row) {
        if (out != start) *out++ = ',';
        out = write_json_array(out, table.row(row) + piece.field->offset, piece.field->shape,
                               holds_vectors(*piece.field));
      }
      if (!piece.again.empty()) out = std::copy(start, out, std::ranges::copy(piece.again, out).out);
    }
    text_ = {begin, out};
  }

  [[nodiscard]] std::string_view text() const { return text_; }

 private:
  AlignedArray buffer_;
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

  // A task formats each bundle into a free buffer, and a chain of tasks writes them in order.
  const std::vector<std::span<const Piece>> bundles = bundled(pieces);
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
  file.write(text + "],\n\"provenance\": " + provenance() + "\n}\n");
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
