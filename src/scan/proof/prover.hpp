// Proves that no wave of a row, at any continuous k, grows faster than a bound.
//
// With symmetric matrices, growth is below s just where D + sΓ + s² is positive definite. Boxes of
// wavevectors are halved until that holds throughout each. The matrix is affine in ℜ, s and s², so two proofs
// also cover the stresses between them.
#pragma once

#include <atomic>
#include <optional>

#include "scan/backend/backend.hpp"

namespace sphstab {

/// What a row's scheme does that rules out a proof; empty if nothing.
std::string_view obstacle_to_proof(const RowModel& row);

/// The most that a bound may be, for a growth rate that a scan found.
constexpr double loosest_bound(double growth) { return 1.01 * growth + 1e-4; }

class Prover {
 public:
  Prover(const Plan& plan, const RowModel& row, Worker& worker, const std::atomic<bool>& stop);

  /// `indefinite` means that some wave does grow faster, and `undecided` that the proof gave up.
  BoxVerdict prove(double stress, double rate);

  /// A bound for the growth at each of the plan's levels, or NaN.
  std::vector<double> bounds(std::span<const double> growth);

  [[nodiscard]] int64_t boxes() const { return boxes_; }

 private:
  /// A stress with a bound that is proved, or NaN.
  struct Anchor {
    double stress, bound;
  };

  void cover_wedge();
  void push_parts(const PhaseBox& box, std::vector<PhaseBox>& boxes) const;
  Anchor prove_level(int level);
  void fill_between(const Anchor& low, const Anchor& high, int first, int last);

  const Plan& plan_;
  const RowModel& row_;
  Worker& worker_;
  const std::atomic<bool>& stop_;
  std::optional<RowSeries> series_;
  std::vector<Wall> walls_;  ///< of the wedge, in phases
  std::vector<PhaseBox> cover_;
  int64_t boxes_ = 0;
  std::span<const double> growth_;
  std::vector<double> bounds_;
};

}  // namespace sphstab
