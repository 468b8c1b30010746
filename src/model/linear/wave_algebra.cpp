#include "model/linear/wave_algebra.hpp"

#include <algorithm>

#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// A product of sums with no more terms than this is multiplied out, which keeps simple schemes flat.
constexpr size_t most_distributed_terms = 4;

bool is_constant(const Combination& value) { return value.size() == 1 && value.begin()->first.second == 0; }

bool is_linear(const Combination& value) { return value.rbegin()->first.first == 0; }

}  // namespace

WaveValue WaveAlgebra::constant(NodeId value) {
  return value == Graph::zero ? WaveValue{} : WaveValue{{{{0, 0}, value}}, {}};
}

int WaveAlgebra::symbol_of(const Symbol& symbol) {
  const auto [place, is_new] = known_.try_emplace(symbol, symbols_.size());
  if (is_new) symbols_.push_back(symbol);
  if (std::ssize(symbols_) > limits::wave_symbols)
    reject(
        "equations: from line 1 on, one wave takes over the limit of {} values to work out. Simplify them, or use a smaller basis.",
        limits::wave_symbols);
  return place->second;
}

void WaveAlgebra::add_term(Combination& to, std::pair<int, int> symbols, NodeId coefficient) {
  const auto place = to.try_emplace(std::minmax(symbols.first, symbols.second), Graph::zero).first;
  place->second = graph_.add(place->second, coefficient);
  if (place->second == Graph::zero) to.erase(place);
}

void WaveAlgebra::add_channel(Combination& to, NodeId coefficient, const Channel& channel) {
  add_term(to, {0, symbol_of({.kind = Symbol::Kind::channel, .channel = channel})}, coefficient);
}

void WaveAlgebra::add(WaveValue& to, NodeId coefficient, const WaveValue& value) {
  for (const auto& [symbols, own] : value.re) add_term(to.re, symbols, graph_.multiply(coefficient, own));
  for (const auto& [symbols, own] : value.im) add_term(to.im, symbols, graph_.multiply(coefficient, own));
}

std::pair<NodeId, NodeId> WaveAlgebra::split_by_stress(NodeId coefficient) {
  std::vector<NodeId> stressed;
  NodeId plain = Graph::one;
  for (std::vector<NodeId> open = {coefficient}; !open.empty();) {
    const NodeId id = open.back();
    const GraphNode node = graph_[id];
    open.pop_back();
    if (!node.has(on_stress)) {
      plain = graph_.multiply(plain, id);
    } else if (node.op == Op::multiply && node.in[0] != node.in[1]) {
      open.insert(open.end(), {node.in[0], node.in[1]});
    } else {
      stressed.push_back(id);
    }
  }
  std::ranges::sort(stressed);
  NodeId product = Graph::one;
  for (const NodeId factor : stressed) product = graph_.multiply(product, factor);
  return {product, plain};
}

WaveAlgebra::Factors WaveAlgebra::gathered(const Combination& value) {
  std::map<NodeId, Combination> groups;
  for (const auto& [symbols, coefficient] : value) {
    const auto [stressed, plain] = split_by_stress(coefficient);
    groups[stressed][symbols] = plain;
  }
  Factors factors;
  for (auto& [stressed, terms] : groups) {
    if (terms.size() == 1 && is_linear(terms)) {
      factors.emplace_back(terms.begin()->first.second, value.at(terms.begin()->first));
      continue;
    }
    const double lead = graph_.factored(terms.begin()->second).first;  // so that multiples share a symbol
    const double scale = std::isfinite(lead) ? lead : 1;
    for (auto& [symbols, coefficient] : terms) coefficient = graph_.scale(1 / scale, coefficient);
    factors.emplace_back(symbol_of({.kind = Symbol::Kind::combination, .terms = terms}),
                         graph_.scale(scale, stressed));
  }
  return factors;
}

void WaveAlgebra::add_product(Combination& to, double sign, const Combination& a, const Combination& b) {
  if (a.empty() || b.empty()) return;
  if (is_constant(a) || is_constant(b)) {
    const NodeId factor = graph_.scale(sign, (is_constant(a) ? a : b).begin()->second);
    for (const auto& [symbols, own] : is_constant(a) ? b : a)
      add_term(to, symbols, graph_.multiply(factor, own));
    return;
  }
  const auto factors_of = [&](const Combination& value) {
    if (!is_linear(a) || !is_linear(b) || a.size() * b.size() > most_distributed_terms)
      return gathered(value);
    Factors own;
    for (const auto& [symbols, coefficient] : value) own.emplace_back(symbols.second, coefficient);
    return own;
  };
  const Factors right = factors_of(b);
  for (const auto& [symbol_a, of_a] : factors_of(a)) {
    for (const auto& [symbol_b, of_b] : right)
      add_term(to, {symbol_a, symbol_b}, graph_.scale(sign, graph_.multiply(of_a, of_b)));
  }
}

WaveValue WaveAlgebra::times(const WaveValue& a, const WaveValue& b) {
  WaveValue product;
  add_product(product.re, 1, a.re, b.re);
  add_product(product.re, -1, a.im, b.im);
  add_product(product.im, 1, a.re, b.im);
  add_product(product.im, 1, a.im, b.re);
  return product;
}

WaveValue WaveAlgebra::turned(WaveValue value, int quarter_turns) {
  for (int turn = 0; turn < (quarter_turns + 4) % 4; ++turn) {
    std::swap(value.re, value.im);
    for (auto& [symbols, coefficient] : value.re) coefficient = graph_.scale(-1, coefficient);
  }
  return value;
}

WaveValue WaveAlgebra::reciprocal(const WaveValue& value, int line) {
  if (value.re.empty()) return turned(reciprocal(turned(value, -1), line), -1);
  if (!value.im.empty()) {
    WaveValue conjugate{value.re, {}};
    add(conjugate, graph_.constant(-1), {{}, value.im});
    return times(conjugate, reciprocal({times(value, conjugate).re, {}}, line));
  }
  if (is_constant(value.re)) return constant(graph_.function(Op::reciprocal, value.re.begin()->second));
  Symbol symbol{.kind = Symbol::Kind::reciprocal, .terms = value.re, .line = line};
  NodeId outer = Graph::one;
  if (const Factors factors = gathered(value.re); factors.size() == 1) {
    symbol.terms = {{{0, factors[0].first}, Graph::one}};
    outer = graph_.function(Op::reciprocal, factors[0].second);
  }
  return {{{{0, symbol_of(symbol)}, outer}}, {}};
}

}  // namespace sphstab
