#include "model/language/system.hpp"

#include <algorithm>
#include <optional>
#include <set>

#include "model/language/syntax.hpp"
#include "model/language/tensors.hpp"
#include "model/language/tokens.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

using Names = std::vector<std::string>;

const Names& built_in_values() {
  static const Names names = {"x",      "x_ab", "r", "v",  "h",     "m",  "d",   "I",     "pi",
                              "stress", "dt",   "W", "dW", "gradW", "W2", "dW2", "gradW2"};
  return names;
}

const Names& built_in_functions() {
  static const Names names = [] {
    Names all = TensorAlgebra::function_names();
    all.insert(all.end(), {"sum", "sum_others", "rest", "if", "vector"});
    return all;
  }();
  return names;
}

bool is_among(const Names& names, const std::string& name) { return std::ranges::count(names, name) > 0; }

struct KernelUse {
  KernelName which;
  KernelPart part;
};

std::optional<KernelUse> kernel_named(const std::string& name) {
  const std::array<std::string, 3> stems = {"W", "dW", "gradW"};
  const std::array<std::string, named_kernels> endings = {"", "2", "v"};
  for (int i = 0; i < 3 * named_kernels; ++i) {
    if (name == stems.at(i % 3) + endings.at(i / 3)) return KernelUse{KernelName(i / 3), KernelPart(i % 3)};
  }
  return std::nullopt;
}

/// The number that an expression is, with or without a sign.
std::optional<double> literal_in(const Expression& value) {
  if (value.kind == Expression::Kind::number) return value.value;
  if (value.operators != Names{"-"} || value.operands[0].kind != Expression::Kind::number ||
      value.operands[0].value != 0 || value.operands[1].kind != Expression::Kind::number)
    return std::nullopt;
  return -value.operands[1].value;
}

/// Gives the names their meanings, and the expressions their nodes.
class SystemReader {
 public:
  SystemReader(const SchemeText& text, int dim) : text_(text), statements_(parse_equations(text.lines)) {
    system_.dim = dim;
  }

  EquationSystem run() {
    for (const Statement& statement : statements_) declare(statement);
    for (const NamedNumber& number : text_.numbers) check_number(number.name);
    list_unknowns();
    for (Unknown& unknown : system_.unknowns) read_equation(unknown);
    system_.used_numbers.assign(used_numbers_.begin(), used_numbers_.end());
    for (const auto& [name, statement] : definitions_) {
      if (const Operand value = named(name, statement->line, false); value.pair_name.empty())
        system_.definitions[name] = {statement->line, value};
    }
    keep_vectors_that_count();
    return std::move(system_);
  }

 private:
  using Table = std::map<std::string, const Statement*>;

  Graph& graph() { return system_.graph; }
  TensorAlgebra algebra(int line) { return {system_.graph, system_.dim, line}; }

  void declare(const Statement& statement) {
    using Kind = Statement::Kind;
    const std::string& name = statement.name;
    const bool may_change =
        name == "v" || name == "h" || name == "m" || (name == "x" && statement.kind == Kind::rate);
    if (may_change && statement.kind == Kind::definition)
      reject_line(
          statement.line,
          R"({0} is built in, and cannot be defined. Write "d/dt {1} = ..." or "solve {1}: ... = ...".)",
          quote(name), name);
    if (!may_change && (is_among(built_in_values(), name) || is_among(built_in_functions(), name)))
      reject_line(statement.line, "{} is built in, and cannot be set. Choose another name.", quote(name));
    Table& table = statement.kind == Kind::rest
                       ? rests_
                       : (statement.kind == Kind::definition ? definitions_ : changes_);
    for (const Table* earlier : {&table, statement.kind == Kind::definition ? &changes_ : &definitions_}) {
      if (earlier->contains(name) && (earlier == &table || statement.kind != Kind::rest))
        reject_line(statement.line, "{} is defined twice, here and on line {}. Remove one, or rename it.",
                    quote(name), earlier->at(name)->line);
    }
    table[name] = &statement;
  }

  void check_number(const std::string& name) const {
    if (changes_.contains(name))
      reject_line(changes_.at(name)->line,
                  "{} changes in time, so no parameter can replace it. Rename the parameter.", quote(name));
    if (is_among(built_in_values(), name) || is_among(built_in_functions(), name))
      reject(
          "parameters: {} is built into the equations, on any line, so it cannot be a parameter. Choose another name.",
          quote(name));
  }

