// What one mode does to the particles.
#pragma once

#include <complex>
#include <vector>

#include "scan/modes/probe.hpp"

namespace sphstab {

struct ModeChoice {
  static constexpr int fastest = -1;
  static constexpr int roots = -2;  ///< in place of a displacement, the exponent of each mode

  Vec3 k;
  double stress;     ///< as the config gives it
  int polarisation;  ///< to which the motion is confined
  int mode;  ///< by rising undamped ω², as `dispersion` has them, or the fastest of the whole scheme
};

struct ModeShape {
  /// The page's script numbers them in this order.
  enum class Kind {
    still,       ///< no particle moves
    slide,       ///< across k
    pair,        ///< along k, and neighbouring rows move against each other
    bunch,       ///< along k, in a longer wave
    oblique,     ///< neither along nor across k
    within_cell  ///< the particles of a basis move against each other
  };

  Kind kind = Kind::still;
  double frequency = 0;
  bool from_step = false;  ///< the equations would not grow without their integrator

  /// [particle of the cell][axis], with a largest length of 1. A particle that rests at x moves by the real
  /// part of its own times e^(i(k·x − frequency t)).
  std::vector<std::complex<double>> displacement = {};
};

ModeShape shape_of(const Config& config, Probe& probe, const ModeChoice& choice);

}  // namespace sphstab
