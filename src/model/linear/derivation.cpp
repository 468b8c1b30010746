#include "model/linear/derivation.hpp"

#include <algorithm>
#include <deque>
#include <mutex>

#include "model/language/tokens.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// Enough for every sign that a few parameters can take.
constexpr size_t remembered_derivations = 64;

/// What a derivation depends on.
struct DerivationKey {
  std::string lines;
  std::vector<std::pair<std::string, int>> signs;
  bool has_force_kernel, has_step;
  int dim;
  CellSymmetry cell;
  Stepper stepper;

  bool operator==(const DerivationKey&) const = default;
};

EquationSystem fitting(EquationSystem system, int particles) {
  if (system.fields * particles > limits::cell_unknowns)
    reject_line(
        system.unknowns.back().line,
        "with {}, the {} particles of a cell have {} unknown numbers, over the limit of {}. Use a smaller basis.",
        quote(system.unknowns.back().name), particles, system.fields * particles, limits::cell_unknowns);
  return system;
}

/// The symbols that some values need, in an order in which channels come first.
std::vector<int> symbols_in_use(const std::vector<Symbol>& symbols,
                                const std::array<WaveMatrix, matrix_kinds>& matrices) {
  std::vector<bool> used(symbols.size());
  const auto use = [&](const Combination& terms) {
    for (const auto& [factors, coefficient] : terms) used[factors.first] = used[factors.second] = true;
  };
  for (const WaveMatrix& matrix : matrices) {
    for (const WaveValue& entry : matrix.entries) {
      use(entry.re);
      use(entry.im);
    }
  }
  std::vector<int> order;
  for (size_t symbol = symbols.size(); --symbol > 0;) {
    if (!used[symbol]) continue;
    use(symbols[symbol].terms);
    order.push_back(static_cast<int>(symbol));
  }
  std::ranges::sort(order, {}, [&](int symbol) {
    const bool is_channel = symbols[symbol].kind == Symbol::Kind::channel;
    return std::tuple(!is_channel, is_channel ? symbols[symbol].channel.bond : 0, symbol);
  });
  return order;
}

}  // namespace

CellSymmetry symmetry_of(const Lattice& lattice) {
  return {std::max(static_cast<int>(lattice.basis().size()), 1), lattice.mirrors()};
}

std::shared_ptr<const Derivation> Derivation::of(const SchemeText& text, const Lattice& lattice,
                                                 Stepper stepper) {
  const Scheme stepping{.stepper = stepper};
  DerivationKey key{text.lines,
                    {},
                    text.has_force_kernel,
                    text.has_step,
                    lattice.dim(),
                    symmetry_of(lattice),
                    stepping.treats_density_apart()
                        ? Stepper::lammps
                        : (stepping.splits() ? Stepper::leapfrog : Stepper::exact)};
  for (const auto& [name, value] : text.numbers)
    key.signs.emplace_back(name, value < 0 ? -1 : static_cast<int>(value > 0));

  static std::mutex mutex;
  static std::deque<std::pair<DerivationKey, std::shared_ptr<const Derivation>>> recent;
  const std::lock_guard lock(mutex);
  for (const auto& [known, derivation] : recent) {
    if (known == key) return derivation;
  }
  auto derivation = std::make_shared<const Derivation>(text, key.dim, key.cell, key.stepper);
  recent.emplace_front(std::move(key), derivation);
  if (recent.size() > remembered_derivations) recent.pop_back();
  return derivation;
}