  void list_unknowns() {
    for (const auto& [name, statement] : rests_) {
      if (!changes_.contains(name) && name != "v" && name != "h" && name != "m")
        reject_line(
            statement->line,
            R"({0} has a value at rest, but is neither evolved nor solved. Write "{1} = ..." without "rest", or add "d/dt {1} = ...".)",
            quote(name), name);
    }
    if (std::ranges::none_of(statements_, [](const Statement& each) {
          return each.kind == Statement::Kind::rate ||
                 (each.kind == Statement::Kind::solve && each.name == "v");
        }))
      reject_line(statements_.empty() ? 1 : statements_.back().line,
                  R"(nothing changes in time. Add an equation such as "d/dt v = ...".)");
    Names names = {"x", "v"};
    for (const Statement& statement : statements_) {
      if (statement.kind != Statement::Kind::definition && changes_.contains(statement.name) &&
          !is_among(names, statement.name))
        names.push_back(statement.name);
    }
    for (const std::string& name : names) {
      const Statement* own = changes_.contains(name) ? changes_.at(name) : nullptr;
      const int line = own != nullptr ? own->line : 0;
      system_.unknowns.push_back({name, line, own != nullptr && own->kind == Statement::Kind::solve,
                                  system_.fields,
                                  name == "x" ? algebra(line).zero(1) : Tensor(named(name, line, true)),
                                  rests_.contains(name) ? rests_.at(name)->line : line});
      system_.fields += system_.unknowns.back().size();
      if (system_.fields > limits::unknowns)
        reject_line(line,
                    "with {} a particle has {} unknown numbers, over the limit of {}. Evolve or solve fewer.",
                    quote(name), system_.fields, limits::unknowns);
    }
  }

  void read_equation(Unknown& unknown) {
    if (unknown.line == 0) {
      unknown.equation = (unknown.name == "x" ? Tensor(named("v", 1, false)) : algebra(1).zero(1)).parts;
      return;
    }
    Operand value = of_particle(*changes_.at(unknown.name), false);
    if (value.label.empty()) algebra(unknown.line).widen_zero(value, unknown.rest.rank);
    if (value.rank != unknown.rest.rank)
      reject_line(
          unknown.line, "{} is {}, but its equation gives {}. {}", quote(unknown.name),
          shape_name(unknown.rest.rank), shape_name(value.rank),
          unknown.first <= system_.dim
              ? "Give it a vector, as gradW and x_ab are."
              : "Mend the equation, or give its \"rest\" line that shape, as in vector(0, 0, 0) or 0 * I.");
    unknown.equation = value.parts;
  }

  Operand of_particle(const Statement& statement, bool at_rest) {
    Operand value = read(statement.value, at_rest);
    if (!value.pair_name.empty())
      reject_line(
          statement.line,
          "{} belongs to a pair{}, but the equation of {} uses it outside a sum. Put it inside sum(...).",
          quote(value.pair_name),
          value.pair_line == statement.line ? "" : fmt::format(" (line {})", value.pair_line),
          quote(statement.name));
    return value;
  }

  NodeId input(int index) { return graph().input(index); }

  Tensor number(const std::string& name, double value) {
    if (value == 0) return {0, {Graph::zero}};
    const auto index = std::ranges::find(system_.numbers, name, &NamedNumber::name) - system_.numbers.begin();
    if (index == std::ssize(system_.numbers)) system_.numbers.push_back({name, value});
    return {0, {graph().scale(value < 0 ? -1 : 1, input(first_number + static_cast<int>(index)))}};
  }

  [[nodiscard]] const NamedNumber* given(const std::string& name) const {
    const auto found = std::ranges::find(text_.numbers, name, &NamedNumber::name);
    return found == text_.numbers.end() ? nullptr : &*found;
  }

  [[nodiscard]] bool is_own(const std::string& name) const {
    return definitions_.contains(name) || changes_.contains(name) || given(name) != nullptr;
  }

