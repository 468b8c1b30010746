#include "io/hdf5/hdf5_reader.hpp"
#include "io/result/hdf5_result.hpp"
#include "io/result/stored_file.hpp"
#include "io/result/writers.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// It opens the file for each use, since a merge may have more parts than a process may hold open.
class StoredHdf5 final : public StoredFile {
 public:
  explicit StoredHdf5(const std::string& path) : path_(path) {
    Hdf5Reader file(path);
    const std::string format = file.attribute("/", "format").text;
    const std::vector<double> version = file.attribute("/", "format_version").numbers;
    identify(format, version.size() == 1 && std::abs(version[0]) < 1e9 ? std::lround(version[0]) : 0,
             file.attribute("/", format == part_format ? "job" : "config").text,
             file.attribute("/", "provenance").text);
  }

  void read_tiles(const Job& job, TileSink& sink) override {
    const Shard shard = identity().shard;
    const std::vector<int64_t> offsets = payload_offsets(job, shard);
    Hdf5Reader file(path_);
    if (file.shape("payload") != std::vector{offsets.back()} ||
        file.shape("checksum") != std::vector{std::ssize(offsets) - 1}) {
      reject("it does not have the size that its job gives");
    }
    for (int64_t place = 0; place + 1 < std::ssize(offsets); ++place) {
      const int64_t tile = shard.index + place * shard.count;
      std::vector<double> payload(job.payload_size(tile));
      double checksum = 0;
      file.read("payload", {{offsets[place]}, std::ssize(payload)}, payload);
      file.read("checksum", {{place}, 1}, {&checksum, 1});
      if (checksum != static_cast<double>(tile_checksum(tile, payload)))
        reject("its tile {} fails its checksum", tile);
      sink.accept(tile, payload);
    }
  }

  void read_rows(const Job& job, RowSink& sink) override {
    const RowGrid& grid = job.plan.grid();
    const int64_t row_size = job.layout.size();
    Hdf5Reader file(path_);
    for (const Field& field : job.layout.fields()) {
      std::vector<int64_t> shape = grid.shape();
      shape.insert(shape.end(), field.shape.begin(), field.shape.end());
      if (file.shape(field.flat_name()) != shape)
        reject("its {} does not have the shape that its config gives", field.name);
    }
    for (int64_t first = 0, rows = 0; first < job.plan.rows(); first += rows) {
      const RowGrid::Box box = grid.box(first, std::max<int64_t>((1 << 20) / row_size, 1));
      rows = std::ssize(box.rows);
      std::vector<double> records(rows * row_size);
      for (const Field& field : job.layout.fields()) {
        std::vector<double> column(rows * field.size());
        file.read(field.flat_name(), slab_of(box), column);
        for (int64_t row = 0; row < rows; ++row)
          std::copy_n(&column[row * field.size()], field.size(),
                      &records[(box.rows[row] - first) * row_size + field.offset]);
      }
      sink.write(first, records);
    }
  }

 private:
  std::string path_;
};

}  // namespace

std::unique_ptr<StoredFile> open_stored_hdf5(const std::string& path) {
  return std::make_unique<StoredHdf5>(path);
}

}  // namespace sphstab
