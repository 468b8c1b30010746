#pragma once

#include <string>
#include <vector>

namespace sphstab {

/// A card, its driver and this build, in words. Versions are CUDA's numbers, as in 12040.
struct CardReport {
  int device;
  std::string name;
  int architecture;  ///< as in 86
  int driver;
  int toolkit;
  std::vector<int> built;  ///< as in 750

  [[nodiscard]] std::string description() const;

  /// Why the card cannot be used, and the remedy. With `lacks_code` the build has nothing that it can run.
  [[nodiscard]] std::string refusal(const std::string& cause, bool lacks_code) const;
};

std::string old_driver_text(int driver, int toolkit);

}  // namespace sphstab
