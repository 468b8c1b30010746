#include "io/snapshots/glass_writer.hpp"

#include <algorithm>

#include "io/hdf5/hdf5_output.hpp"
#include "io/text/csv.hpp"

namespace sphstab {
namespace {

void write_initial_conditions(Hdf5File& h5, const Glass& glass, const ParticleScheme& scheme,
                              const std::string& kernel_entry) {
  using Stored = Hdf5File::Stored;
  const int64_t count = std::ssize(glass.positions);
  const double side = glass.box.edges(0, 0);
  const std::vector<double> none(6);
  const std::vector<double> counts = {static_cast<double>(count), 0, 0, 0, 0, 0};
  h5.set_text("sphstab_kernel", kernel_entry);
  h5.set_numbers("/Header", "BoxSize", {1}, Stored::real);
  h5.set_numbers("/Header", "Dimension", {static_cast<double>(glass.box.dim())}, Stored::int32);
  h5.set_numbers("/Header", "Effective_Kernel_NeighborNumber", {scheme.neighbours}, Stored::real);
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
  const double swift_h = 2 * scheme.kernel.deviation() / scheme.kernel.support() / side;
  add("Coordinates", 3, Stored::real,
      [&](int64_t a, int i) { return std::clamp(glass.positions[a][i] / side, 0.0, 1 - rounding); });
  add("Velocities", 3, Stored::real, [](int64_t, int) { return 0; });
  add("ParticleIDs", 1, Stored::uint64, [](int64_t a, int) { return static_cast<double>(a + 1); });
  add("Masses", 1, Stored::real, [&](int64_t, int) { return 1 / static_cast<double>(count); });
  add("InternalEnergy", 1, Stored::real, [](int64_t, int) { return 1; });
  add("Density", 1, Stored::real, [&](int64_t a, int) { return glass.densities[a]; });
  add("SmoothingLength", 1, Stored::real, [&](int64_t a, int) { return swift_h * glass.supports[a]; });
  h5.close();
}

}  // namespace

std::vector<std::string> glass_warnings(const std::string& path, const Glass& glass) {
  if (format_of_path(path) != Format::hdf5) return {};
  std::vector<std::string> warnings = {fmt::format(
      "Gadget-4 reads this glass only if it is built with NTYPES=6, which is its default{}.",
      path.ends_with(".hdf5") ? "" : ", and only under a name that ends in .hdf5, so rename the file")};
  constexpr double supports_in_swift_box = 3 * 1.1;  // three cells, each a tenth wider than the support
  const double shortfall = supports_in_swift_box * std::ranges::max(glass.supports) / glass.box.edges(0, 0);
  if (shortfall > 1) {
    warnings.push_back(fmt::format(
        "warning: SWIFT refuses a box that is under three cells wide, as this one is. For SWIFT, relax {:.0f} particles or more, or tile this glass.",
        std::pow(std::ceil(shortfall *
                           std::pow(static_cast<double>(glass.positions.size()), 1.0 / glass.box.dim())),
                 glass.box.dim())));
  }
  return warnings;
}

void write_glass(OutputFile& file, const Glass& glass, const ParticleScheme& scheme,
                 const std::string& kernel_entry) {
  if (format_of_path(file.name()) == Format::hdf5)
    return Hdf5Output(file).with(
        [&](Hdf5File& h5) { write_initial_conditions(h5, glass, scheme, kernel_entry); });
  const int dim = glass.box.dim();
  const double side = glass.box.edges(0, 0);
  std::string text = std::string("x,y,z,").substr(0, size_t{2} * dim) + "density,support\n";
  for (size_t a = 0; a < glass.positions.size(); ++a) {
    for (int i = 0; i < dim; ++i) append_csv_number(text, glass.positions[a][i] / side), text += ',';
    append_csv_number(text, glass.densities[a]);
    append_csv_number(text += ',', glass.supports[a] / side);
    text += '\n';
    if (text.size() > 1 << 20) file.write(std::exchange(text, {}));
  }
  file.write(text);
}

}  // namespace sphstab
