#pragma once

#include "commands/check/glass_finding.hpp"
#include "commands/check/lattice_finding.hpp"
#include "commands/check/request.hpp"
#include "commands/check/solid_finding.hpp"
#include "commands/check/step_finding.hpp"

namespace sphstab {

/// What the user should act on. A lattice that turns into a glass is no fault unless the user asked about
/// one.
enum class Fault { pairs, step, tension, lattice, inaccurate, refused, unusual, conflict };
using Faults = std::set<Fault>;

/// Something that was assumed or left out, and without which an alarm might not hold.
enum class Condition { kernel, dim, gas, scheme, step_is_read, terms, files };

/// A set-up with the findings on which its faults rest.
struct Judged {
  Setup setup;
  LatticeFinding lattice;
  StepFinding step;
  Faults faults = {};
  double counted_growth = 0;     ///< the fastest that would be a fault if it were not tolerated
  bool pairing_is_known = true;  ///< from a glass, or from the stored onset
};

/// Another set-up, which has no fault.
using Suggestion = Judged;

struct Advice {
  std::optional<Suggestion> nearest;   ///< the least change, with the same kernel if it can
  std::optional<Suggestion> best;      ///< the slowest growth with the same kernel, at an h within 40%
  std::optional<Suggestion> cheapest;  ///< the best choice among all kernels
  std::optional<Suggestion> step;      ///< one that has a shorter step
  std::vector<Suggestion> cures;       ///< of a tension, one for each that works
  std::vector<Suggestion> others;      ///< the least changes with the same kernel, and with another
  std::vector<Suggestion> quieter;     ///< kernels for a set-up that has no fault but a noisy glass
};

/// All that `check` finds.
struct Verdict : Judged {
  Request request = {};
  std::optional<GlassFinding> glass = {};
  std::optional<SolidFinding> solid = {};
  std::map<Fault, std::set<Condition>> conditions = {};  ///< of each fault
  std::vector<Judged> other_kernels = {};                ///< if an alarm was raised for one that was assumed
  std::optional<double> needed_correction = {};  ///< the least of Børve's κ that removes magnetic tension
  Advice advice = {};
  std::shared_ptr<const Verdict> by_comments = {};  ///< if those of the file give other settings

  [[nodiscard]] bool kernel_is_assumed() const {
    return setup.assumed.contains(Assumed::kernel) || request.guesses("kernel");
  }
  [[nodiscard]] std::set<Topic> unjudged_topics() const;

  /// Of any answer.
  [[nodiscard]] LeftOut left_out() const;
};

/// Past these, a set-up is called inaccurate.
constexpr double worst_sound_speed = 0.1;
constexpr double worst_bias = 0.03;

/// Whether an error in the summed density, or in the sound speed, does harm.
bool feels_bias(const Setup& setup);
bool feels_sound(const Setup& setup);

/// Whether the lattice's own growth is a fault, if its flags are typed as they stand.
bool asks_about_lattice(const Setup& setup);

/// The growth above which it is.
double tolerated_by(const Setup& setup);

/// Advice keeps growth within this share of it.
constexpr double share_of_tolerance = 0.5;

/// With no glass: the stored onset stands in for it.
Judged judge_quickly(Setup setup, const RunOptions& options);

/// The request has a set-up. The verdict has no advice yet.
Verdict judge(Request request, const RunOptions& options);

}  // namespace sphstab
