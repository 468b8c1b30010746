#include "io/result/writers.hpp"

#include <nlohmann/json.hpp>

#include "io/result/base64.hpp"
#include "io/result/hdf5_file.hpp"
#include "io/result/json_writer.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

class JsonResult final : public ResultWriter {
 public:
  JsonResult(const OutputFile& file, const Job& job, int threads, const Observer& observer)
      : file_(file), job_(job), table_(job), threads_(threads), observer_(observer) {}

  void write(int64_t first_row, std::span<const double> records) override {
    table_.write(first_row, records);
  }

  void finish(const StableWindows& windows, const ProvenanceText& provenance) override {
    write_json_result(file_, job_, table_, windows, provenance, threads_, observer_);
  }

 private:
  const OutputFile& file_;
  const Job& job_;
  Table table_;
  int threads_;
  const Observer& observer_;
};

/// An HDF5 file being written, whose failures name the output and a remedy.
class Hdf5Output {
 public:
  explicit Hdf5Output(const OutputFile& file) : name_(file.name()) {
    if (file.is_stream())
      reject("HDF5 cannot be written to {}, which is not a regular file. Give a file's path.", name_);
    guarded([&] { file_ = open_hdf5(file.temporary_path(), true); });
  }

  template <class Work>
  void with(Work work) {
    guarded([&] { work(*file_); });
  }

 private:
  template <class Work>
  void guarded(Work work) {
    try {
      work();
    } catch (const Error&) {
      throw;
    } catch (const std::runtime_error& error) {
      fail("Writing {} failed: {}. Free some space or choose another path; earlier results are untouched.",
           name_, error.what());
    }
  }

  std::string name_;
  std::unique_ptr<Hdf5File> file_;
};

class Hdf5Result final : public ResultWriter {
 public:
  Hdf5Result(const OutputFile& file, const Job& job) : job_(job), output_(file) {
    output_.with([&](Hdf5File& h5) {
      const Json header = result_header(job);
      h5.set_text("format", header["format"]);
      h5.set_integer("format_version", format_version);
      for (const char* key : {"config", "warnings", "k_labels"})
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
    for (const Kernel& kernel : config.kernels) names.push_back(kernel.name());
    h5.add_text_scale("kernel", names);
    h5.add_scale("h", config.resolution);
    h5.add_scale("stress", config.stress);
    h5.add_index_scale("component", config.dim());
    if (job_.plan.is_scan()) {
      if (job_.layout.bracketed) h5.add_index_scale("bound", 2);
      return;
    }
    h5.add_index_scale("mode", config.dim());
    h5.add_index_scale("k", job_.plan.samples().count());
    h5.add_array("wavevector", {"k", "component"}, 0);
    h5.write("wavevector", {{0}, job_.plan.samples().count()}, wavevector_table(job_.plan).data());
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
  Hdf5Part(const OutputFile& file, const Job& job, Shard shard)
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

std::unique_ptr<ResultWriter> make_result_writer(const OutputFile& file, const Job& job, int threads,
                                                 const Observer& observer) {
  if (names_hdf5(file.name())) return std::make_unique<Hdf5Result>(file, job);
  return std::make_unique<JsonResult>(file, job, threads, observer);
}

std::unique_ptr<PartWriter> make_part_writer(const OutputFile& file, const Job& job, Shard shard) {
  if (names_hdf5(file.name())) return std::make_unique<Hdf5Part>(file, job, shard);
  return std::make_unique<JsonPart>(file, job, shard);
}

}  // namespace sphstab
