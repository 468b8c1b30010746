#include "model/algebra/dense.hpp"

#include <Eigen/Eigenvalues>

namespace sphstab {
namespace {

Eigen::MatrixXd to_eigen(const DenseMatrix& m) {
  Eigen::MatrixXd copy(m.rows, m.columns);
  std::copy(m.entries.begin(), m.entries.end(), copy.data());
  return copy;
}

}  // namespace

std::vector<double> solve_semidefinite(DenseMatrix m, double shift, std::vector<double> b) {
  for (int i = 0; i < m.rows; ++i) m(i, i) += shift;
  Eigen::VectorXd x(m.rows);
  std::copy(b.begin(), b.end(), x.data());
  x = Eigen::LDLT<Eigen::MatrixXd>(to_eigen(m)).solve(x);
  return {x.data(), x.data() + x.size()};
}

std::vector<Eigenpair> eigenpairs(const DenseMatrix& m) {
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(to_eigen(m));
  const Eigen::MatrixXd& parts = solver.pseudoEigenvectors();  // a complex pair has two columns
  std::vector<Eigenpair> pairs(m.rows);
  for (int j = 0; j < m.rows; ++j) {
    const std::complex<double> value = pairs[j].value = solver.eigenvalues()[j];
    for (int i = 0; i < m.rows; ++i) {
      if (value.imag() == 0) pairs[j].vector.emplace_back(parts(i, j));
      if (value.imag() > 0) pairs[j].vector.emplace_back(parts(i, j), parts(i, j + 1));
      if (value.imag() < 0) pairs[j].vector.emplace_back(parts(i, j - 1), -parts(i, j));
    }
  }
  return pairs;
}

}  // namespace sphstab
