#include "io/result/stored_file.hpp"

#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"
#include "io/hdf5/hdf5_reader.hpp"
#include "support/errors.hpp"

namespace sphstab {

std::unique_ptr<StoredFile> StoredFile::open(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) reject("it cannot be read: {}", system_cause());
  if (!std::filesystem::is_regular_file(path)) reject("it is not a regular file");
  return file.get() == 0x89 || is_hdf5(path) ? open_stored_hdf5(path) : open_stored_json(path);
}

void StoredFile::verify_tiles(const Job& job, const Observer& observer) {
  struct Discard final : TileSink {
    explicit Discard(const Observer& observer) : observer(observer) {}
    void accept(int64_t /*tile*/, std::span<const double> /*payload*/) override { observer.stop_if_asked(); }
    const Observer& observer;
  } discard(observer);
  read_tiles(job, discard);
}

void StoredFile::identify(const std::string& format, int64_t version, const std::string& description,
                          const std::string& provenance) {
  part_ = format == part_format;
  identity_.command = format == format_of("dispersion") ? Command::dispersion : Command::scan;
  if (!part_ && format != format_of(name_of(identity_.command)))
    reject("it is not the output of scan or dispersion");
  check_format_version(version);
  if (part_) {
    identity_ = JobIdentity::parse(description);
  } else {
    identity_.config = read_config({description}, identity_.command).json;
  }
  try {
    provenance_ = parse_stored(provenance).dump();
  } catch (const Json::exception&) {
    reject("its provenance is not JSON");
  }
}

}  // namespace sphstab
