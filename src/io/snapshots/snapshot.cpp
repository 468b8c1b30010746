#include "io/snapshots/snapshot.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <fstream>

#include "io/snapshots/formats.hpp"
#include "io/text/encoding.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

using Reader = std::optional<Snapshot> (*)(const SnapshotRequest&);
constexpr std::array<Reader, 9> readers = {read_hdf5_snapshot, read_phantom_snapshot, read_gadget_snapshot,
                                           read_bi4_snapshot,  read_bgeo_snapshot,    read_vtu_snapshot,
                                           read_vtk_snapshot,  read_lammps_snapshot,  read_table_snapshot};

bool is_file(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode);
}

Snapshot recognise(const std::string& path, std::optional<int> type, const Observer& observer) {
  SnapshotRequest request{path, std::string(4096, 0), {}, type, observer};
  std::ifstream file(path, std::ios::binary);
  if (!file) reject("it cannot be read: {}", system_cause());
  if (!is_file(path)) reject("it is not a regular file");
  request.start.resize(file.read(request.start.data(), std::ssize(request.start)).gcount());
  if (request.start.empty()) reject("it is empty");
  const bool compressed = request.start.starts_with("\x1f\x8b") || request.start.starts_with("PK\x03");
  try {
    if (!compressed) request.text = to_utf8(request.start);
  } catch (const Error&) {
    request.text.clear();  // it is binary
  }
  for (const Reader reader : readers) {
    if (std::optional<Snapshot> snapshot = reader(request)) return std::move(*snapshot);
  }
  if (compressed) reject("it is compressed; unpack it first");
  reject("it is in no format that is known, or is a table without columns x, y and z");
}

void apply_box(Snapshot& snapshot, const std::vector<double>& box, const std::vector<int>& kept) {
  const size_t dim = kept.size();
  const bool ends = box.size() == 2 * dim && box.size() != 3 && !(dim == 1 && box[0] >= box[1]);
  if (box.size() != 1 && box.size() != dim && box.size() != 3 && !ends)
    reject(
        "--box: {} numbers do not fit {}-D particles. Give one side, {} sides, or a low and a high end for each axis.",
        box.size(), dim, dim);
  std::erase_if(snapshot.assumptions,
                [](const std::string& line) { return line.find("--box") != std::string::npos; });
  snapshot.set.box = Box::open(3);
  for (size_t i = 0; i < dim; ++i) {
    const double side =
        ends ? box[2 * i + 1] - box[2 * i] : box[box.size() == 1 ? 0 : (box.size() == 3 ? kept[i] : i)];
    if (side < 0) reject("--box: the side {} is negative. Give its length, or 0 for an open axis.", side);
    if (side == 0) continue;
    snapshot.set.box.edges(kept[i], kept[i]) = side;
    snapshot.set.box.origin[kept[i]] = ends ? box[2 * i] : 0;
    snapshot.set.box.periodic.at(kept[i]) = true;
  }
}

}  // namespace

void Snapshot::expect(double count, double bytes_for_each, int64_t bytes) {
  if (!(count >= 0) || count != std::floor(count) || count * bytes_for_each > static_cast<double>(bytes))
    reject("it claims {:g} particles, which it is too short to hold; it is cut or damaged", count);
  if (count + static_cast<double>(set.positions.size()) > limits::snapshot_particles)
    reject("it has over {} particles, which is the limit", limits::snapshot_particles);
}

void Snapshot::set_box(const std::vector<double>& sides, std::optional<bool> periodic) {
  if (sides.empty() || !(sides[0] > 0 && sides[0] < 1e100) || periodic == false) return;
  for (int i = 0; i < 3; ++i) {
    const double side = sides[std::min<size_t>(i, sides.size() - 1)];
    set.box.periodic.at(i) = side > 0 && side < 1e100;
    set.box.edges(i, i) = set.box.periodic.at(i) ? side : 1;
  }
  if (!periodic) assumptions.emplace_back("that the header's box is periodic (--box 0 for open space)");
}

std::vector<std::string> parts_of(const std::string& path, double count) {
  if (!(count > 1)) return {path};
  const size_t end = path.ends_with(".hdf5") || path.ends_with(".h5") ? path.rfind('.') : path.size();
  const size_t dot = path.find_last_not_of("0123456789", end - 1);
  if (dot == std::string::npos || path[dot] != '.' || dot + 1 == end)
    reject(
        "it is one of {:g} parts, but is not named like name.0 or name.0.hdf5, so the others cannot be found",
        count);
  std::vector<std::string> paths;
  for (int part = 0; part < count; ++part) {
    paths.push_back(path.substr(0, dot + 1) + std::to_string(part) + path.substr(end));
    if (!is_file(paths.back()))
      reject("it is one of {:g} parts, and {} is missing", count, printable(paths.back()));
  }
  return paths;
}

