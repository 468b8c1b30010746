#pragma once

#include <string>

namespace sphstab {

/// MPI and HDF5 take longer to load than a small scan takes to run, so each lives in a module that is
/// opened on first use. Returns the module's entry point, or null with the reason in `cause`.
void* plugin_entry(const std::string& name, std::string& cause);

/// Whether the module's file is there, without loading it.
bool plugin_present(const std::string& name);

}  // namespace sphstab
