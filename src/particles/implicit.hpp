// Finds the values that a scheme's `solve` lines fix.
#pragma once

#include <functional>
#include <vector>

namespace sphstab {

class ImplicitSolver {
 public:
  using Residuals = std::function<std::vector<double>(const std::vector<double>& unknowns)>;

  /// If they are `local`, each residual depends on its own unknown alone. It stops once a change is under
  /// `tolerance`.
  ImplicitSolver(bool local, double tolerance) : is_local_(local), tolerance_(tolerance) {}

  /// Starts from the values that `unknowns` has.
  void solve(const Residuals& residuals, std::vector<double>& unknowns);

 private:
  void solve_each(const Residuals& residuals, std::vector<double>& unknowns);
  void solve_together(const Residuals& residuals, std::vector<double>& unknowns) const;

  bool is_local_;
  double tolerance_;
  std::vector<double> slopes_;  ///< of the last local solve
};

}  // namespace sphstab
