#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/result/identity.hpp"
#include "io/result/table.hpp"
#include "support/observer.hpp"
#include "support/output_file.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {

/// Finished tiles, appended to a file beside the output so that a later run can continue.
/// docs/result.md gives the format. The caller holds the output's lock.
class Journal final : public TileSink {
 public:
  static std::string path_for(const std::string& output) { return output + ".journal"; }

  /// Reads the header, if there is one. A file that is not a journal is refused, and never changed.
  explicit Journal(std::string path);

  /// The job that the journal belongs to; nothing if it is new, or was cut before its header ended.
  [[nodiscard]] const std::optional<JobIdentity>& identity() const { return identity_; }

  /// Gives every sound tile to `sink`, drops what follows the last of them, and says which they were.
  std::vector<bool> replay(const Job& job, Shard shard, TileSink& sink, const Observer& observer);

  void accept(int64_t tile, std::span<const double> payload) override;

  /// Waits until all that was accepted is on the disk.
  void sync();

  /// Once the result is safe.
  void remove();

 private:
  [[nodiscard]] bool read(int64_t position, void* to, size_t bytes) const;
  void read_header();

  std::string path_;
  Descriptor file_;
  int64_t size_ = 0;
  int64_t end_ = 0;  ///< of what is known to be sound
  std::optional<JobIdentity> identity_;
  Stopwatch since_sync_;
};

}  // namespace sphstab
