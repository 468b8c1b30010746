#include "io/parameters/parameter_file.hpp"

#include <algorithm>

#include "support/errors.hpp"

namespace sphstab {

std::string FileLine::place() const {
  return number == 0 ? printable(file) : fmt::format("{}, line {}", printable(file), number);
}

const FileSetting* ParameterFile::find(const std::string& key) const {
  const auto found = std::ranges::find(settings, key, &FileSetting::key);
  return found == settings.end() ? nullptr : &*found;
}

}  // namespace sphstab
