// What every stored file says about itself.
#pragma once

#include <string>
#include <string_view>

#include "io/config/document.hpp"
#include "scan/rows/layout.hpp"

namespace sphstab {

/// Of results, parts and journals. It covers the layout of rows and the numbering of samples and tiles.
constexpr int format_version = 1;

constexpr std::string_view part_format = "sphstab-part";

/// "sphstab-scan" and the like.
std::string format_of(std::string_view command);

struct Shard {
  int64_t index = 0;
  int64_t count = 1;

  bool operator==(const Shard&) const = default;
};

/// Enough to build a job again, and to tell it from any other.
struct JobIdentity {
  Command command = Command::scan;
  std::string config;
  Tiling tiling;
  Shard shard;

  static JobIdentity of(const Job& job, Shard shard);

  /// Throws a bad-input error if the text is not one that to_json() wrote.
  static JobIdentity parse(std::string_view text);

  [[nodiscard]] std::string to_json() const;
  [[nodiscard]] std::unique_ptr<Job> rebuild() const;
};

/// Refuses a file from a later release.
void check_format_version(int64_t version);

/// The top-level keys in which two canonical configs differ, as a phrase.
std::string config_difference(const std::string& a, const std::string& b);

/// A JSON string that holds `text`.
std::string json_string(std::string_view text);

/// Those of these keys that a result's header has, each as a line of JSON that ends in a comma.
std::string header_lines(const Job& job, std::initializer_list<const char*> keys);

/// What is known of a result before any row: its format, config, dimensions, labels and warnings.
Json result_header(const Job& job);

/// Parses a stored file's JSON, with the limit on nesting that configs have.
Json parse_stored(std::string_view text);

/// A tile's checksum, of 52 bits so that a double holds it.
uint64_t tile_checksum(int64_t tile, std::span<const double> payload);
uint64_t text_checksum(std::string_view text);

}  // namespace sphstab
