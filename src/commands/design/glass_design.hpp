// Chooses a compact kernel on some glasses, and verifies it on others beside the standard kernels.
#pragma once

#include <array>
#include <optional>

#include "commands/relax/glasses.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// The counts between which a design at rest must meet every mark.
inline std::array<int, 2> promised_neighbours(int dim) { return {dim == 2 ? 25 : 64, dim == 2 ? 50 : 200}; }

struct GlassRequest {
  int dim;
  double neighbours;
  double disorder;  ///< in Δx; 0 for a glass at rest
  bool adaptive;
  StateEquation state;
  int seeds;  ///< of the verification, from 1

  /// The design's own glasses start from this seed, which no verification reaches.
  static constexpr int first_design_seed = 1001;

  [[nodiscard]] int design_seeds() const { return dim == 2 ? 3 : 1; }

  [[nodiscard]] RelaxationSettings settings(int seed) const;

  /// The usual two, and then `disorder` if it is another.
  [[nodiscard]] std::vector<double> shakes() const;

  /// Those that a run may start from, the close-packed one first.
  [[nodiscard]] std::array<std::string, 2> lattices() const;
};

struct GlassNoise {
  double scatter;
  double gradient;

  /// One figure for both, as a share of another's.
  [[nodiscard]] double over(const GlassNoise& other) const {
    return std::sqrt(scatter / other.scatter * gradient / other.gradient);
  }
};

/// One kernel on its own glasses.
struct KernelTrial {
  std::string entry;  ///< as JSON for `kernels`
  Kernel kernel;
  std::vector<MeasuredGlass> glasses = {};
  std::vector<double> shakes = {};
  std::array<double, 2> lattice_growth = {};
  double time_step = 0;  ///< leapfrog's largest, on the close-packed lattice

  [[nodiscard]] double mean(double Quality::*figure) const { return over_seeds(glasses, figure).mean; }
  [[nodiscard]] bool clumps() const { return mean(&Quality::paired) > clumping_share; }
  [[nodiscard]] double closest() const;
  [[nodiscard]] double eta(double neighbours) const;

  /// At rest, or at one of `shakes`.
  [[nodiscard]] GlassNoise noise(double disorder = 0) const;
};

struct DesignCondition {
  std::string name;
  double value;
  double limit;
  bool required;

  [[nodiscard]] bool met() const { return value <= limit; }
};

struct AtCount {
  double neighbours;
  double paired;
};

struct GlassDesign {
  GlassRequest request;
  std::vector<KernelTrial> trials;    ///< the design, Wendland C2, and then the others
  std::optional<size_t> best_spline;  ///< of those that do not clump
  std::optional<size_t> for_rest;     ///< with a disorder, the kernel that would be chosen without
  std::vector<DesignCondition> conditions;
  std::vector<AtCount> other_counts;  ///< ascending, with the design's own

  [[nodiscard]] const KernelTrial& designed() const { return trials[0]; }
  [[nodiscard]] const KernelTrial& wendland() const { return trials[1]; }

  /// The first and the last of the unbroken run of `other_counts` that have no pairs.
  [[nodiscard]] std::array<size_t, 2> unpaired() const;
};

/// Throws, naming the conditions, if a required one fails.
GlassDesign design_on_glasses(const GlassRequest& request, const RunOptions& options);

/// As in "this condition: no particles in pairs (0.03, where the limit is 0)". Empty if all are met.
std::string missed_conditions(const std::vector<DesignCondition>& conditions, bool required);

}  // namespace sphstab
