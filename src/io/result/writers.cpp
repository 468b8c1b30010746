#include "io/result/writers.hpp"

#include <nlohmann/json.hpp>

#include "io/hdf5/hdf5_output.hpp"
#include "io/result/base64.hpp"
#include "io/result/csv_writer.hpp"
#include "io/result/json_writer.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// JSON or CSV.
class TextResult final : public ResultWriter {
 public:
  TextResult(const OutputFile& file, const Job& job, int threads, const Observer& observer)
      : file_(file), job_(job), table_(job), threads_(threads), observer_(observer) {}

  void write(int64_t first_row, std::span<const double> records) override {
    table_.write(first_row, records);
  }

  void write_slice(int64_t row, const Layout& slice, const double* record) override {
    table_.write_slice(row, slice, record);
  }

  void finish(const StableWindows& windows, const ProvenanceText& provenance) override {
    if (format_of_path(file_.name()) == Format::csv) return write_csv_result(file_, job_, table_, observer_);
    write_json_result(file_, job_, table_, windows, provenance, threads_, observer_);
  }

 private:
  const OutputFile& file_;
  const Job& job_;
  Table table_;
  int threads_;
  const Observer& observer_;
};

class Hdf5Result final : public ResultWriter {
 public:
  Hdf5Result(OutputFile& file, const Job& job) : job_(job), output_(file) {
    output_.with([&](Hdf5File& h5) {
      const Json header = result_header(job);
      h5.set_text("format", header["format"]);
      h5.set_integer("format_version", format_version);
      for (const char* key : {"config", "warnings", "k_labels", "below_rounding"})
        h5.set_text(key, header.value(key, Json::array()).dump());
      add_scales(h5);
      for (const Field& field : job.layout.fields()) {
        std::vector<std::string> scales = {"kernel", "h"};
        scales.insert(scales.end(), field.dims.begin(), field.dims.end());
        h5.add_array(field.flat_name(), scales, 1);
      }
    });
  }

  void write(int64_t first_row, std::span<const double> records) override {
    const int64_t row_size = job_.layout.size();
    const int64_t resolutions = job_.plan.resolutions();
    while (!records.empty()) {
      const int64_t rows = std::min(std::ssize(records) / row_size, resolutions - first_row % resolutions);
      for (const Field& field : job_.layout.fields()) {
        column_.clear();
        for (int64_t row = 0; row < rows; ++row) {
          const auto values = records.subspan(row * row_size + field.offset, field.size());
          column_.insert(column_.end(), values.begin(), values.end());
        }
        output_.with([&](Hdf5File& h5) {
          h5.write(field.flat_name(), {{first_row / resolutions, first_row % resolutions}, rows},
                   column_.data());
        });
      }
      first_row += rows;
      records = records.subspan(rows * row_size);
    }
  }

  void write_slice(int64_t row, const Layout& slice, const double* record) override {
    const int64_t kernel = row / job_.plan.resolutions();
    const int64_t h = row % job_.plan.resolutions();
    output_.with([&](Hdf5File& h5) {
      for (const Field& field : slice.fields()) {
        if (field.shape.empty()) h5.write(field.flat_name(), {{kernel, h}, 1}, record + field.offset);
        for (int64_t stress = 0; !field.shape.empty() && stress < field.shape[0]; ++stress) {
          h5.write(field.flat_name(), {{kernel, h, stress, slice.first_sample}, slice.samples},
                   record + field.offset + stress * (field.size() / field.shape[0]));
        }
      }
    });
  }

  void finish(const StableWindows& windows, const ProvenanceText& provenance) override {
    output_.with([&](Hdf5File& h5) {
      if (job_.plan.is_scan()) {
        const std::vector<double> table = windows.table();
        const int64_t count = std::ssize(table) / StableWindows::columns;
        h5.add_index_scale("window", count);
        h5.add_text_scale("window_column", {"kernel", "polarisation", "stress", "from", "to"});
        h5.add_array("stable_windows", {"window", "window_column"}, 0);
        if (count > 0) h5.write("stable_windows", {{0}, count}, table.data());
      }
      h5.set_text("provenance", provenance());
      h5.close();
    });
  }