  Operand named(const std::string& name, int line, bool at_rest) {
    const std::pair key(name, at_rest);
    if (const auto known = known_.find(key); known != known_.end()) return known->second;
    if (const auto first = std::ranges::find(open_, key); first != open_.end()) {
      if (name == "h") return {{0, {input(h_input)}}, name};  // within its own value at rest, it is the row's
      Names circle;
      for (auto each = first; each != open_.end(); ++each) circle.push_back(each->first);
      reject_line(
          line,
          R"({0} is defined in a circle: {1} -> {2}. Break it, or write "solve {2}: ... = ..." with a "rest" line.)",
          quote(name), join(circle, " -> "), name);
    }
    open_.push_back(key);
    Operand value = meaning_of(name, line, at_rest);
    open_.pop_back();
    value.label = name;
    if (!value.pair_name.empty() && !is_own(name)) return value;  // each use has its own line
    return known_[key] = value;
  }

  Operand meaning_of(const std::string& name, int line, bool at_rest) {
    if (const NamedNumber* replaced = given(name)) {
      used_numbers_.insert(name);
      return {number(name, replaced->value)};
    }
    if (definitions_.contains(name)) {
      const Expression& value = definitions_.at(name)->value;
      const std::optional<double> literal = literal_in(value);
      return literal ? Operand{number(name, *literal)} : read(value, at_rest);
    }
    if (name == "x")
      reject_line(line,
                  R"(positions appear only as differences, so "x" has no value. Write x_ab inside a sum.)");
    if (changes_.contains(name) || name == "v" || name == "h" || name == "m") return state(name, at_rest);
    if (name == "d" || name == "pi") return {{0, {graph().constant(name == "d" ? system_.dim : pi)}}};
    if (name == "I") return {algebra(line).identity()};
    if (name == "dt" && !text_.has_step)
      reject_line(
          line,
          R"("dt" is the integrator's step, and the config has none. Add one, as in "integrator": {{"scheme": "leapfrog", "dt": 0.3}}.)");
    if (name == "stress" || name == "dt") return {{0, {input(name == "dt" ? step_input : stress_input)}}};
    return {pair_value(name, line, at_rest), name, name, line};
  }

  Operand state(const std::string& name, bool at_rest) {
    if (const Unknown* unknown = at_rest ? nullptr : system_.find(name)) {
      Tensor value = unknown->rest;
      for (int i = 0; i < unknown->size(); ++i)
        value.parts[i] =
            graph().make({.op = Op::field, .index = unknown->first + i, .traits = on_particle | on_motion});
      return {value};
    }
    const bool is_built_in = is_among(built_in_values(), name);
    if (rests_.contains(name)) {
      Operand value = of_particle(*rests_.at(name), true);
      if (name == "v") algebra(1).widen_zero(value, 1);
      if (is_built_in)
        algebra(rests_.at(name)->line).require_rank("rest " + name, value, name == "v" ? 1 : 0);
      return value;
    }
    if (!is_built_in)
      reject_line(changes_.at(name)->line, R"({} has no value at rest. Add a line such as "rest {} = 1".)",
                  quote(name), name);
    return {name == "v" ? algebra(1).zero(1) : Tensor{0, {name == "m" ? Graph::one : input(h_input)}}};
  }

  Tensor pair_value(const std::string& name, int line, bool at_rest) {
    const int first = at_rest ? EquationSystem::at_rest : 0;
    const auto traits = static_cast<uint8_t>(on_pair | (at_rest ? 0 : on_motion));
    if (name == "r") return {0, {graph().make({.op = Op::distance, .index = first, .traits = traits})}};
    if (name == "x_ab") {
      Tensor apart = algebra(line).zero(1);
      for (int i = 0; i < system_.dim; ++i)
        apart.parts[i] = graph().make({.op = Op::separation, .index = first + i, .traits = traits});
      return apart;
    }
    if (const std::optional<KernelUse> use = kernel_named(name))
      return kernel(
          name, line,
          {named(use->part == shape_spread ? "x_ab" : "r", line, at_rest), named("h", line, at_rest)});
    const size_t cut = name.rfind('_');
    const std::string stem = name.substr(0, cut);
    const std::string ending = cut == std::string::npos ? "" : name.substr(cut + 1);
    const bool has_ending = is_among({"a", "b", "ab"}, ending);
    if (!has_ending || !(is_own(stem) || is_among(built_in_values(), stem)))
      refuse_unknown(name, has_ending ? stem : name, line, built_in_values());
    Operand value = named(stem, line, at_rest);
    if (!value.pair_name.empty())
      reject_line(
          line, "{} puts an ending on {}, which belongs to a pair. {}", quote(name), quote(stem),
          kernel_named(stem) ? "Give the kernel its arguments, as in W(r, h_b)." : "Write it without one.");
    for (NodeId& part : value.parts) {
      if (ending != "a")
        part = ending == "b" ? graph().other(part) : graph().subtract(part, graph().other(part));
    }
    return value;
  }

