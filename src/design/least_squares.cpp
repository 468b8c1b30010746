#include "design/least_squares.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <cmath>

namespace sphstab {
namespace {

Eigen::VectorXd evaluate(const Residuals& residuals, const std::vector<double>& x) {
  const std::vector<double> values = residuals(x);
  return Eigen::Map<const Eigen::VectorXd>(values.data(), std::ssize(values));
}

Eigen::MatrixXd jacobian(const Residuals& residuals, std::vector<double> x, const Eigen::VectorXd& here) {
  Eigen::MatrixXd slopes(here.size(), x.size());
  for (Eigen::Index i = 0; i < slopes.cols(); ++i) {
    const double kept = x[i];
    x[i] += 1e-7 * std::max(1.0, std::abs(kept));
    slopes.col(i) = (evaluate(residuals, x) - here) / (x[i] - kept);
    x[i] = kept;
  }
  return slopes;
}

/// Solves (M + damping I) y = b for a positive semidefinite M.
Eigen::VectorXd solve_damped(Eigen::MatrixXd m, double damping, const Eigen::VectorXd& b) {
  m.diagonal().array() += damping;
  return m.ldlt().solve(b);
}

std::vector<double> moved(std::vector<double> x, const Eigen::VectorXd& back) {
  Eigen::Map<Eigen::VectorXd>(x.data(), back.size()) -= back;
  return x;
}

}  // namespace

std::vector<double> least_squares(const Residuals& residuals, std::vector<double> x) {
  Eigen::VectorXd here = evaluate(residuals, x);
  double damping = 1e-2;
  for (int iteration = 0; iteration < 300 && here.allFinite(); ++iteration) {
    const Eigen::MatrixXd slopes = jacobian(residuals, x, here);
    const Eigen::MatrixXd normal = slopes.transpose().lazyProduct(slopes);
    const Eigen::VectorXd gradient = slopes.transpose().lazyProduct(here);
    const double before = here.squaredNorm();
    for (; damping < 1e12; damping *= 4) {
      const std::vector<double> trial = moved(x, solve_damped(normal, damping, gradient));
      const Eigen::VectorXd there = evaluate(residuals, trial);
      if (!(there.squaredNorm() < before)) continue;
      x = trial;
      here = there;
      break;
    }
    if (here.squaredNorm() >= before * (1 - 1e-7)) break;
    damping = std::max(damping / 5, 1e-14);
  }
  return x;
}

std::vector<double> newton_iteration(const Residuals& residuals, std::vector<double> x) {
  for (int iteration = 0; iteration < 40; ++iteration) {
    const Eigen::VectorXd here = evaluate(residuals, x);
    if (!(here.norm() > 1e-13)) break;
    const Eigen::MatrixXd slopes = jacobian(residuals, x, here);
    x = moved(
        x, slopes.transpose().lazyProduct(solve_damped(slopes.lazyProduct(slopes.transpose()), 1e-20, here)));
  }
  return x;
}

}  // namespace sphstab
