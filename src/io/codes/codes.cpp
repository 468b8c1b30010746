#include "io/codes/codes.hpp"

#include <algorithm>

#include "support/errors.hpp"

namespace sphstab {

// A file goes to the first reader that knows it, so the strictest syntaxes lead.
// clang-format off
#define SPHSTAB_CODES(ROW) \
  ROW(pysph) ROW(dualsphysics) ROW(splishsplash) ROW(shamrock) ROW(swift) ROW(phantom) ROW(lammps) \
  ROW(gizmo) ROW(gadget) ROW(gadget2) ROW(sphexa) ROW(sphinxsys) ROW(trixiparticles)
// clang-format on

#define SPHSTAB_DECLARE(row) Code row##_code();
SPHSTAB_CODES(SPHSTAB_DECLARE)

const std::vector<Code>& codes() {
#define SPHSTAB_CALL(row) row##_code(),
  static const std::vector<Code> all = {SPHSTAB_CODES(SPHSTAB_CALL)};
  return all;
}

std::vector<std::string> code_names() {
  std::set<std::string> names;
  for (const Code& code : codes()) names.insert(code.name);
  return {names.begin(), names.end()};
}

std::string readable_codes() {
  std::vector<std::string> titles;
  for (const Code& code : codes()) {
    if (code.read != nullptr && code.version.empty()) titles.push_back(code.title);
  }
  return listed(titles, "or");
}

const Code& code_named(const std::string& name) {
  std::string bare = bare_name(name);
  if (bare.ends_with(".jl")) bare.resize(bare.size() - 3);
  const std::string version = bare.substr(bare.find_last_not_of("0123456789.") + 1);
  bare.resize(bare.size() - version.size());
  for (const std::string& wanted : {version.substr(0, version.find('.')), std::string()}) {
    for (const Code& code : codes()) {
      if (code.version == wanted && (code.name == bare || std::ranges::count(code.other_names, bare) > 0))
        return code;
    }
  }
  reject(
      "--code: {} is not known. {} For another code, leave out --code, and give its --kernel and --h-over-dx.",
      quote(name), suggest(name, code_names()));
}

const Code& generic_code() {
  static const Code code{.kernels = splines_and_wendland(),
                         .left_out = "walls, and any term that no flag gives",
                         .other_causes = "the boundaries and the initial conditions"};
  return code;
}

ParameterFile read_parameter_file(const std::string& path, const Code* named) {
  const TextFile file(path);
  std::optional<ParameterFile> found;
  if (named != nullptr && named->read != nullptr) found = named->read(file, true);
  for (const Code& code : codes()) {
    if (!found && code.read != nullptr) found = code.read(file, false);
  }
  if (!found)
    reject(
        "{} is not a parameter file of {}. Give the settings as flags, as in --code gadget --neighbours 64. For a "
        "config use scan, and for particles inspect.",
        printable(path), readable_codes());
  if (named != nullptr && named->name != code_named(found->code).name)
    reject("--code: {} does not fit {}, which is a file of {}. Drop the flag.", quote(named->id()),
           printable(path), code_named(found->code).title);
  found->path = path;
  return *found;
}

}  // namespace sphstab
