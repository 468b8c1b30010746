// Scalar arithmetic as a graph in which equal expressions are one node. A node comes after its operands, so
// one pass in order of their numbers evaluates or differentiates them all.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

namespace sphstab {

using NodeId = int;

enum class Op : uint8_t {
  constant,
  input,       ///< a number that a row gives
  field,       ///< one component of an evolved or solved name
  separation,  ///< of a pair, along an axis
  distance,
  other,  ///< its operand at the pair's second particle
  add,
  multiply,
  reciprocal,
  power,
  root,
  exp,
  log,
  sin,
  cos,
  tanh,
  kernel,  ///< a `KernelPart` at q, the first operand. The second is the h that sets its support
  below,   ///< 1 if the first operand is below the second, 0 if it is above, and `value` at a tie
  choose,  ///< the second operand where the first is 1, and the third where it is 0
  along,   ///< its operand, as a component of a written vector
  sum,     ///< of its operand over pairs
};

/// The kernels that equations can name.
enum KernelName : int { density_kernel, force_kernel, volume_kernel, named_kernels };

/// Of a kernel's shape f(q): f, f′, g = f′/q and g′/q. The last two make gradients without a division by r.
enum KernelPart : int { shape_value, shape_slope, shape_spread, shape_bend, kernel_parts };

/// The first inputs. Those after them are the sizes of a scheme's named numbers.
enum GraphInput : int {
  stress_input,
  step_input,
  h_input,
  first_support,
  first_number = first_support + named_kernels
};

/// What a node depends on, through any of its operands.
enum Trait : uint8_t {
  on_pair = 1,      ///< a sum ends it
  on_particle = 2,  ///< it may differ from one particle to another
  on_motion = 4,
  on_stress = 8,
  on_choice = 16,  ///< it has a choice as a factor, so where it is 0 it makes any product 0
};

struct GraphNode {
  Op op;
  int index = 0;  ///< which input, field, axis, kernel part, line or sum
  std::array<NodeId, 3> in = {-1, -1, -1};
  double value = 0;
  uint8_t traits = 0;
  bool is_positive = false;  ///< for any inputs

  [[nodiscard]] bool has(Trait trait) const { return (traits & trait) != 0; }
};

/// The arithmetic operations, on numbers.
double apply(const GraphNode& node, double a, double b);

class Graph {
 public:
  static constexpr NodeId zero = 0;
  static constexpr NodeId one = 1;

  Graph();

  [[nodiscard]] const GraphNode& operator[](NodeId id) const { return nodes_[id]; }
  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }
  [[nodiscard]] bool is_constant(NodeId id) const { return nodes_[id].op == Op::constant; }

  /// The node as it is described, with its operands' traits added to its own.
  NodeId make(GraphNode node);

  // These fold constants, and keep a constant factor outermost, so that like terms meet.
  NodeId constant(double value);
  NodeId add(NodeId a, NodeId b);
  NodeId subtract(NodeId a, NodeId b) { return add(a, scale(-1, b)); }
  NodeId multiply(NodeId a, NodeId b);
  NodeId scale(double factor, NodeId a) { return multiply(constant(factor), a); }
  NodeId divide(NodeId a, NodeId b) { return multiply(a, function(Op::reciprocal, b)); }
  NodeId power(NodeId base, NodeId exponent);
  NodeId whole_power(NodeId base, int exponent);
  NodeId function(Op op, NodeId a);
  NodeId other(NodeId a);
  NodeId input(int index);

  /// A node of this graph or another, with new operands.
  NodeId rebuilt(GraphNode node, const std::array<NodeId, 3>& operands);

  /// A node as a constant times the rest.
  [[nodiscard]] std::pair<double, NodeId> factored(NodeId id) const;

  /// Calls visit(node) for `last` and all that it needs, operands first. It passes over the nodes that
  /// `is_done`, which each must be once it has been visited.
  template <class Test, class Visit>
  void walk(NodeId last, const Test& is_done, const Visit& visit) const {
    for (std::vector<NodeId> open = {last}; !open.empty();) {
      const NodeId id = open.back();
      const size_t before = open.size();
      const bool is_wanted = !is_done(id);
      for (const NodeId operand : nodes_[id].in) {
        if (is_wanted && operand >= 0 && !is_done(operand)) open.push_back(operand);
      }
      if (open.size() > before) continue;
      open.pop_back();
      if (is_wanted) visit(id);
    }
  }

  /// The nodes that these need, in order.
  [[nodiscard]] std::vector<NodeId> needed_by(std::span<const NodeId> results) const;

  /// The same, but not those behind a node for which `is_known` holds.
  template <class Test>
  [[nodiscard]] std::vector<NodeId> needed_by(std::span<const NodeId> results, const Test& is_known) const {
    std::vector<bool> wanted(nodes_.size());
    for (const NodeId id : results) wanted[id] = true;
    std::vector<NodeId> order;
    for (NodeId id = size(); id-- > 0;) {
      if (!wanted[id]) continue;
      order.push_back(id);
      for (const NodeId operand : nodes_[id].in) {
        if (operand >= 0 && !is_known(id)) wanted[operand] = true;
      }
    }
    return {order.rbegin(), order.rend()};
  }

 private:
  struct Key {
    Op op;
    int index;
    std::array<NodeId, 3> in;
    uint64_t bits;
    bool operator==(const Key&) const = default;
  };
  struct Hash {
    size_t operator()(const Key& key) const;
  };

  /// What the second particle's values alone decide is worked out for each particle, and not for each pair.
  NodeId combine(Op op, NodeId a, NodeId b);

  std::vector<GraphNode> nodes_;
  std::unordered_map<Key, NodeId, Hash> known_;
};

}  // namespace sphstab
