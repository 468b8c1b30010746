// The language's operators and functions, on tensors of nodes.
#pragma once

#include "model/language/system.hpp"

namespace sphstab {

/// A value in an expression, with what messages say of it.
struct Operand : Tensor {
  std::string label = {};      ///< the first name in it
  std::string pair_name = {};  ///< a pair's value that it uses outside a sum
  int pair_line = 0;
};

/// "a scalar", "a vector" or "a matrix".
std::string shape_name(int rank);

/// Its errors name the line that it is made for.
class TensorAlgebra {
 public:
  TensorAlgebra(Graph& graph, int dim, int line) : graph_(graph), dim_(dim), line_(line) {}

  static const std::vector<std::string>& function_names();

  Tensor operate(const std::string& symbol, const Operand& a, const Operand& b);
  Tensor call(const std::string& function, const std::vector<Operand>& arguments);

  /// `symbol` compares a with b, and picks `yes` where that holds.
  Tensor choose(const std::string& symbol, const Operand& a, const Operand& b, Operand yes, Operand no);

  /// W, dW or gradW.
  Tensor kernel(KernelName which, KernelPart part, const std::string& name,
                const std::vector<Operand>& arguments);

  [[nodiscard]] Tensor identity() const;
  [[nodiscard]] Tensor zero(int rank) const;

  /// A bare 0 takes any shape.
  void widen_zero(Tensor& value, int rank) const;

  void require_count(const std::string& function, size_t given, size_t least, size_t most) const;
  void require_rank(const std::string& use, const Operand& value, int rank) const;

 private:
  void match(const std::string& use, Operand& a, Operand& b) const;
  Tensor product(const std::string& symbol, const Operand& a, const Operand& b);
  Tensor scaled(NodeId factor, Tensor value);
  NodeId contracted(const Tensor& a, const Tensor& b);
  NodeId norm(const Tensor& value);
  NodeId cofactor(const Tensor& m, int i, int j);
  Tensor call_on_matrix(const std::string& function, const Tensor& m);

  Graph& graph_;
  int dim_;
  int line_;
};

}  // namespace sphstab