void keep_type(Snapshot& snapshot, const std::vector<int>& types, std::optional<int> wanted,
               std::optional<int> fluid) {
  ParticleSet& set = snapshot.set;
  if (wanted && types.size() != set.positions.size()) reject("it has no types for --type to choose from");
  if (types.size() != set.positions.size() || types.empty()) return;
  const bool mixed = std::ranges::count(types, types[0]) != std::ssize(types);
  if (!wanted && mixed && fluid && std::ranges::count(types, *fluid) > 0) {
    wanted = fluid;
    snapshot.assumptions.push_back(fmt::format("that only type {}, the fluid, matters (--type)", *fluid));
  }
  if (!wanted && mixed)
    snapshot.assumptions.emplace_back("that all types are fluid, although some may be walls (--type)");
  if (!wanted) return;
  size_t kept = 0;
  for (size_t a = 0; a < types.size(); ++a) {
    if (types[a] != *wanted) continue;
    if (!set.masses.empty()) set.masses[kept] = set.masses[a];
    set.positions[kept++] = set.positions[a];
  }
  if (kept == 0) reject("it has no particle of --type {}", *wanted);
  set.positions.resize(kept);
  set.masses.resize(std::min(set.masses.size(), kept));
}

Snapshot read_snapshot(const std::string& path, std::optional<int> type, const Observer& observer) {
  std::string first = path;
  for (const char* ending : {".0", ".0.hdf5", ".hdf5"}) {
    if (!is_file(first) && is_file(path + ending)) first += ending;
  }
  try {
    return recognise(first, type, observer);
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::bad_input) throw;
    reject(
        "Cannot inspect {}: {}. Give a whole snapshot as SWIFT, Gadget or GIZMO HDF5, Gadget binary, a Phantom or LAMMPS dump, .bi4, .bgeo, .vtk, .vtu or CSV.",
        printable(path), error.what());
  }
}

void settle_geometry(Snapshot& snapshot, int dim, const std::vector<double>& box) {
  ParticleSet& set = snapshot.set;
  if (set.positions.size() < 2)
    reject("The snapshot has {} gas or fluid particles. Give at least 2.", set.positions.size());
  if (set.masses.size() != set.positions.size() ||
      std::ranges::count(set.masses, 0) == std::ssize(set.masses))
    set.masses = {};
  Vec3 low = set.positions[0];
  Vec3 high = low;
  for (size_t a = 0; a < set.positions.size(); ++a) {
    const Vec3& x = set.positions[a];
    if (!(dot(x, x) < 1e120) || (!set.masses.empty() && !(set.masses[a] > 0 && set.masses[a] < 1e120)))
      reject(
          "Particle {} has a position that is not finite, or a mass that is not positive. Give a snapshot from before the run broke down.",
          a);
    for (int i = 0; i < 3; ++i) {
      low[i] = std::min(low[i], x[i]);
      high[i] = std::max(high[i], x[i]);
    }
  }
  const Vec3 extent = high - low;
  if (length(extent) < 1e-60)
    reject("All {} particles lie at one place. Check that the columns are positions.", set.positions.size());
  std::vector<int> kept;
  for (int i = 0; i < 3; ++i) {
    if (extent[i] > 1e-9 * length(extent)) kept.push_back(i);
  }
  if (dim == 0 && snapshot.dim == 0 && kept.size() < 3)
    snapshot.assumptions.push_back(
        fmt::format("{}-D, since the particles do not vary along the other axes (--dim)", kept.size()));
  if (dim > 0 && dim < std::ssize(kept))
    reject("--dim: the particles vary along {} axes, not {}. Leave the flag out.", kept.size(), dim);
  if (dim == 0) dim = snapshot.dim > 0 ? snapshot.dim : static_cast<int>(kept.size());
  if (dim != std::ssize(kept)) kept = {0, 1, 2};
  kept.resize(dim);
  if (!box.empty()) apply_box(snapshot, box, kept);

  Box used = Box::open(snapshot.dim = dim);
  snapshot.axes.clear();
  for (int i = 0; i < dim; ++i) {
    snapshot.axes += "xyz"[kept[i]];
    used.origin[i] = set.box.origin[kept[i]];
    used.periodic.at(i) = set.box.periodic.at(kept[i]);
    for (int j = 0; j < dim; ++j) used.edges(i, j) = set.box.edges(kept[i], kept[j]);
    // Wrapping a set that is far larger than its box would lay particles on top of each other.
    const bool unwrapped = snapshot.format == "LAMMPS dump";
    if (!used.periodic.at(i) || unwrapped || extent[kept[i]] < 1.5 * used.edges(i, i)) continue;
    used.periodic.at(i) = !box.empty();
    snapshot.assumptions.push_back(fmt::format(
        "that {} is {}, with particles spread over {:.4g} and a box of {:.4g} (--box)", snapshot.axes.back(),
        box.empty() ? "open" : "to be wrapped", extent[kept[i]], used.edges(i, i)));
  }
  if (!(used.volume() > 1e-180)) reject("The box has no volume. Give --box with its sides.");
  set.box = used;
  for (Vec3& x : set.positions) x = {{x[kept[0]], dim > 1 ? x[kept[1]] : 0, dim > 2 ? x[kept[2]] : 0}};
}

}  // namespace sphstab
