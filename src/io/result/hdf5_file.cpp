#include "io/result/hdf5_file.hpp"

#include "support/errors.hpp"
#include "support/plugin.hpp"

namespace sphstab {

bool names_hdf5(const std::string& path) {
  const std::string name = fold_name(path);
  return name.ends_with(".h5") || name.ends_with(".hdf5");
}

std::unique_ptr<Hdf5File> open_hdf5(const std::string& path, bool create) {
  std::string cause;
  const auto entry = reinterpret_cast<Hdf5Entry>(plugin_entry("hdf5", cause));
  if (entry == nullptr)
    reject("This sphstab has no HDF5, because {}. Use JSON, or install libhdf5-dev and build again.", cause);
  return std::unique_ptr<Hdf5File>(entry(path.c_str(), create));
}

}  // namespace sphstab
