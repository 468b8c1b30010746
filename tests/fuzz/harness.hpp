#pragma once

#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "io/config/read_config.hpp"
#include "run/assembler.hpp"
#include "sphstab/error.hpp"

namespace sphstab::fuzz {

/// The input as a file, since the readers take paths.
inline std::string as_file(const uint8_t* data, size_t size) {
  static const std::string path =
      std::filesystem::temp_directory_path() / ("sphstab-fuzz-" + std::to_string(getpid()));
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(data), static_cast<std::streamsize>(size));
  return path;
}

/// A valid config may ask for hours of work, which is no fault in a reader.
inline bool is_small(const Config& config) {
  const double widest = std::ranges::max(config.h[0]) * config.reach(config.kernels[0]);
  return config.kernels.size() * config.resolution.size() * config.stress.size() <= 1000 && widest < 12 &&
         std::pow(config.k.zone, config.dim()) < (config.command == Command::scan ? 2e6 : 1e3) &&
         config.k.points.size() < 1000;
}

}  // namespace sphstab::fuzz
