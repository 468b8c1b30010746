#include "model/language/tensors.hpp"

#include <algorithm>

#include "model/language/tokens.hpp"

namespace sphstab {
namespace {

const std::map<std::string, Op>& scalar_functions() {
  static const std::map<std::string, Op> table = {{"sqrt", Op::root}, {"exp", Op::exp}, {"log", Op::log},
                                                  {"ln", Op::log},    {"sin", Op::sin}, {"cos", Op::cos},
                                                  {"tanh", Op::tanh}};
  return table;
}

std::string described(const Operand& value) {
  return value.label.empty() ? shape_name(value.rank)
                             : fmt::format("{} (at {})", shape_name(value.rank), quote(value.label));
}

}  // namespace

std::string shape_name(int rank) { return std::array{"a scalar", "a vector", "a matrix"}.at(rank); }

const std::vector<std::string>& TensorAlgebra::function_names() {
  static const std::vector<std::string> names = {"dot",  "outer", "transpose", "trace", "inverse", "det",
                                                 "norm", "max",   "min",       "abs",   "pow",     "sqrt",
                                                 "exp",  "log",   "ln",        "sin",   "cos",     "tanh"};
  return names;
}

Tensor TensorAlgebra::zero(int rank) const {
  return {rank, std::vector<NodeId>(std::array{1, dim_, dim_ * dim_}.at(rank), Graph::zero)};
}

Tensor TensorAlgebra::identity() const {
  Tensor unit = zero(2);
  for (int i = 0; i < dim_; ++i) unit.parts[i * dim_ + i] = Graph::one;
  return unit;
}

void TensorAlgebra::widen_zero(Tensor& value, int rank) const {
  if (value.rank == 0 && value.parts[0] == Graph::zero) value = zero(rank);
}

void TensorAlgebra::require_count(const std::string& function, size_t given, size_t least,
                                  size_t most) const {
  if (given < least || given > most)
    reject_line(line_, "{} has {} argument{}. Give it {}{}.", quote(function), given, given == 1 ? "" : "s",
                least == most ? "" : (given < least ? "at least " : "at most "),
                given < least ? least : most);
}

void TensorAlgebra::require_rank(const std::string& use, const Operand& value, int rank) const {
  if (value.rank == rank) return;
  constexpr std::array remedies = {"Take its norm, or a dot product.",
                                   "Give a vector, such as x_ab, v or vector(1, 0, 0).",
                                   "Give a matrix, such as outer(a, b) or a multiple of I."};
  reject_line(line_, "{} needs {}, and is given {}. {}", quote(use), shape_name(rank), described(value),
              remedies.at(rank));
}

void TensorAlgebra::match(const std::string& use, Operand& a, Operand& b) const {
  if (a.label.empty()) widen_zero(a, b.rank);
  if (b.label.empty()) widen_zero(b, a.rank);
  if (a.rank != b.rank)
    reject_line(
        line_,
        "{} joins {} to {}. Give both one shape: multiply a scalar by a vector or by I, or take a dot product.",
        quote(use), described(a), described(b));
}

Tensor TensorAlgebra::scaled(NodeId factor, Tensor value) {
  for (NodeId& part : value.parts) part = graph_.multiply(factor, part);
  return value;
}

NodeId TensorAlgebra::contracted(const Tensor& a, const Tensor& b) {
  NodeId total = Graph::zero;
  for (size_t i = 0; i < a.parts.size(); ++i)
    total = graph_.add(total, graph_.multiply(a.parts[i], b.parts[i]));
  return total;
}

NodeId TensorAlgebra::norm(const Tensor& value) {
  const GraphNode first = graph_[value.parts[0]];
  bool is_separation =
      value.rank == 1 && first.op == Op::separation && first.index % EquationSystem::at_rest == 0;
  for (int i = 1; is_separation && i < dim_; ++i)
    is_separation =
        graph_[value.parts[i]].op == Op::separation && graph_[value.parts[i]].index == first.index + i;
  if (is_separation) return graph_.make({.op = Op::distance, .index = first.index, .traits = first.traits});
  return graph_.function(Op::root, contracted(value, value));
}

Tensor TensorAlgebra::product(const std::string& symbol, const Operand& a, const Operand& b) {
  if (a.rank == 0 || b.rank == 0) return a.rank == 0 ? scaled(a.parts[0], b) : scaled(b.parts[0], a);
  if (a.rank == 1 && b.rank == 1 && symbol == "·") return {0, {contracted(a, b)}};
  if (a.rank == 1)
    reject_line(
        line_, "\"*\" cannot multiply {} by {}. {}", described(a), described(b),
        b.rank == 1 ? "Write dot(a, b) or outer(a, b)." : "Put the matrix first, with transpose if need be.");
  Tensor result = zero(b.rank);
  const int columns = b.rank == 1 ? 1 : dim_;
  for (int i = 0; i < dim_; ++i) {
    for (int j = 0; j < columns; ++j) {
      NodeId& entry = result.parts[i * columns + j];
      for (int l = 0; l < dim_; ++l)
        entry = graph_.add(entry, graph_.multiply(a.parts[i * dim_ + l], b.parts[l * columns + j]));
    }
  }
  return result;
}

Tensor TensorAlgebra::operate(const std::string& symbol, const Operand& a, const Operand& b) {
  if (symbol == "*" || symbol == "·") return product(symbol, a, b);
  if (symbol == "/" || symbol == "^") {
    require_rank(symbol, b, 0);
    if (symbol == "/") return scaled(graph_.function(Op::reciprocal, b.parts[0]), a);
    require_rank(symbol, a, 0);
    return {0, {graph_.power(a.parts[0], b.parts[0])}};
  }
  if (symbol != "+" && symbol != "-")
    reject_line(line_, R"x(the comparison {0} stands outside "if". Write "if(a {0} b, this, that)".)x",
                symbol);
  Operand left = a;
  Operand right = b;
  match(symbol, left, right);
  for (size_t i = 0; i < left.parts.size(); ++i)
    left.parts[i] = graph_.add(left.parts[i], graph_.scale(symbol == "-" ? -1 : 1, right.parts[i]));
  return left;
}

Tensor TensorAlgebra::choose(const std::string& symbol, const Operand& a, const Operand& b, Operand yes,
                             Operand no) {
  require_rank(symbol, a, 0);
  require_rank(symbol, b, 0);
  match("if", yes, no);
  const NodeId lower = (symbol[0] == '<' ? a : b).parts[0];
  const NodeId upper = (symbol[0] == '<' ? b : a).parts[0];
  const GraphNode test{
      .op = Op::below, .index = line_, .in = {lower, upper, -1}, .value = symbol.size() == 2 ? 1.0 : 0.0};
  if (graph_.is_constant(lower) && graph_.is_constant(upper))
    return apply(test, graph_[lower].value, graph_[upper].value) == 1 ? yes : no;
  const NodeId holds = graph_.make(test);
  for (size_t i = 0; i < yes.parts.size(); ++i) {
    if (yes.parts[i] != no.parts[i])
      yes.parts[i] = graph_.make({.op = Op::choose, .in = {holds, yes.parts[i], no.parts[i]}});
  }
  return yes;
}

NodeId TensorAlgebra::cofactor(const Tensor& m, int i, int j) {
  const auto entry = [&](int row, int column) {
    return m.parts[(i + row) % dim_ * dim_ + (j + column) % dim_];
  };
  if (dim_ < 3) return dim_ == 1 ? Graph::one : graph_.scale(i == j ? 1 : -1, entry(1, 1));
  return graph_.subtract(graph_.multiply(entry(1, 1), entry(2, 2)),
                         graph_.multiply(entry(1, 2), entry(2, 1)));
}

Tensor TensorAlgebra::call_on_matrix(const std::string& function, const Tensor& m) {
  if (function == "trace") return {0, {contracted(m, identity())}};
  Tensor flipped = m;
  for (int i = 0; i < dim_ * dim_; ++i)
    flipped.parts[i] =
        function == "transpose" ? m.parts[i % dim_ * dim_ + i / dim_] : cofactor(m, i % dim_, i / dim_);
  if (function == "transpose") return flipped;
  NodeId determinant = Graph::zero;
  for (int j = 0; j < dim_; ++j)
    determinant = graph_.add(determinant, graph_.multiply(m.parts[j], cofactor(m, 0, j)));
  return function == "det" ? Tensor{0, {determinant}}
                           : scaled(graph_.function(Op::reciprocal, determinant), flipped);
}

Tensor TensorAlgebra::call(const std::string& function, const std::vector<Operand>& arguments) {
  const bool is_extreme = function == "max" || function == "min";
  const size_t count = is_extreme || function == "dot" || function == "outer" || function == "pow" ? 2 : 1;
  require_count(function, arguments.size(), count, is_extreme ? arguments.size() + 2 : count);
  const Operand& first = arguments[0];
  if (function == "pow") return operate("^", first, arguments[1]);
  if (function == "dot" && first.rank == 2 && arguments[1].rank == 2)
    return {0, {contracted(first, arguments[1])}};
  if (function == "dot" || function == "outer") {
    for (const Operand& each : arguments) require_rank(function, each, 1);
    if (function == "dot") return {0, {contracted(first, arguments[1])}};
    Tensor result = zero(2);
    for (int i = 0; i < dim_ * dim_; ++i)
      result.parts[i] = graph_.multiply(first.parts[i / dim_], arguments[1].parts[i % dim_]);
    return result;
  }
  if (function == "norm") return {0, {norm(first)}};
  if (function == "transpose" || function == "trace" || function == "inverse" || function == "det") {
    require_rank(function, first, 2);
    return call_on_matrix(function, first);
  }
  for (const Operand& each : arguments) require_rank(function, each, 0);
  if (function == "abs") return choose("<", first, {zero(0)}, {scaled(graph_.constant(-1), first)}, first);
  if (!is_extreme) return {0, {graph_.function(scalar_functions().at(function), first.parts[0])}};
  Operand best = first;
  for (size_t i = 1; i < arguments.size(); ++i)
    best = {choose(function == "min" ? "<" : ">", best, arguments[i], best, arguments[i])};
  return best;
}

Tensor TensorAlgebra::kernel(KernelName which, KernelPart part, const std::string& name,
                             const std::vector<Operand>& arguments) {
  require_count(name, arguments.size(), 2, 2);
  const bool is_gradient = part == shape_spread;
  require_rank(name, arguments[0], is_gradient ? 1 : 0);
  require_rank(name, arguments[1], 0);
  const NodeId h = arguments[1].parts[0];
  const NodeId q = graph_.divide(is_gradient ? norm(arguments[0]) : arguments[0].parts[0], h);
  const NodeId shape =
      graph_.make({.op = Op::kernel, .index = int{which} * kernel_parts + part, .in = {q, h, -1}});
  const NodeId value = graph_.multiply(shape, graph_.whole_power(h, -dim_ - part));
  return is_gradient ? scaled(value, arguments[0]) : Tensor{0, {value}};
}

}  // namespace sphstab
