#include "io/snapshots/initial_conditions.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/hdf5/hdf5_output.hpp"
#include "io/text/csv.hpp"

namespace sphstab {
namespace {

bool is_cube(const InitialConditions& start) {
  return std::count(start.sides.entry.begin(), start.sides.entry.end(), start.sides[0]) == start.kernel.dim();
}

void write_hdf5(Hdf5File& h5, const InitialConditions& start) {
  using Stored = Hdf5File::Stored;
  const int64_t count = std::ssize(start.positions);
  const int dim = start.kernel.dim();
  std::vector<double> sides(is_cube(start) ? 1 : 3, start.sides[0]);
  double volume = 1;
  for (int i = 0; i < dim; ++i) volume *= sides[i % sides.size()] = start.sides[i];
  const std::vector<double> none(6);
  const std::vector<double> counts = {static_cast<double>(count), 0, 0, 0, 0, 0};
  h5.set_text("sphstab_kernel", start.kernel_entry);
  h5.set_numbers("/Header", "BoxSize", sides, Stored::real);
  h5.set_numbers("/Header", "Dimension", {static_cast<double>(dim)}, Stored::int32);
  h5.set_numbers("/Header", "Effective_Kernel_NeighborNumber", {start.neighbours}, Stored::real);
  h5.set_numbers("/Header", "Flag_DoublePrecision", {start.says_double ? 1.0 : 0.0}, Stored::int32);
  h5.set_numbers("/Header", "Flag_Entropy_ICs", {0}, Stored::int32);
  h5.set_numbers("/Header", "MassTable", none, Stored::real);
  h5.set_numbers("/Header", "NumFilesPerSnapshot", {1}, Stored::int32);
  h5.set_numbers("/Header", "NumPart_ThisFile", counts, Stored::int32);
  h5.set_numbers("/Header", "NumPart_Total", counts, Stored::int32);
  h5.set_numbers("/Header", "NumPart_Total_HighWord", none, Stored::int32);
  for (const char* name : {"Time", "Redshift"}) h5.set_numbers("/Header", name, {0}, Stored::real);
  h5.set_numbers("/RuntimePars", "PeriodicBoundariesOn", {1}, Stored::int32);
  const auto add = [&](const std::string& name, int columns, Stored type,
                       const std::function<double(int64_t, int)>& value) {
    std::vector<double> values(count * columns);
    for (int64_t i = 0; i < count * columns; ++i)
      values[i] = value(i / columns, static_cast<int>(i % columns));
    h5.add_table("/PartType0/" + name, count, columns, type);
    h5.write("/PartType0/" + name, {{0}, count}, values.data());
  };
  const double swift_h = 2 * start.kernel.deviation() / start.kernel.support();
  add("Coordinates", 3, Stored::real, [&](int64_t a, int i) {
    return std::clamp(start.positions[a][i], 0.0, start.sides[i] * (1 - rounding));
  });
  add("Velocities", 3, Stored::real,
      [&](int64_t a, int i) { return start.velocities.empty() ? 0 : start.velocities[a][i]; });
  add("ParticleIDs", 1, Stored::uint64, [](int64_t a, int) { return static_cast<double>(a + 1); });
  add("Masses", 1, Stored::real, [&](int64_t, int) { return volume / static_cast<double>(count); });
  add("InternalEnergy", 1, Stored::real,
      [&](int64_t a, int) { return start.energies.empty() ? 1 : start.energies[a]; });
  add("Density", 1, Stored::real, [&](int64_t a, int) { return start.densities[a]; });
  add("SmoothingLength", 1, Stored::real, [&](int64_t a, int) { return swift_h * start.supports[a]; });
  h5.close();
}

void write_table(OutputFile& file, const InitialConditions& start) {
  const int dim = start.kernel.dim();
  const bool moves = !start.velocities.empty();
  std::string text = std::string("x,y,z,", size_t{2} * dim) + std::string("vx,vy,vz,", moves ? 3 * dim : 0) +
                     "density,support\n";
  for (size_t a = 0; a < start.positions.size(); ++a) {
    append_csv_line(text, {components(start.positions[a], dim),
                           moves ? components(start.velocities[a], dim) : std::vector<double>{},
                           {start.densities[a], start.supports[a]}});
    if (text.size() > 1 << 20) file.write(std::exchange(text, {}));
  }
  file.write(text);
}

std::vector<std::string> hdf5_warnings(const std::string& path, const InitialConditions& start) {
  const int dim = start.kernel.dim();
  std::vector<std::string> warnings = {
      is_cube(start)
          ? fmt::format("Gadget-4 reads this file only if it is built with NTYPES=6, which is its default{}.",
                        path.ends_with(".hdf5")
                            ? ""
                            : ", and only under a name that ends in .hdf5, so rename the file")
          : "This box is not a cube, so BoxSize has three sides. SWIFT reads that, but Gadget needs a cube."};
  const double narrowest = *std::min_element(start.sides.entry.begin(), start.sides.entry.begin() + dim);
  const double shortfall = supports_in_swift_box * std::ranges::max(start.supports) / narrowest;
  if (shortfall > 1) {
    warnings.push_back(fmt::format(
        "warning: SWIFT refuses a box that is under three cells wide, as this one is. For SWIFT, relax {:.0f} particles or more, or tile this file.",
        std::pow(std::ceil(shortfall * std::pow(static_cast<double>(start.positions.size()), 1.0 / dim)),
                 dim)));
  }
  return warnings;
}

}  // namespace

std::string entry_text(const Json& kernel) {
  return kernel.is_string() ? kernel.get<std::string>() : kernel.dump();
}

InitialConditions in_unit_box(const Glass& glass, const ParticleScheme& scheme, const Json& kernel) {
  const double side = glass.box.edges(0, 0);
  InitialConditions start{scheme.kernel,   entry_text(kernel), scheme.neighbours, {}, glass.positions, {},
                          glass.densities, glass.supports};
  for (int i = 0; i < glass.box.dim(); ++i) {
    start.sides[i] = 1;
    for (Vec3& x : start.positions) x[i] /= side;
  }
  for (double& support : start.supports) support /= side;
  return start;
}

std::vector<std::string> write_initial_conditions(OutputFile& file, const InitialConditions& start) {
  if (format_of_path(file.name()) != Format::hdf5) {
    write_table(file, start);
    return {};
  }
  Hdf5Output(file).with([&](Hdf5File& h5) { write_hdf5(h5, start); });
  return hdf5_warnings(file.name(), start);
}

}  // namespace sphstab
