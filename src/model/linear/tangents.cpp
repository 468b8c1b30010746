#include "model/linear/tangents.hpp"

namespace sphstab {
namespace {

/// A particle's value changes through its fields and its sums, which are its *sources*. Slopes are carried
/// forwards among particles' values, and backwards within a pair's term, which has many inputs.
class Tangents {
 public:
  Tangents(const EquationSystem& system, RestGraph& rest, Graph& graph, WaveAlgebra& waves)
      : system_(system),
        rest_(rest),
        graph_(graph),
        waves_(waves),
        count_(rest.particles()),
        slopes_(size_t(system.graph.size()) * count_) {
    for (int column = 0; column < system.fields * count_; ++column)
      rows_[{column % system.fields, column / system.fields}] = {{column, WaveAlgebra::constant(Graph::one)}};
  }

  std::vector<WaveRow> run() {
    const std::vector<NodeId> equations = system_.equations();
    for (const NodeId id : system_.graph.needed_by(equations)) {
      const GraphNode& node = system_.graph[id];
      for (int a = 0; a < count_ && node.has(on_motion) && !node.has(on_pair); ++a) differentiate(id, a);
    }
    std::vector<WaveRow> rows(equations.size() * count_);
    for (size_t i = 0; i < rows.size(); ++i) {
      const auto a = static_cast<int>(i / equations.size());
      for (const auto& [source, slope] : slopes_of(equations[i % equations.size()], a))
        add_row(waves_, rows[i], WaveAlgebra::constant(slope), rows_.at({source, a}));
    }
    return rows;
  }

 private:
  /// By source: a field, or else the number of fields plus the node of a sum.
  using Slopes = std::map<int, NodeId>;

  Slopes& slopes_of(NodeId id, int a) { return slopes_[size_t(id) * count_ + a]; }

  void add_slope(Slopes& to, int source, NodeId slope) {
    const auto place = to.try_emplace(source, Graph::zero).first;
    place->second = graph_.add(place->second, slope);
    if (place->second == Graph::zero) to.erase(place);
  }

  void add_slopes(Slopes& to, NodeId factor, const Slopes& from) {
    for (const auto& [source, slope] : from) add_slope(to, source, graph_.multiply(factor, slope));
  }

  void differentiate(NodeId id, int a) {
    const GraphNode& node = system_.graph[id];
    Slopes& own = slopes_of(id, a);
    if (node.op == Op::field) {
      own[node.index] = Graph::one;
    } else if (node.op == Op::sum) {
      WaveRow& row = rows_[{system_.fields + id, a}];
      for (int b = 0; b < count_; ++b) add_pairs(node.in[0], {node.index, a, b}, row);
      if (!row.empty()) own[system_.fields + id] = Graph::one;
    } else {
      for (int operand = 0; operand < 3 && node.in.at(operand) >= 0; ++operand) {
        const Slopes& inner = slopes_of(node.in.at(operand), a);
        const NodeId slope = inner.empty() ? Graph::zero : rest_.slope(id, operand, a, a);
        if (slope != Graph::zero) add_slopes(own, slope, inner);
      }
    }
  }

  /// In the sources of each of the two particles.
  std::array<Slopes, 2> slopes_of_term(NodeId term, int a, int b) {
    std::array<Slopes, 2> ends;
    const auto add_separation = [&](int axis, NodeId slope) {
      add_slope(ends[0], axis, slope);
      add_slope(ends[1], axis, graph_.scale(-1, slope));
    };
    for (Slopes open = {{term, Graph::one}}; !open.empty();) {
      const auto [id, weight] = *open.rbegin();
      const GraphNode& node = system_.graph[id];
      open.erase(id);
      if (!node.has(on_motion)) continue;
      if (!node.has(on_pair)) {
        add_slopes(ends[0], weight, slopes_of(id, a));
      } else if (node.op == Op::other) {
        add_slopes(ends[1], weight, slopes_of(node.in[0], b));
      } else if (node.op == Op::separation) {
        add_separation(node.index, weight);
      } else if (node.op == Op::distance) {
        const NodeId per_length = graph_.divide(weight, rest_.polynomials().distance());
        for (int i = 0; i < system_.dim; ++i)
          add_separation(i, graph_.multiply(per_length, rest_.polynomials().separation(i)));
      } else {
        for (int operand = 0; operand < 3 && node.in.at(operand) >= 0; ++operand) {
          if (!system_.graph[node.in.at(operand)].has(on_motion)) continue;
          const NodeId slope = rest_.slope(id, operand, a, b);
          if (slope != Graph::zero) add_slope(open, node.in.at(operand), graph_.multiply(weight, slope));
        }
      }
    }
    return ends;
  }

  /// A neighbour's wave is that of its image in the cell, times 1 − (1 − cos k·cell) + i sin k·cell.
  void add_pairs(NodeId term, const RestGraph::Pair& pair, WaveRow& row) {
    const auto [own, other] = slopes_of_term(term, pair.a, pair.b);
    std::map<std::pair<int, int>, NodeId> in_step;  // by source and particle
    for (const auto& [source, slope] : own) in_step[{source, pair.a}] = slope;
    for (const auto& [source, slope] : other) {
      NodeId& total = in_step[{source, pair.b}];
      total = graph_.add(total, slope);
    }
    for (const auto& [place, slope] : in_step) {
      WaveValue response = WaveAlgebra::constant(rest_.summed(slope, pair));
      for (const bool odd : {false, true}) {
        if (place.second != pair.b || !other.contains(place.first)) continue;
        for (const auto& [factor, bond, weight] : rest_.weighed(other.at(place.first), pair, odd)) {
          const int flips = rest_.polynomials().flips(weight).value_or(Channel::no_parity);
          waves_.add_channel(odd ? response.im : response.re, graph_.scale(odd ? 1 : -1, factor),
                             {bond, odd, weight, flips});
        }
      }
      add_row(waves_, row, response, rows_.at(place));
    }
  }

  const EquationSystem& system_;
  RestGraph& rest_;
  Graph& graph_;
  WaveAlgebra& waves_;
  int count_;
  std::vector<Slopes> slopes_;                   ///< [node][particle]
  std::map<std::pair<int, int>, WaveRow> rows_;  ///< by source and particle
};

}  // namespace

void add_row(WaveAlgebra& waves, WaveRow& to, const WaveValue& factor, const WaveRow& row) {
  for (const auto& [column, value] : row) {
    waves.add(to[column], Graph::one, waves.times(factor, value));
    if (to[column].is_zero()) to.erase(column);
  }
}

std::vector<WaveRow> linearised(const EquationSystem& system, RestGraph& rest, Graph& graph,
                                WaveAlgebra& waves) {
  return Tangents(system, rest, graph, waves).run();
}

}  // namespace sphstab
