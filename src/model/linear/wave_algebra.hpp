// Values that depend on the wavevector, as short programs over lattice sums.
#pragma once

#include <map>

#include "model/linear/rest_graph.hpp"

namespace sphstab {

/// A lattice sum: of a weight times sin k·cell if it `is_odd`, and otherwise times 1 − cos k·cell.
struct Channel {
  static constexpr int no_parity = -1;

  int bond;
  bool is_odd;
  NodeId weight;
  int flips;  ///< a bit for each axis whose reversal changes the weight's sign

  auto operator<=>(const Channel&) const = default;
};

/// A sum of products of two symbols. Each has a coefficient that is the same for every wavevector.
using Combination = std::map<std::pair<int, int>, NodeId>;

struct WaveValue {
  Combination re, im;

  [[nodiscard]] bool is_zero() const { return re.empty() && im.empty(); }
};

/// A number that is worked out for each wave. Symbol 0 is 1.
struct Symbol {
  enum class Kind { one, channel, combination, reciprocal };

  Kind kind = Kind::one;
  Channel channel = {};
  Combination terms = {};
  int line = 0;  ///< of the `solve` that needs a reciprocal

  auto operator<=>(const Symbol&) const = default;
};

class WaveAlgebra {
 public:
  explicit WaveAlgebra(Graph& graph) : graph_(graph), symbols_(1) {}

  static WaveValue constant(NodeId value);
  [[nodiscard]] const std::vector<Symbol>& symbols() const { return symbols_; }

  void add_channel(Combination& to, NodeId coefficient, const Channel& channel);
  void add(WaveValue& to, NodeId coefficient, const WaveValue& value);
  WaveValue times(const WaveValue& a, const WaveValue& b);
  WaveValue reciprocal(const WaveValue& value, int line);

  /// value × iⁿ
  WaveValue turned(WaveValue value, int quarter_turns);

 private:
  using Factors = std::vector<std::pair<int, NodeId>>;  ///< symbols with their coefficients

  int symbol_of(const Symbol& symbol);
  void add_term(Combination& to, std::pair<int, int> symbols, NodeId coefficient);
  void add_product(Combination& to, double sign, const Combination& a, const Combination& b);

  /// A coefficient as the part that depends on the stress, and the rest.
  std::pair<NodeId, NodeId> split_by_stress(NodeId coefficient);

  /// With one symbol for each way in which the terms depend on the stress, so that no symbol does.
  Factors gathered(const Combination& value);

  Graph& graph_;
  std::vector<Symbol> symbols_;
  std::map<Symbol, int> known_;
};

}  // namespace sphstab
