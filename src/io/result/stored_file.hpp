#pragma once

#include <memory>
#include <optional>
#include <string>

#include "io/result/identity.hpp"
#include "io/result/table.hpp"
#include "support/observer.hpp"

namespace sphstab {

/// A result or a part on disk, as JSON or HDF5 whatever its name. If it is damaged, opening or reading it
/// throws a bad-input error whose message is a clause about the file.
class StoredFile {
 public:
  static std::unique_ptr<StoredFile> open(const std::string& path);
  virtual ~StoredFile() = default;

  [[nodiscard]] bool is_part() const { return part_; }
  [[nodiscard]] const JobIdentity& identity() const { return identity_; }
  [[nodiscard]] const std::string& provenance() const { return provenance_; }

  /// Of a part: each of its tiles once, with its checksum verified.
  virtual void read_tiles(const Job& job, TileSink& sink) = 0;

  /// Reads them only to find damage.
  void verify_tiles(const Job& job, const Observer& observer);

  /// Of a whole result.
  virtual void read_rows(const Job& job, RowSink& sink) = 0;

 protected:
  /// `description` is the job of a part, or the config of a result.
  void identify(const std::string& format, int64_t version, const std::string& description,
                const std::string& provenance);

 private:
  bool part_ = false;
  JobIdentity identity_;
  std::string provenance_;
};

std::unique_ptr<StoredFile> open_stored_json(const std::string& path);
std::unique_ptr<StoredFile> open_stored_hdf5(const std::string& path);

}  // namespace sphstab