Derivation::Derivation(const SchemeText& text, int dim, CellSymmetry cell, Stepper stepper)
    : system(fitting(read_system(text, dim), cell.particles)), rest(system, cell, graph) {
  WaveAlgebra waves(graph);
  Reduction reduction(system, cell.particles, linearised(system, rest, graph, waves), graph, waves);
  compile(waves, {reduction.stiffness(), reduction.rates(Stepper::exact),
                  stepper == Stepper::exact ? WaveMatrix{} : reduction.rates(stepper)});
  pivots = reduction.pivots();
  densities = named("rho");
  for (const Unknown& unknown : system.unknowns) {
    for (int i = 0; i < unknown.size() * cell.particles && unknown.name != "x"; ++i) {
      const NodeId residual = rest.at(unknown.equation[i % unknown.size()], i / unknown.size());
      if (residual != Graph::zero) residuals.push_back({residual, unknown.line});
    }
  }
  plan_rest_state();
}

std::vector<NodeId> Derivation::named(const std::string& name) const {
  const Unknown* unknown = system.find(name);
  if (unknown == nullptr && !system.definitions.contains(name)) return {};
  const Tensor& value = unknown != nullptr ? unknown->rest : system.definitions.at(name).value;
  std::vector<NodeId> nodes(value.rank == 0 ? rest.particles() : 0);
  for (int a = 0; a < std::ssize(nodes); ++a) nodes[a] = rest.at(value.parts[0], a);
  return nodes;
}

void Derivation::compile(const WaveAlgebra& waves, const std::array<WaveMatrix, matrix_kinds>& found) {
  const std::vector<int> order = symbols_in_use(waves.symbols(), found);
  std::vector<int> numbers(waves.symbols().size(), unit_symbol);
  for (int i = 0; i < std::ssize(order); ++i) numbers[order[i]] = first_channel + i;
  std::unordered_map<NodeId, int> known;
  const auto compiled = [&](const Combination& terms) {
    DerivedSum sum;
    for (const auto& [factors, coefficient] : terms) {
      const auto [place, is_new] = known.try_emplace(coefficient, coefficients.size());
      if (is_new) coefficients.push_back(coefficient);
      const auto [a, b] = std::minmax(numbers[factors.first], numbers[factors.second]);
      sum.push_back({a, b, place->second});
    }
    return sum;
  };
  for (const int index : order) {
    const Symbol& symbol = waves.symbols()[index];
    symbol.kind == Symbol::Kind::channel ? channels.push_back(symbol.channel)
                                         : symbols.push_back({compiled(symbol.terms), symbol.line});
  }
  for (int kind = 0; kind < matrix_kinds; ++kind) {
    DerivedMatrix& matrix = matrices.at(kind);
    matrix.variables = found.at(kind).variables;
    for (const WaveValue& entry : found.at(kind).entries) {
      matrix.entries.push_back(compiled(entry.re));
      if (matrix.variables.parts == 2) matrix.entries.push_back(compiled(entry.im));
    }
  }
}

void Derivation::plan_rest_state() {
  std::vector<RestProgram::Result> results;
  for (const std::vector<NodeId>& nodes : {coefficients, densities, named("Omega"), rest.radii()}) {
    for (const NodeId node : nodes) results.push_back({node});
  }
  for (const std::vector<LineValue>* values : {&residuals, &pivots}) {
    for (const LineValue& value : *values) results.push_back({value.node});
  }
  for (const Channel& channel : channels) {
    results.push_back({channel.weight, channel.bond});
    has_stressed_weights = has_stressed_weights || graph[channel.weight].has(on_stress);
  }
  program = RestProgram(graph, results);
  for (const NodeId id : graph.needed_by(coefficients)) {
    const GraphNode& node = graph[id];
    if (!node.has(on_stress) || node.op == Op::input || node.op == Op::add) continue;
    const bool is_scaling =
        node.op == Op::multiply && graph[node.in[0]].has(on_stress) != graph[node.in[1]].has(on_stress);
    is_plainly_affine = is_plainly_affine && (is_scaling || node.op == Op::sum);
    may_be_singular = may_be_singular || (node.op >= Op::reciprocal && node.op <= Op::log);
    if (node.op == Op::below) switches.push_back(node.in[0]);
  }
}

}  // namespace sphstab
