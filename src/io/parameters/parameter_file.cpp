#include "io/parameters/parameter_file.hpp"

#include <algorithm>

#include "io/parameters/readers.hpp"
#include "support/errors.hpp"

namespace sphstab {

std::string FileLine::place() const {
  return number == 0 ? printable(file) : fmt::format("{}, line {}", printable(file), number);
}

const FileSetting* ParameterFile::find(const std::string& key) const {
  const auto found = std::ranges::find(settings, key, &FileSetting::key);
  return found == settings.end() ? nullptr : &*found;
}

ParameterFile read_parameter_file(const std::string& path, const std::string& code) {
  const TextFile file(path);
  std::optional<ParameterFile> found;
  for (const auto reader : {read_dualsphysics, read_splishsplash, read_swift, read_phantom, read_lammps}) {
    if (!found) found = reader(file);
  }
  if (!found) found = read_gadget(file, code);
  if (found) {
    found->path = path;
    return *found;
  }
  reject(
      "{} is not a parameter file of SWIFT, Gadget, GIZMO, Phantom, DualSPHysics, SPlisHSPlasH or LAMMPS's SPH. "
      "Give the settings as flags, as in --code gadget --neighbours 64. For a config use scan, and for "
      "particles inspect.",
      printable(path));
}

}  // namespace sphstab
