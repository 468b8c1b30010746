#pragma once

#include <string>
#include <vector>

namespace sphstab {

/// A card, its driver and this build, in words. Versions are CUDA's numbers, as in 12040.
struct CardReport {
  enum class Trouble { lacks_code, taken, other };

  int device;
  std::string name;
  int architecture;  ///< as in 86
  int driver;
  int toolkit;
  std::vector<int> built;  ///< as in 750

  [[nodiscard]] std::string description() const;

  /// Why the card cannot be used, and the remedy. With `lacks_code` the build has nothing that it can run.
  [[nodiscard]] std::string refusal(const std::string& cause, Trouble trouble) const;

  /// Says so if the driver must first compile the PTX; otherwise it is empty.
  [[nodiscard]] std::string compilation_note() const;
};

std::string old_driver_text(int driver, int toolkit);

/// Gives each card on a machine to one of the ranks that see it, and returns the places in `own` of this
/// rank's. Cards are named by UUID. If `of_ranks` is empty, every rank sees `own`.
std::vector<int> own_cards(const std::vector<std::string>& own,
                           std::vector<std::vector<std::string>> of_ranks, int rank, int ranks);

}  // namespace sphstab
