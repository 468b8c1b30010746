#include "support/plugin.hpp"

#include <dlfcn.h>

#include <filesystem>

namespace sphstab {
namespace {

namespace fs = std::filesystem;

/// The program, the shared library or the Python extension that this code is in.
fs::path own_file() {
  std::error_code ignored;
  Dl_info info{};
  dladdr(reinterpret_cast<void*>(&own_file), &info);
  const std::string name = info.dli_fname != nullptr ? info.dli_fname : "";
  return fs::canonical(
      fs::path(name).filename().string().find(".so") != std::string::npos ? name : "/proc/self/exe", ignored);
}

fs::path find_plugin(const std::string& name) {
  const fs::path folder = own_file().parent_path();
  std::error_code ignored;
  // Beside this file in a build or a wheel, and otherwise where the library and the program install them.
  const bool is_library = own_file().filename().string().find(".so") != std::string::npos;
  for (const char* relative : {".", is_library ? "sphstab" : SPHSTAB_PLUGINS_FROM_PROGRAM}) {
    fs::path file = folder / relative / ("sphstab_" + name + ".so");
    if (fs::is_regular_file(file, ignored)) return file;
  }
  return {};
}

}  // namespace

bool plugin_present(const std::string& name) { return !find_plugin(name).empty(); }

void* plugin_entry(const std::string& name, std::string& cause) {
  const fs::path file = find_plugin(name);
  if (file.empty()) {
    cause = "its module sphstab_" + name + ".so was not built or not installed";
    return nullptr;
  }
  void* library = dlopen(file.c_str(),
                         RTLD_NOW | (name == "mpi" ? RTLD_GLOBAL : RTLD_LOCAL));  // MPI loads its own modules
  void* entry = library != nullptr ? dlsym(library, "sphstab_plugin") : nullptr;
  if (entry == nullptr) cause = dlerror();
  return entry;
}

}  // namespace sphstab
