#include "io/snapshots/formats.hpp"
#include "io/snapshots/records.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

struct GadgetHeader {
  double gas = 0;
  double all = 0;
  double with_own_mass = 0;
  double gas_mass = 0;
  double files = 1;
  double box = 0;
};

/// 256 bytes, or Gadget-4's 24 for each type and 48 more.
bool is_header_size(double bytes) {
  return bytes == 256 || (bytes >= 72 && bytes <= 480 && std::fmod(bytes, 24) == 0);
}

GadgetHeader read_gadget_header(Records& records, bool labelled) {
  if (labelled) records.next("label");
  const std::string bytes = records.next_small("header");
  if (!is_header_size(static_cast<double>(bytes.size())))
    reject("its header has {} bytes, which no Gadget writes", bytes.size());
  const bool classic = bytes.size() == 256;
  const size_t types = classic ? 6 : (bytes.size() - 48) / 24;
  GadgetHeader header;
  for (size_t type = types; type-- > 0;) {
    header.gas =
        classic ? records.number(bytes, 4 * type, 4, false) : records.number(bytes, 8 * type, 8, false);
    header.gas_mass = records.number(bytes, (classic ? 24 : 16 * types) + 8 * type, 8, true);
    if (header.gas < 0) reject("its header has a negative count of particles");
    header.all += header.gas;
    header.with_own_mass += header.gas_mass == 0 ? header.gas : 0;
  }
  header.files = records.number(bytes, classic ? 124 : 24 * types + 24, 4, false);
  header.box = records.number(bytes, classic ? 128 : 24 * types + 16, 8, true);
  return header;
}

void read_gadget_part(Records& records, bool labelled, Snapshot& snapshot) {
  const GadgetHeader header = read_gadget_header(records, labelled);
  snapshot.expect(header.all, 12, records.file_size());
  ParticleSet& set = snapshot.set;
  const auto gas = static_cast<int64_t>(header.gas);
  const size_t first = set.positions.size();
  if (gas == 0) return;
  std::vector<std::string> order = {"POS ", "VEL ", "ID  ", "U   ", "RHO ", "HSML"};
  if (header.with_own_mass > 0) order.insert(order.begin() + 3, "MASS");
  for (size_t block = 0; !records.at_end() && (labelled || block < order.size()); ++block) {
    const std::string label = labelled ? records.next_small("label").substr(0, 4) : order[block];
    const auto bytes = static_cast<double>(records.next("block " + quote(label)));
    const auto read = [&](double entries, int64_t wanted, const std::function<void(int64_t, double)>& take) {
      if (bytes != 4 * entries && bytes != 8 * entries)
        reject("its block {} does not fit the counts in its header", quote(label));
      records.read(wanted, static_cast<int>(bytes / entries), true, take);
    };
    if (label == "POS ") {
      set.positions.resize(first + gas);
      read(3 * header.all, 3 * gas,
           [&](int64_t i, double x) { set.positions[first + i / 3][static_cast<int>(i % 3)] = x; });
    }
    if (label == "MASS" && header.gas_mass == 0)
      read(header.with_own_mass, gas, [&](int64_t, double m) { set.masses.push_back(m); });
    if (label == "HSML" && (bytes == 4 * header.gas || bytes == 8 * header.gas))
      read(header.gas, gas,
           [&](int64_t, double support) { snapshot.supports.push_back(static_cast<float>(support)); });
  }
  if (set.positions.size() == first) reject("it has no block of positions");
}

}  // namespace

std::optional<Snapshot> read_gadget_snapshot(const SnapshotRequest& request) {
  for (const bool swapped : {false, true}) {
    const auto count_at = [&](double place) {
      return place + 4 <= static_cast<double>(request.start.size())
                 ? NumberKind{4, false, swapped}.read(&request.start[static_cast<size_t>(place)])
                 : 0;
    };
    const bool labelled = count_at(0) == 8 && request.start.substr(4, 4) == "HEAD";
    if (!labelled && count_at(0) != 256 &&
        !(is_header_size(count_at(0)) && count_at(4 + count_at(0)) == count_at(0)))
      continue;
    Records first(request.path, swapped);
    const GadgetHeader header = read_gadget_header(first, labelled);
    Snapshot snapshot{.format = labelled ? "Gadget binary 2" : "Gadget binary 1",
                      .settings = {{"code", "gadget"}}};
    const std::vector<std::string> parts = parts_of(request.path, header.files);
    for (const std::string& part : parts) {
      request.observer.stop_if_asked();
      Records records(part, swapped);
      read_gadget_part(records, labelled, snapshot);
    }
    snapshot.files = static_cast<int>(parts.size());
    snapshot.set_box({header.box}, std::nullopt);
    return snapshot;
  }
  return std::nullopt;
}

}  // namespace sphstab
