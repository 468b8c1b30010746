#include <algorithm>

#include "io/hdf5/hdf5_reader.hpp"
#include "io/snapshots/formats.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// The first number of an attribute, which may be written as text.
std::optional<double> scalar(Hdf5Reader& file, const char* group, const char* name) {
  const Hdf5File::Attribute found = file.attribute(group, name);
  return found.numbers.empty() ? number_in(found.text) : found.numbers[0];
}

/// Gives take(row) each row of a dataset, a slab at a time, so that its stated size allocates nothing.
void read_rows(Hdf5Reader& file, const std::string& name, int64_t rows, int64_t columns,
               const Observer& observer, const std::function<void(const double*)>& take) {
  constexpr int64_t at_once = 1 << 19;
  for (int64_t first = 0; first < rows; first += at_once) {
    observer.stop_if_asked();
    std::vector<double> values(std::min(at_once, rows - first) * columns);
    file.read(name, {{first}, std::min(at_once, rows - first)}, values);
    if (columns > 1 && values.size() > 1000 && std::ranges::count(values, values[0]) == std::ssize(values))
      reject("its {} were never written, or lie in parts that are missing", name);
    for (size_t i = 0; i < values.size(); i += columns) take(&values[i]);
  }
}

void read_hdf5_part(Hdf5Reader& file, bool has_supports, Snapshot& snapshot, const Observer& observer) {
  const std::string positions =
      file.shape("/particles/xyz").empty() ? "/PartType0/Coordinates" : "/particles/xyz";
  const std::vector<int64_t> shape = file.shape(positions);
  if (shape.empty()) return;
  if (shape.size() != 2 || shape[1] < 1 || shape[1] > 3)
    reject("its {} is not a list of positions", positions);
  snapshot.expect(static_cast<double>(shape[0]), 0, 0);
  ParticleSet& set = snapshot.set;
  const size_t first = set.positions.size();
  read_rows(file, positions, shape[0], shape[1], observer,
            [&](const double* x) { std::copy_n(x, shape[1], set.positions.emplace_back().entry.begin()); });
  const auto read = [&](const std::string& name, const std::function<void(const double*)>& take) {
    if (const auto rows = file.shape(name); !rows.empty() && rows[0] == shape[0])
      read_rows(file, name, shape[0], 1, observer, take);
  };
  read("/PartType0/Masses", [&](const double* m) { set.masses.push_back(*m); });
  if (has_supports)
    read("/PartType0/SmoothingLength",
         [&](const double* support) { snapshot.supports.push_back(static_cast<float>(*support)); });
  if (positions != "/particles/xyz") return;
  std::vector<int> types(first + shape[0], 1);  // Phantom's gas, unless it is dead
  size_t a = first;
  read("/particles/itype", [&](const double* type) { types[a++] = *type == 1 ? 1 : 0; });
  a = first;
  read("/particles/h", [&](const double* h) { types[a++] *= *h > 0 ? 1 : 0; });
  keep_type(snapshot, types, 1, {});
}

void read_hdf5_settings(Hdf5Reader& file, Snapshot& snapshot) {
  auto& settings = snapshot.settings;
  const auto take = [&](const char* key, const char* group, const char* name) {
    if (const auto value = scalar(file, group, name); value > 0)
      settings[key] = fmt::format("{:.7g}", *value);
  };
  const std::string swift_kernel = fold_name(file.attribute("/HydroScheme", "Kernel function").text);
  const bool is_swift = !swift_kernel.empty() || scalar(file, "/Header", "Dimension") ||
                        file.attribute("/RuntimePars", "PeriodicBoundariesOn").present;
  settings["code"] = is_swift ? "swift" : "gadget";
  if (!swift_kernel.empty()) settings["kernel"] = swift_kernel.substr(0, swift_kernel.find("_spline"));
  take("eta", "/HydroScheme", "Kernel eta");
  take("gamma", "/HydroScheme", "Adiabatic index");
  take("neighbours", "/Header", "Effective_Kernel_NeighborNumber");
  take("neighbours", "/Parameters", "DesNumNgb");
  for (const char* order : {"2", "4", "6"}) {
    if (file.attribute("/Config", fmt::format("WENDLAND_C{}_KERNEL", order)).present)
      settings["kernel"] = std::string("wendland_c") + order;
  }
  if (const auto id = scalar(file, "/Header", "Kernel_Function_ID")) {
    settings["code"] = "gizmo";
    const std::map<double, const char*> known = {
        {1, "linear"}, {2, "peaked_quadratic"}, {8, "quadratic"},   {3, "m4"},         {4, "m6"},
        {5, "m5"},     {6, "wendland_c2"},      {7, "wendland_c4"}, {9, "wendland_c6"}};
    if (known.contains(*id)) settings["kernel"] = known.at(*id);
  }
  if (const std::string own = file.attribute("/", "sphstab_kernel").text; !own.empty())
    settings["kernel"] = own;
  if (settings.contains("eta")) settings.erase("neighbours");
  const double dim =
      scalar(file, "/Header", "Dimension").value_or(scalar(file, "/HydroScheme", "Dimension").value_or(0));
  snapshot.dim = dim >= 1 && dim <= 3 ? static_cast<int>(dim) : 0;

  std::optional<double> periodic = scalar(file, "/Parameters", "InitialConditions:periodic");
  if (!periodic) periodic = scalar(file, "/RuntimePars", "PeriodicBoundariesOn");
  if (!periodic && settings["code"] == "gadget" && file.attribute("/Parameters", "DesNumNgb").present)
    periodic = file.attribute("/Config", "PERIODIC").present ? 1 : 0;
  snapshot.set_box(file.attribute("/Header", "BoxSize").numbers,
                   periodic ? std::optional(*periodic != 0) : std::nullopt);
  if (file.shape("/particles/xyz").empty()) return;
  settings["code"] = "phantom";
  for (const char* key : {"hfact", "gamma"}) {  // its header is datasets
    const std::string name = std::string("/header/") + key;
    if (const std::optional<double> value = scalar(file, name.c_str(), ""); value > 0)
      settings[key] = fmt::format("{:.7g}", *value);
  }
}

}  // namespace

std::optional<Snapshot> read_hdf5_snapshot(const SnapshotRequest& request) {
  if (!is_hdf5(request.path)) return std::nullopt;
  Snapshot snapshot{.format = "HDF5"};
  Hdf5Reader first(request.path);
  read_hdf5_settings(first, snapshot);
  const double files = scalar(first, "/Header", "Virtual") == 1
                           ? 1
                           : scalar(first, "/Header", "NumFilesPerSnapshot").value_or(1);
  const std::vector<std::string> parts = parts_of(request.path, files);
  // SWIFT's SmoothingLength is not the support.
  const bool has_supports = snapshot.settings["code"] != "swift" && !snapshot.settings.contains("neighbours");
  for (const std::string& part : parts) {
    Hdf5Reader file(part);
    read_hdf5_part(file, has_supports, snapshot, request.observer);
  }
  if (snapshot.set.positions.empty()) reject("it has no gas in /PartType0/Coordinates");
  snapshot.files = static_cast<int>(parts.size());
  return snapshot;
}

}  // namespace sphstab
