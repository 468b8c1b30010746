#pragma once

#include <optional>
#include <string>
#include <vector>

#include "commands/check/setup.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// The growth rate, in c/Δx, below which an instability is called weak: an e-fold takes as long as sound
/// needs to cross twenty spacings.
constexpr double weak_growth = 0.05;

/// Each of these grids holds the zone's corners and the middles of its faces.
inline int zone_size(int dim) { return std::array{2048, 96, 24}.at(dim - 1); }

struct Instability {
  std::string kind;  ///< tensile, pairing, over-pressure or transverse
  double growth;
  double stress;
  Vec3 k;
};

struct Interval {
  double lower;
  double upper;
};

/// Another setting, with what it gives.
struct Alternative {
  std::string kernel;
  double value;  ///< of the set-up's parameter
  double neighbours;
  double growth;
  double sound_speed_error;
};

struct Assessment {
  double growth = 0;
  std::vector<Instability> instabilities;  ///< the fastest first
  Interval all_modes{};
  Interval longitudinal{};
  Interval weak{};  ///< where growth stays below `weak_growth`
  double max_frequency = 0;
  double sound_speed_error = 0;  ///< NaN if long waves do not travel
  double resolution = 0;
  double density = 1;
  std::optional<Alternative> nearest;   ///< the closest resolution that at least halves the growth
  std::optional<Alternative> best;      ///< the slowest growth at a resolution within 40%
  std::optional<Alternative> cheapest;  ///< the kernel that halves it with the fewest neighbours
  std::vector<std::string> warnings;
};

Assessment assess(const Setup& setup, const RunOptions& options);

}  // namespace sphstab
