// Houdini's classic binary geometry, version 5, as Partio writes it for SPlisHSPlasH. It is big-endian.
#include "io/snapshots/formats.hpp"
#include "io/snapshots/records.hpp"
#include "io/snapshots/unpacking.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

class BgeoFile {
 public:
  explicit BgeoFile(std::string_view bytes) : rest_(bytes) {}

  Snapshot read() {
    take(5);  // "BgeoV"
    if (const int64_t version = integer(4); version != 5)
      reject("it is Bgeo version {}, and only 5 is known", version);
    const int64_t points = integer(4);
    take(12);  // the counts of primitives and groups
    const int64_t attributes = integer(4);
    take(12);            // those of other kinds of attribute
    size_t stride = 16;  // x, y, z and w
    std::optional<size_t> mass_at;
    for (int64_t i = 0; i < attributes; ++i) {
      const std::string_view name = take(integer(2));
      if (name == "mass") mass_at = stride;
      stride += 4 * words_of_attribute();
    }
    Snapshot snapshot{.format = "Bgeo", .settings = {{"code", "splishsplash"}}, .shows_code = true};
    snapshot.expect(static_cast<double>(points), static_cast<double>(stride), std::ssize(rest_));
    for (int64_t a = 0; a < points; ++a) {
      const char* point = take(static_cast<int64_t>(stride)).data();
      snapshot.set.positions.push_back({{real.read(point), real.read(point + 4), real.read(point + 8)}});
      if (mass_at && *mass_at < stride) snapshot.set.masses.push_back(real.read(point + *mass_at));
    }
    return snapshot;
  }

 private:
  static constexpr NumberKind real{4, true, true};

  std::string_view take(int64_t count) {
    if (count < 0 || count > std::ssize(rest_)) reject("it is cut short");
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  int64_t integer(int bytes) {
    return static_cast<int64_t>(NumberKind{bytes, false, true}.read(take(bytes)));
  }

  /// Passes over its defaults, or over its table of strings.
  int64_t words_of_attribute() {
    enum Type { of_floats = 0, of_integers = 1, of_strings = 4, of_vectors = 5 };
    const int64_t size = integer(2);
    const int64_t type = integer(4);
    if (size < 0 || (type != of_floats && type != of_integers && type != of_strings && type != of_vectors))
      reject("it has an attribute of the unknown type {}", type);
    if (type != of_strings) take(4 * size);
    for (int64_t left = type == of_strings ? integer(4) : 0; left > 0; --left) take(integer(2));
    return size;
  }

  std::string_view rest_;
};

}  // namespace

std::optional<Snapshot> read_bgeo_snapshot(const SnapshotRequest& request) {
  if (!request.start.starts_with("BgeoV") &&
      !(request.start.starts_with("\x1f\x8b") && start_of_gzip(request.path).starts_with("BgeoV")))
    return std::nullopt;
  const std::string bytes = whole_file(request.path);
  Snapshot snapshot = BgeoFile(bytes).read();
  keep_type(snapshot, {}, request.type, {});
  return snapshot;
}

}  // namespace sphstab
