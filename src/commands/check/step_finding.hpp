#pragma once

#include "commands/check/scans.hpp"

namespace sphstab {

/// How long a step may be. Times are in the finding's own unit, which is Δx/c if the scheme has a sound
/// speed.
struct StepFinding {
  enum class State { not_given, not_judged, stable, marginal, too_long };

  /// The step that one cause would allow alone. Those of flow and gravity come from the usual rules.
  struct Limit {
    enum class Cause { sound, viscosity, diffusion, flow, gravity };
    Cause cause;
    double dt;
    double size = 0;  ///< of the flow's speed or of gravity, in SI units
  };

  double largest = infinity;

  double lagging_from =
      infinity;  ///< the step from which a predicted energy makes undamped sound grow slowly
  std::optional<double> own = {};
  State state = State::not_given;
  double added_growth = 0;         ///< by the set-up's own step; NaN if it is not known
  double seconds = 0;              ///< in the unit; 0 if that is not known
  std::vector<Limit> limits = {};  ///< from `add_limits`, the shortest first
};

StepFinding judge_step(const Setup& setup, const RunOptions& options);
void add_limits(const Setup& setup, const RunOptions& options, StepFinding& finding);

}  // namespace sphstab
