#include "io/snapshots/formats.hpp"
#include "io/snapshots/records.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr int phantom_mark = 60769;
constexpr int phantom_types = 8;
constexpr int first_real_type = 5;

class PhantomDump {
 public:
  PhantomDump(const SnapshotRequest& request, bool swapped)
      : request_(request), records_(request.path, swapped) {}

  Snapshot read() {
    const int real_bytes = records_.next("first record") == 24 ? 8 : 4;
    if (records_.next_small("name").substr(0, 2).find('T') != 1)
      reject("it is a Phantom dump without tags, from before 2014");
    widths_ = {4, 1, 2, 4, 8, real_bytes, 4, 8};
    read_header();
    const double groups = records_.number(records_.next_small("count of arrays"), 0, 4, false);
    const double blocks = std::max(value("nblocks").value_or(1), 1.0);
    if (!(groups >= blocks && groups / blocks <= 16 && blocks <= 1e6))
      reject("its counts of blocks and arrays are damaged");
    for (int block = 0; block < blocks; ++block) read_block(static_cast<int>(groups / blocks));

    snapshot_.settings = {{"code", "phantom"}};
    if (value("hfact") > 0) snapshot_.settings["hfact"] = fmt::format("{:.7g}", *value("hfact"));
    if (value("gamma") >= 1) snapshot_.settings["gamma"] = fmt::format("{:.7g}", *value("gamma"));
    for (int i = 0; i < 3; ++i) {
      const auto low = value("xyz"[i] + std::string("min"));
      const auto high = value("xyz"[i] + std::string("max"));
      if (!low || !high || !(*high - *low > 0 && *high - *low < 1e100)) continue;
      snapshot_.set.box.origin[i] = *low;
      snapshot_.set.box.edges(i, i) = *high - *low;
      snapshot_.set.box.periodic.at(i) = true;
    }
    return std::move(snapshot_);
  }

 private:
  [[nodiscard]] std::optional<double> value(const std::string& tag) const {
    return header_.contains(tag) ? std::optional(header_.at(tag)) : std::nullopt;
  }

  /// Of a repeated tag the first is kept, which is that of the gas.
  void read_header() {
    for (int type = 0; type < phantom_types; ++type) {
      const double count = records_.number(records_.next_small("header"), 0, 4, false);
      if (count <= 0) continue;
      const std::string tags = records_.next_small("header tags");
      const std::string values = records_.next_small("header values");
      for (size_t i = 0; i < tags.size() / 16; ++i) {
        header_.try_emplace(
            std::string(trimmed(std::string_view(tags).substr(16 * i, 16))),
            records_.number(values, i * widths_.at(type), widths_.at(type), type >= first_real_type));
      }
    }
  }

  /// One rank's particles. Only the first group is gas; sinks reuse its tags.
  void read_block(int groups) {
    std::vector<std::string> heads(groups);
    for (std::string& head : heads) head = records_.next_small("list of arrays");
    snapshot_.expect(records_.number(heads[0], 0, 8, false), 12, records_.file_size());
    const auto count = static_cast<int64_t>(records_.number(heads[0], 0, 8, false));
    std::vector<Vec3> positions(count);
    std::vector<bool> is_gas(count, true);
    int axes = 0;
    for (int array_set = 0; array_set < groups * phantom_types; ++array_set) {
      const int type = array_set % phantom_types;
      const double arrays = records_.number(heads[array_set / phantom_types], 8 + 4 * type, 4, false);
      for (auto left = static_cast<int64_t>(arrays); left > 0; --left) {
        request_.observer.stop_if_asked();
        const std::string tag(trimmed(records_.next_small("array tags")));
        records_.next("array " + quote(tag));
        const bool is_axis = tag == "x" || tag == "y" || tag == "z";
        if (array_set >= phantom_types || (!is_axis && tag != "h" && tag != "itype")) continue;
        axes |= is_axis ? 1 << (tag[0] - 'x') : 0;
        records_.read(count, widths_.at(type), type >= first_real_type,
                      [&, letter = tag[0]](int64_t a, double x) {
                        if (is_axis) positions[a][letter - 'x'] = x;
                        if ((letter == 'h' && x <= 0) || (letter == 'i' && x != 1))
                          is_gas[a] = false;  // h ≤ 0 is dead or accreted
                      });
      }
    }
    if (count > 0 && axes != 7) reject("it has no arrays x, y and z");
    for (int64_t a = 0; a < count; ++a) {
      if (is_gas[a]) snapshot_.set.positions.push_back(positions[a]);
    }
  }

  const SnapshotRequest& request_;
  Records records_;
  std::array<int, phantom_types> widths_{};
  std::map<std::string, double> header_;
  Snapshot snapshot_{.format = "Phantom dump", .dim = 3};
};

}  // namespace

std::optional<Snapshot> read_phantom_snapshot(const SnapshotRequest& request) {
  for (const bool swapped : {false, true}) {
    if (request.start.size() >= 8 && NumberKind{4, false, swapped}.read(&request.start[4]) == phantom_mark &&
        NumberKind{4, false, swapped}.read(request.start.data()) <= 24)
      return PhantomDump(request, swapped).read();
  }
  return std::nullopt;
}

}  // namespace sphstab
