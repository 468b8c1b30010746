#include "io/result/hdf5_file.hpp"
#include "io/result/stored_file.hpp"
#include "io/result/writers.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Turns a failure of the library into a complaint about the file. What a sink throws passes through.
template <class Work>
void reading(Work work) {
  try {
    work();
  } catch (const Error&) {
    throw;
  } catch (const std::runtime_error& error) {
    reject("{}", error.what());
  }
}

/// It opens the file for each use, since a merge may have more parts than a process may hold open.
class StoredHdf5 final : public StoredFile {
 public:
  explicit StoredHdf5(const std::string& path) : path_(path) {
    reading([&] {
      const auto file = open_hdf5(path, false);
      const std::string format = file->text("format");
      identify(format, file->integer("format_version"), file->text(format == part_format ? "job" : "config"),
               file->text("provenance"));
    });
  }

  void read_tiles(const Job& job, TileSink& sink) override {
    const Shard shard = identity().shard;
    const std::vector<int64_t> offsets = payload_offsets(job, shard);
    reading([&] {
      const auto file = open_hdf5(path_, false);
      if (file->shape("payload") != std::vector{offsets.back()} ||
          file->shape("checksum") != std::vector{std::ssize(offsets) - 1}) {
        reject("it does not have the size that its job gives");
      }
      for (int64_t place = 0; place + 1 < std::ssize(offsets); ++place) {
        const int64_t tile = shard.index + place * shard.count;
        std::vector<double> payload(job.payload_size(tile));
        double checksum = 0;
        file->read("payload", {{offsets[place]}, std::ssize(payload)}, payload.data());
        file->read("checksum", {{place}, 1}, &checksum);
        if (checksum != static_cast<double>(tile_checksum(tile, payload)))
          reject("its tile {} fails its checksum", tile);
        sink.accept(tile, payload);
      }
    });
  }

  void read_rows(const Job& job, RowSink& sink) override {
    const int64_t resolutions = job.plan.resolutions();
    const int64_t row_size = job.layout.size();
    reading([&] {
      const auto file = open_hdf5(path_, false);
      for (const Field& field : job.layout.fields()) {
        std::vector<int64_t> shape = {job.plan.rows() / resolutions, resolutions};
        shape.insert(shape.end(), field.shape.begin(), field.shape.end());
        if (file->shape(field.flat_name()) != shape)
          reject("its {} does not have the shape that its config gives", field.name);
      }
      for (int64_t first = 0, rows = 0; first < job.plan.rows(); first += rows) {
        rows = std::clamp<int64_t>((1 << 20) / row_size, 1, resolutions - first % resolutions);
        std::vector<double> records(rows * row_size);
        for (const Field& field : job.layout.fields()) {
          std::vector<double> column(rows * field.size());
          file->read(field.flat_name(), {{first / resolutions, first % resolutions}, rows}, column.data());
          for (int64_t row = 0; row < rows; ++row)
            std::copy_n(&column[row * field.size()], field.size(), &records[row * row_size + field.offset]);
        }
        sink.write(first, records);
      }
    });
  }

 private:
  std::string path_;
};

}  // namespace

std::unique_ptr<StoredFile> open_stored_hdf5(const std::string& path) {
  return std::make_unique<StoredHdf5>(path);
}

}  // namespace sphstab