 private:
  void add_scales(Hdf5File& h5) const {
    const Config& config = job_.plan.config();
    std::vector<std::string> names;
    names.reserve(config.kernels.size());
    for (const Kernel& kernel : config.kernels) names.push_back(kernel.name());
    h5.add_text_scale("kernel", names);
    h5.add_scale("h", config.resolution);
    h5.add_scale("stress", config.stress);
    h5.add_index_scale("component", config.dim());
    if (job_.plan.is_scan()) {
      if (job_.layout.bracketed) h5.add_index_scale("bound", 2);
      return;
    }
    h5.add_index_scale("mode", config.modes());
    h5.add_index_scale("k", job_.plan.samples().count());
    h5.add_array("wavevector", {"k", "component"}, 0);
    for (int64_t first = 0; first < job_.plan.samples().count(); first += Segment::largest) {
      const int64_t count = std::min<int64_t>(Segment::largest, job_.plan.samples().count() - first);
      h5.write("wavevector", {{first}, count}, wavevector_table(job_.plan, first, count).data());
    }
  }

  const Job& job_;
  Hdf5Output output_;
  std::vector<double> column_;
};

class JsonPart final : public PartWriter {
 public:
  JsonPart(const OutputFile& file, const Job& job, Shard shard) : file_(file) {
    file.write(fmt::format("{{\n\"format\": \"{}\",\n\"format_version\": {},\n\"job\": {},\n\"tiles\": [",
                           part_format, format_version, JobIdentity::of(job, shard).to_json()));
  }

  void accept(int64_t tile, std::span<const double> payload) override {
    file_.write(fmt::format("{}\n{{\"id\": {}, \"checksum\": {}, \"data\": \"{}\"}}",
                            std::exchange(separator_, ","), tile, tile_checksum(tile, payload),
                            to_base64(payload)));
  }

  void finish(const ProvenanceText& provenance) override {
    file_.write("],\n\"provenance\": " + provenance() + "\n}\n");
  }

 private:
  const OutputFile& file_;
  const char* separator_ = "";
};

class Hdf5Part final : public PartWriter {
 public:
  Hdf5Part(OutputFile& file, const Job& job, Shard shard)
      : output_(file), shard_(shard), offsets_(payload_offsets(job, shard)) {
    output_.with([&](Hdf5File& h5) {
      h5.set_text("format", std::string(part_format));
      h5.set_integer("format_version", format_version);
      h5.set_text("job", JobIdentity::of(job, shard).to_json());
      h5.add_plain_array("payload", offsets_.back());
      h5.add_plain_array("checksum", std::ssize(offsets_) - 1);
    });
  }

  void accept(int64_t tile, std::span<const double> payload) override {
    const int64_t place = tile / shard_.count;
    const auto checksum = static_cast<double>(tile_checksum(tile, payload));
    output_.with([&](Hdf5File& h5) {
      h5.write("payload", {{offsets_[place]}, std::ssize(payload)}, payload.data());
      h5.write("checksum", {{place}, 1}, &checksum);
    });
  }

  void finish(const ProvenanceText& provenance) override {
    output_.with([&](Hdf5File& h5) {
      h5.set_text("provenance", provenance());
      h5.close();
    });
  }

 private:
  Hdf5Output output_;
  Shard shard_;
  std::vector<int64_t> offsets_;
};

}  // namespace

std::vector<int64_t> payload_offsets(const Job& job, Shard shard) {
  std::vector<int64_t> offsets = {0};
  for (int64_t tile = shard.index; tile < job.plan.tiles(); tile += shard.count)
    offsets.push_back(offsets.back() + job.payload_size(tile));
  return offsets;
}

std::unique_ptr<ResultWriter> make_result_writer(OutputFile& file, const Job& job, int threads,
                                                 const Observer& observer) {
  if (format_of_path(file.name()) == Format::hdf5) return std::make_unique<Hdf5Result>(file, job);
  return std::make_unique<TextResult>(file, job, threads, observer);
}

std::unique_ptr<PartWriter> make_part_writer(OutputFile& file, const Job& job, Shard shard) {
  if (format_of_path(file.name()) == Format::hdf5) return std::make_unique<Hdf5Part>(file, job, shard);
  return std::make_unique<JsonPart>(file, job, shard);
}

}  // namespace sphstab
