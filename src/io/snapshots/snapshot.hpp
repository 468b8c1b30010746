#pragma once

#include <map>
#include <optional>
#include <string>

#include "particles/particle_set.hpp"
#include "support/observer.hpp"

namespace sphstab {

/// The gas or fluid particles of a file, with what the file says about them.
struct Snapshot {
  std::string format = {};
  int files = 1;

  /// A reader fills three columns and a 3-D box. settle_geometry() then keeps the axes in use.
  ParticleSet set = {Box::open(3)};
  int dim = 0;  ///< 0 until it is known
  std::string axes = "xyz";

  /// Flags of `check`, such as code, kernel and eta.
  std::map<std::string, std::string> settings = {};

  bool shows_code = false;  ///< the code among them is certain, so its usual resolution may be taken

  /// Of each particle, where the settings do not give the resolution.
  std::vector<float> supports = {};

  std::vector<std::string> assumptions = {};

  /// Checks a count from a header against the limit, and against the bytes that could hold it.
  void expect(double count, double bytes_for_each, int64_t bytes);

  /// Takes a header's box from the origin as periodic, and says so if the file does not.
  void set_box(const std::vector<double>& sides, std::optional<bool> periodic);
};

/// Recognises the format by the content. A snapshot in parts is read whole, from any one of them.
/// `type` chooses the particles of one LAMMPS or DualSPHysics type.
Snapshot read_snapshot(const std::string& path, std::optional<int> type, const Observer& observer);

/// Finds the dimension unless it is given, and applies a box that the user gave: one side, one for each
/// axis, low and high for each axis, or 0 for open space.
void settle_geometry(Snapshot& snapshot, int dim, const std::vector<double>& box);

}  // namespace sphstab
