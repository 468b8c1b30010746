// The numbers of a rest graph, for one kernel and h.
#pragma once

#include "model/kernels/kernel.hpp"
#include "model/language/graph.hpp"
#include "model/lattice/lattice.hpp"

namespace sphstab {

/// A number, and a bound on its error in units of `rounding`.
struct Rounded {
  double value = 0;
  double error = 0;

  /// Exactly 0 if rounding can explain it.
  [[nodiscard]] Rounded snapped() const {
    return {std::abs(value) <= 8 * rounding * error && error < infinity ? 0 : value, error};
  }
};

inline Rounded operator+(const Rounded& a, const Rounded& b) {
  return {a.value + b.value, a.error + b.error + std::abs(a.value + b.value) / 2};
}
inline Rounded operator*(const Rounded& a, const Rounded& b) {
  const double product = a.value * b.value;
  return {product, a.error * std::abs(b.value) + std::abs(a.value) * b.error + std::abs(product) / 2};
}
inline Rounded operator*(double exact, const Rounded& a) {
  return {exact * a.value, std::abs(exact) * a.error};
}

/// The part of a graph that some results need, numbered afresh.
struct RestProgram {
  struct Step {
    GraphNode node;
    int first_bond = std::numeric_limits<int>::max();  ///< of those whose sites need a pair's value
    int last_bond = -1;
  };

  /// A pair's value is wanted over the sites of one bond.
  struct Result {
    NodeId node;
    int bond = 0;
  };

  RestProgram() = default;
  RestProgram(const Graph& graph, const std::vector<Result>& results);

  std::vector<Step> steps;
  std::vector<int> stressed;  ///< the steps that depend on the stress
  std::vector<int> step_of;   ///< [node]
};

using NamedKernels = std::array<const Kernel*, named_kernels>;

/// Of the shape f of one of those kernels.
Profile shape_at(const NamedKernels& kernels, int which, double q);

/// f′/q and its own slope over q are taken at their limits where q is 0.
double part_of(const Profile& f, int part, double q);

class RestState {
 public:
  /// The program, the kernels and the sites must outlive it.
  RestState(const RestProgram& program, std::vector<double> inputs, const NamedKernels& kernels,
            BondSites sites);

  void set_stress(double stress);

  [[nodiscard]] Rounded operator[](NodeId node) const { return values_[place_[program_.step_of[node]]]; }
  [[nodiscard]] std::span<const Rounded> over(NodeId node, int bond) const;
  [[nodiscard]] const std::vector<double>& inputs() const { return inputs_; }
  [[nodiscard]] const BondSites& sites() const { return sites_; }

 private:
  void evaluate(int step);
  void evaluate_kernel(int step, std::span<Rounded> to);
  [[nodiscard]] Rounded summed(int step, int bond) const;
  [[nodiscard]] const Rounded* operand(int step, int which) const;

  const RestProgram& program_;
  std::vector<double> inputs_;
  NamedKernels kernels_;
  BondSites sites_;
  std::vector<size_t> first_site_;  ///< [bond], and then the count of all
  std::vector<size_t> place_;       ///< [step], and then the count of all
  std::vector<Rounded> values_;
};

}  // namespace sphstab