  [[noreturn]] void refuse_unknown(const std::string& name, const std::string& stem, int line,
                                   Names known) const {
    if (is_among(built_in_functions(), name))
      reject_line(line, R"x({} is a function. Write "{}(...)".)x", quote(name), name);
    for (const Table* table : {&definitions_, &changes_}) {
      for (const auto& [each, statement] : *table) {
        if (!is_among(known, each)) known.push_back(each);
      }
    }
    reject_line(line, R"({} is not known. Define it, as in "{} = 1", or mend its spelling. {})", quote(name),
                printable(stem.substr(0, 64)), suggest(stem, known));
  }

  Tensor kernel(const std::string& name, int line, const std::vector<Operand>& arguments) {
    const auto [which, part] = kernel_named(name).value();
    return algebra(line).kernel(which == force_kernel && !text_.has_force_kernel ? density_kernel : which,
                                part, name, arguments);
  }

  /// Gives a result what messages say of its operands.
  static Operand from(Tensor value, std::span<const Operand> operands) {
    Operand result{std::move(value)};
    for (const Operand& each : operands) {
      if (result.label.empty()) result.label = each.label;
      if (result.pair_name.empty()) {
        result.pair_name = each.pair_name;
        result.pair_line = each.pair_line;
      }
    }
    return result;
  }

  Operand read(const Expression& expression, bool at_rest) {
    if (++depth_ > limits::equations_depth)
      reject_line(expression.line,
                  "definitions and brackets are nested over the limit of {} levels at {}. Shorten the chain.",
                  limits::equations_depth, quote(open_.empty() ? expression.name : open_.back().first));
    Operand value;
    if (expression.kind == Expression::Kind::number) value = {{0, {graph().constant(expression.value)}}};
    if (expression.kind == Expression::Kind::name) value = named(expression.name, expression.line, at_rest);
    if (expression.kind == Expression::Kind::call) value = call(expression, at_rest);
    if (expression.kind == Expression::Kind::chain) {
      value = read(expression.operands[0], at_rest);
      for (size_t i = 1; i < expression.operands.size(); ++i) {
        const std::array both = {value, read(expression.operands[i], at_rest)};
        value =
            from(algebra(expression.operands[i].line).operate(expression.operators[i - 1], both[0], both[1]),
                 both);
      }
    }
    --depth_;
    return value;
  }

  Operand call(const Expression& expression, bool at_rest) {
    const std::string& name = expression.name;
    const int line = expression.line;
    if (is_own(name) || (is_among(built_in_values(), name) && !kernel_named(name)))
      reject_line(line, R"x({} is not a function. To multiply, write "{} * (...)".)x", quote(name), name);
    if (!is_among(built_in_functions(), name) && !kernel_named(name))
      refuse_unknown(name, name, line, built_in_functions());
    if (name == "if") return choice(expression, at_rest);
    std::vector<Operand> arguments;
    arguments.reserve(expression.operands.size());
    for (const Expression& each : expression.operands)
      arguments.push_back(read(each, at_rest || name == "rest"));
    if (kernel_named(name)) return from(kernel(name, line, arguments), arguments);
    if (name == "vector") return from(written_vector(arguments, line), arguments);
    if (name != "rest" && !name.starts_with("sum"))
      return from(algebra(line).call(name, arguments), arguments);
    algebra(line).require_count(name, arguments.size(), 1, 1);
    if (name == "rest") return arguments[0];
    Operand total{summed(arguments[0], {line, at_rest, arguments[0].parts, {}}), name};
    if (name == "sum") add_own_term(arguments[0], total);
    return total;
  }

  Operand choice(const Expression& expression, bool at_rest) {
    algebra(expression.line).require_count("if", expression.operands.size(), 3, 3);
    const Expression& test = expression.operands[0];
    if (test.operators.size() != 1 || test.operators[0].find_first_of("<>") == std::string::npos)
      reject_line(expression.line, R"x("if" starts with one comparison. Write "if(a < b, this, that)".)x");
    const std::array parts = {read(test.operands[0], at_rest), read(test.operands[1], at_rest),
                              read(expression.operands[1], at_rest), read(expression.operands[2], at_rest)};
    return from(algebra(expression.line).choose(test.operators[0], parts[0], parts[1], parts[2], parts[3]),
                parts);
  }

