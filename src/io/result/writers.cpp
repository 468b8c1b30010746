#include "io/result/writers.hpp"

#include "io/hdf5/hdf5_output.hpp"
#include "io/result/csv_writer.hpp"
#include "io/result/hdf5_result.hpp"
#include "io/result/json_writer.hpp"
#include "io/text/base64.hpp"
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
  if (format_of_path(file.name()) == Format::hdf5) return make_hdf5_result(file, job);
  return std::make_unique<TextResult>(file, job, threads, observer);
}

std::unique_ptr<PartWriter> make_part_writer(OutputFile& file, const Job& job, Shard shard) {
  if (format_of_path(file.name()) == Format::hdf5) return std::make_unique<Hdf5Part>(file, job, shard);
  return std::make_unique<JsonPart>(file, job, shard);
}

}  // namespace sphstab
