// The values of a scheme's equations on particles that have moved.
#pragma once

#include <optional>

#include "model/language/system.hpp"
#include "model/linear/rest_state.hpp"
#include "particles/fast_kernel.hpp"
#include "particles/neighbourhood.hpp"

namespace sphstab {

/// Each pair twice, once from each end.
struct Pairs {
  std::vector<int> a, b;
  std::array<std::vector<double>, 4> now, at_rest;  ///< x_a − x_b along each axis, and then its length

  void find(Neighbourhood& neighbourhood, std::span<const Vec3> displacements, double reach, bool needs_rest);
  [[nodiscard]] size_t size() const { return a.size(); }
};

class GraphValues {
 public:
  /// With `tabulated`, kernels are taken from tables, which is quicker and good to about ten digits.
  GraphValues(const EquationSystem& system, std::vector<double> inputs, const NamedKernels& kernels,
              bool tabulated);

  /// Works out what no motion changes, on the pairs of one particle of a lattice. Gives how far its sums
  /// reach.
  double evaluate_at_rest(const Lattice& lattice);

  /// Sets an input that no sum at rest depends on.
  void set_input(int index, double value);

  /// The moving values of particles that these need, in order.
  [[nodiscard]] std::vector<NodeId> steps_for(std::span<const NodeId> results) const;

  /// `fields` is [field][particle].
  void evaluate(std::span<const NodeId> steps, const Pairs& pairs, std::span<const double> fields);

  [[nodiscard]] double at(NodeId node, int particle) const {
    return values_[node][values_[node].size() > 1 ? particle : 0];
  }

 private:
  static constexpr int block = 256;

  /// What a sum works out for each block of pairs.
  struct PairLoop {
    std::vector<NodeId> steps;
    std::vector<std::pair<NodeId, NodeId>> totals;  ///< each component's node, and its term
  };

  void evaluate_sum(int index, const Pairs& pairs, int particles);
  void evaluate_block(NodeId id, const Pairs& pairs, size_t first, int count);
  void compute(const GraphNode& node, const std::array<const double*, 3>& in, double* out, int count) const;
  void compute_kernel(const GraphNode& node, const double* q, double* out, int count) const;
  void evaluate_particles(NodeId id, int particles);
  [[nodiscard]] double* in_block(NodeId id) { return &blocks_[place_[id]]; }

  const EquationSystem& system_;
  std::vector<double> inputs_;
  NamedKernels kernels_;
  std::vector<FastKernel> tables_;
  std::vector<PairLoop> loops_;              ///< [sum]
  std::vector<std::vector<double>> values_;  ///< [node][particle], or one for all
  std::vector<double> blocks_;
  std::vector<size_t> place_;  ///< [node], among the blocks of the sum in hand
  double reach_ = 0;
};

}  // namespace sphstab
