#include "io/hdf5/hdf5_file.hpp"

#include "support/errors.hpp"
#include "support/plugin.hpp"

namespace sphstab {

Hdf5Entry hdf5_entry() {
  std::string cause;
  const auto entry = reinterpret_cast<Hdf5Entry>(plugin_entry("hdf5", cause));
  if (entry == nullptr)
    reject(
        "This sphstab has no HDF5, because {}. Use another format, or install libhdf5-dev and build again.",
        cause);
  return entry;
}

}  // namespace sphstab
