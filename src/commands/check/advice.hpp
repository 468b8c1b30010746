#pragma once

#include "commands/check/glass_verdict.hpp"
#include "commands/check/request.hpp"
#include "commands/check/step_verdict.hpp"

namespace sphstab {

/// What is wrong with a set-up. A lattice that turns into a glass is no fault unless the user asked about
/// one.
struct Faults {
  bool pairs = false;
  bool tension = false;
  bool lattice = false;
  bool inaccurate = false;
  bool refused = false;  ///< by the code
  bool step = false;

  [[nodiscard]] bool of_growth() const { return tension || lattice; }
  [[nodiscard]] bool of_resolution() const { return pairs || of_growth() || inaccurate || refused; }
};

/// Another set-up, with what it gives.
struct Suggestion {
  Setup setup;
  double growth = 0;
  double sound_speed_error = 0;
  double density = 1;
};

struct Advice {
  std::optional<Suggestion>
      nearest;                     ///< the least change that mends the faults, with the same kernel if it can
  std::optional<Suggestion> best;  ///< the slowest growth with the same kernel, at an h within 40%
  std::optional<Suggestion> cheapest;  ///< the kernel that mends them at the least cost
  std::optional<Suggestion> step;
};

/// All that `check` finds.
struct Verdict {
  Request request;
  LatticeVerdict lattice;
  std::optional<GlassVerdict> glass;
  StepVerdict step;
  Faults faults = {};
  Advice advice = {};

  [[nodiscard]] const Setup& setup() const { return request.setup; }
};

Faults faults_of(const Verdict& verdict);
Advice advise(const Verdict& verdict, const RunOptions& options);

}  // namespace sphstab
