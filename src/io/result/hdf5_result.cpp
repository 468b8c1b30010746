#include "io/result/hdf5_result.hpp"

#include <nlohmann/json.hpp>

#include "io/hdf5/hdf5_output.hpp"

namespace sphstab {
namespace {

/// Tables that are made at the end are written in pieces of about this many numbers.
constexpr size_t numbers_in_write = 1 << 16;

class Hdf5Result final : public ResultWriter {
 public:
  Hdf5Result(OutputFile& file, const Job& job) : job_(job), grid_(job.plan.grid()), output_(file) {
    output_.with([&](Hdf5File& h5) {
      const Json header = result_header(job);
      h5.set_text("format", header["format"]);
      h5.set_integer("format_version", format_version);
      for (const char* key : {"config", "warnings", "k_labels", "below_rounding"})
        h5.set_text(key, header.value(key, Json::array()).dump());
      if (header.contains("parameter_dimensions"))
        h5.set_text("parameter_dimensions", header["parameter_dimensions"].dump());
      add_scales(h5);
      for (const Field& field : job.layout.fields()) {
        std::vector<std::string> scales = row_scales();
        scales.insert(scales.end(), field.dims.begin(), field.dims.end());
        h5.add_array(field.flat_name(), scales, grid_.fastest_first());
      }
    });
  }

  void write(int64_t first_row, std::span<const double> records) override {
    const int64_t row_size = job_.layout.size();
    while (!records.empty()) {
      const RowGrid::Box box = grid_.box(first_row, std::ssize(records) / row_size);
      for (const Field& field : job_.layout.fields()) {
        const int64_t size = field.size();
        column_.resize(box.rows.size() * size);
        double* out = column_.data();
        for (const int64_t row : box.rows)
          out = std::copy_n(records.data() + (row - first_row) * row_size + field.offset, size, out);
        output_.with([&](Hdf5File& h5) { h5.write(field.flat_name(), slab_of(box), column_.data()); });
      }
      first_row += std::ssize(box.rows);
      records = records.subspan(box.rows.size() * row_size);
    }
  }

  void write_slice(int64_t row, const Layout& slice, const double* record) override {
    const std::vector<int64_t> place = grid_.box(row, 1).start;
    output_.with([&](Hdf5File& h5) {
      for (const Field& field : slice.fields()) {
        if (field.shape.empty()) h5.write(field.flat_name(), {place, 1}, record + field.offset);
        for (int64_t run = 0; run < field.runs(); ++run) {
          std::vector<int64_t> start = place;
          if (field.dims[0] == "stress") start.push_back(run);
          start.push_back(slice.first_sample);
          h5.write(field.flat_name(), {start, slice.samples},
                   record + field.offset + run * (field.size() / field.runs()));
        }
      }
    });
  }

  void finish(const StableWindows& windows, const ProvenanceText& provenance) override {
    output_.with([&](Hdf5File& h5) {
      if (windows.has_table()) add_windows(h5, windows);
      if (job_.plan.config().stores_ranges()) add_ranges(h5, windows.ranges());
      h5.set_text("provenance", provenance());
      h5.close();
    });
  }

 private:
  [[nodiscard]] std::vector<std::string> row_scales() const {
    std::vector<std::string> scales = job_.layout.parameter_names();
    scales.insert(scales.begin(), "kernel");
    scales.emplace_back("h");
    return scales;
  }

  void add_scales(Hdf5File& h5) const {
    const Config& config = job_.plan.config();
    std::vector<std::string> names;
    names.reserve(config.kernels.size());
    for (const Kernel& kernel : config.kernels) names.push_back(kernel.name());
    h5.add_text_scale("kernel", names);
    for (size_t i = 0; i < config.parameters.size(); ++i)
      h5.add_scale(row_scales()[i + 1], config.parameters[i].values);
    h5.add_scale("h", config.resolution);
    h5.add_scale("stress", config.stress);
    h5.add_index_scale("component", config.dim());
    if (job_.plan.is_scan()) {
      if (job_.layout.bracketed || config.critical >= 0) h5.add_index_scale("bound", 2);
      return;
    }
    h5.add_index_scale("mode", config.modes());
    h5.add_index_scale("k", job_.plan.samples().count());
    if (job_.layout.dispersion.k >= 0) return;
    h5.add_array("wavevector", {"k", "component"}, {});
    for (int64_t first = 0; first < job_.plan.samples().count(); first += Segment::largest) {
      const int64_t count = std::min<int64_t>(Segment::largest, job_.plan.samples().count() - first);
      h5.write("wavevector", {{first}, count}, wavevector_table(job_.plan, first, count).data());
    }
  }

  void add_windows(Hdf5File& h5, const StableWindows& windows) const {
    const auto in_pieces = [&](const auto& take) {
      std::vector<double> table;
      int64_t first = 0;
      for (int64_t entry = 0; entry < grid_.entries(); ++entry) {
        windows.append_table(entry, table);
        if (table.empty() || (table.size() < numbers_in_write && entry + 1 < grid_.entries())) continue;
        const int64_t count = std::ssize(table) / StableWindows::columns;
        take(Hdf5File::Slab{{std::exchange(first, first + count)}, count}, table);
        table.clear();
      }
      return first;
    };
    h5.add_index_scale("window", in_pieces([](const auto&, const auto&) {}));
    h5.add_text_scale("window_column", {"kernel", "polarisation", "stress", "from", "to"});
    h5.add_array("stable_windows", {"window", "window_column"}, {});
    in_pieces([&](const Hdf5File::Slab& slab, const auto& table) {
      h5.write("stable_windows", slab, table.data());
    });
  }

  void add_ranges(Hdf5File& h5, const StableRanges& ranges) const {
    const int64_t most = ranges.most();
    std::vector<std::string> scales = row_scales();
    scales.erase(scales.begin() + 1 + job_.plan.config().critical);
    scales.insert(scales.end(), {"stress", "range", "bound"});
    h5.add_index_scale("range", most);
    h5.add_array("stable_ranges", scales, {});
    for (int64_t kernel = 0; kernel < grid_.shape()[0]; ++kernel)
      h5.write("stable_ranges", {{kernel}, 1}, ranges.padded(kernel, most).data());
  }

  const Job& job_;
  const RowGrid& grid_;
  Hdf5Output output_;
  std::vector<double> column_;
};

}  // namespace

Hdf5File::Slab slab_of(const RowGrid::Box& box) {
  return {box.start, box.extent.back(), {box.extent.begin(), box.extent.end() - 1}};
}

std::unique_ptr<ResultWriter> make_hdf5_result(OutputFile& file, const Job& job) {
  return std::make_unique<Hdf5Result>(file, job);
}

}  // namespace sphstab