  Tensor written_vector(const std::vector<Operand>& arguments, int line) {
    algebra(line).require_count("vector", arguments.size(), 1, 3);
    Tensor vector = algebra(line).zero(1);
    for (int i = 0; i < std::ssize(arguments); ++i) {
      algebra(line).require_rank("vector", arguments[i], 0);
      if (i < system_.dim && arguments[i].parts[0] != Graph::zero)
        vector.parts[i] = graph().make({.op = Op::along, .index = i, .in = {arguments[i].parts[0], -1, -1}});
    }
    system_.vectors.push_back(vector);
    return vector;
  }

  Tensor summed(Tensor value, PairSum sum) {
    const auto is_particles = [&](NodeId id) {
      return !graph()[id].has(on_pair) || graph()[id].op == Op::other;
    };
    for (const NodeId id : graph().needed_by(sum.terms, is_particles)) {
      if (graph()[id].op == Op::kernel && graph()[id].has(on_pair)) sum.kernels.push_back(id);
    }
    const auto moves = [&](NodeId id) { return graph()[id].has(on_motion); };
    const auto traits = static_cast<uint8_t>(on_particle | (sum.is_at_rest ? 0 : on_motion));
    sum.is_at_rest = sum.is_at_rest || (!sum.kernels.empty() && std::ranges::none_of(sum.kernels, moves));
    const auto is_same = [&](const PairSum& each) {
      return each.terms == sum.terms && each.is_at_rest == sum.is_at_rest;
    };
    const auto index = static_cast<int>(std::ranges::find_if(system_.sums, is_same) - system_.sums.begin());
    for (NodeId& part : value.parts) {
      if (part != Graph::zero)
        part = graph().make({.op = Op::sum,
                             .index = index,
                             .in = {part, -1, -1},
                             .traits = sum.is_at_rest ? uint8_t{on_particle} : traits});
    }
    if (index == std::ssize(system_.sums)) system_.sums.push_back(std::move(sum));
    return value;
  }

  void add_own_term(Tensor term, Tensor& total) {
    std::map<NodeId, NodeId> own;
    const auto own_of = [&](NodeId id) { return id >= 0 && graph()[id].has(on_pair) ? own.at(id) : id; };
    for (NodeId& part : term.parts) {
      const auto is_done = [&](NodeId id) { return !graph()[id].has(on_pair) || own.contains(id); };
      graph().walk(part, is_done, [&](NodeId id) {
        const GraphNode node = graph()[id];
        const std::array operands = {own_of(node.in[0]), own_of(node.in[1]), own_of(node.in[2])};
        own[id] = node.in[0] < 0 ? Graph::zero
                                 : (node.op == Op::other ? operands[0] : graph().rebuilt(node, operands));
      });
      part = own_of(part);
      if (graph().is_constant(part) && !std::isfinite(graph()[part].value)) return;
    }
    for (size_t i = 0; i < term.parts.size(); ++i)
      total.parts[i] = graph().add(total.parts[i], term.parts[i]);
  }

  void keep_vectors_that_count() {
    std::vector<NodeId> results = system_.equations();
    for (const Unknown& unknown : system_.unknowns)
      results.insert(results.end(), unknown.rest.parts.begin(), unknown.rest.parts.end());
    const std::vector<NodeId> needed = graph().needed_by(results);
    std::erase_if(system_.vectors, [&](const Tensor& vector) {
      return std::ranges::none_of(vector.parts, [&](NodeId id) {
        return id != Graph::zero && std::ranges::binary_search(needed, id);
      });
    });
  }

  const SchemeText& text_;
  std::vector<Statement> statements_;
  Table definitions_, changes_, rests_;
  std::map<std::pair<std::string, bool>, Operand> known_;  ///< by name, and whether it is at rest
  std::vector<std::pair<std::string, bool>> open_;
  std::set<std::string> used_numbers_;
  int depth_ = 0;
  EquationSystem system_;
};

}  // namespace

EquationSystem read_system(const SchemeText& text, int dim) { return SystemReader(text, dim).run(); }

}  // namespace sphstab
