// All that needs Eigen or Spectra, so that their headers are read once.
#include <Spectra/SymEigsSolver.h>

#include <Eigen/Eigenvalues>

#include "model/algebra/dense.hpp"
#include "model/algebra/lanczos.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

Eigen::MatrixXd to_eigen(const DenseMatrix& m) {
  Eigen::MatrixXd copy(m.rows, m.columns);
  std::copy(m.entries.begin(), m.entries.end(), copy.data());
  return copy;
}

/// A Hermitian matrix as a real one of twice the order, which has each eigenvalue twice and needs no complex
/// solver compiled.
Eigen::MatrixXd doubled(int order, const std::vector<std::complex<double>>& entries) {
  Eigen::MatrixXd real(2 * order, 2 * order);
  for (int j = 0; j < order; ++j) {
    for (int i = j; i < order; ++i) {
      const std::complex<double> entry = entries[size_t(j) * order + i];
      real(i, j) = real(j, i) = real(order + i, order + j) = real(order + j, order + i) = entry.real();
      real(order + i, j) = real(j, order + i) = i == j ? 0 : entry.imag();
      real(order + j, i) = real(i, order + j) = -real(order + i, j);
    }
  }
  return real;
}

struct Operator {
  using Scalar = double;

  [[nodiscard]] Eigen::Index rows() const { return size; }
  [[nodiscard]] Eigen::Index cols() const { return size; }
  void perform_op(const double* x, double* y) const { multiply(x, y); }

  int size;
  const std::function<void(const double*, double*)>& multiply;
};

}  // namespace

SymmetricEigenpair largest_eigenpair(int size, const std::function<void(const double*, double*)>& multiply,
                                     double tolerance, bool by_size) {
  constexpr int most_restarts = 2000;
  Operator matrix{size, multiply};
  Spectra::SymEigsSolver<Operator> solver(matrix, 1, std::min(size, by_size ? 12 : 30));
  solver.init();
  solver.compute(by_size ? Spectra::SortRule::LargestMagn : Spectra::SortRule::LargestAlge, most_restarts,
                 tolerance);
  if (solver.info() != Spectra::CompInfo::Successful)
    fail("The modes did not converge in {} restarts. Try a smaller set.", most_restarts);
  const Eigen::MatrixXd vectors = solver.eigenvectors();
  return {solver.eigenvalues()[0], {vectors.data(), vectors.data() + size}};
}

std::vector<double> hermitian_eigenvalues(int order, const std::vector<std::complex<double>>& entries) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(doubled(order, entries),
                                                              Eigen::EigenvaluesOnly);
  std::vector<double> values(order);
  for (int i = 0; i < order; ++i) values[i] = solver.eigenvalues()[2 * Eigen::Index{i}];
  return values;
}

Eigenpair hermitian_eigenpair(int order, const std::vector<std::complex<double>>& entries, int which) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(doubled(order, entries));
  const Eigen::Index column = 2 * Eigen::Index{which};
  Eigenpair pair{solver.eigenvalues()[column], {}};
  for (int i = 0; i < order; ++i)
    pair.vector.emplace_back(solver.eigenvectors()(i, column), solver.eigenvectors()(order + i, column));
  return pair;
}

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

/// The real matrix of twice the order has these eigenvalues and their conjugates. A shift parts the two sets.
std::vector<Eigenpair> eigenpairs(int order, const std::vector<std::complex<double>>& entries) {
  double size = 0;
  for (const std::complex<double> entry : entries) size += std::norm(entry);
  const std::complex<double> shift(0, 1.1 * std::sqrt(size) + 1e-100);
  DenseMatrix real(2 * order, 2 * order);
  for (int e = 0; e < order * order; ++e) {
    const int i = e % order, j = e / order;
    const std::complex<double> entry = entries[e] + (i == j ? shift : 0);
    real(i, j) = real(order + i, order + j) = entry.real();
    real(order + i, j) = entry.imag();
    real(i, order + j) = -entry.imag();
  }
  std::vector<Eigenpair> pairs = eigenpairs(real);
  std::erase_if(pairs, [](const Eigenpair& pair) { return pair.value.imag() < 0; });
  for (Eigenpair& pair : pairs) {
    pair.value -= shift;
    pair.vector.resize(order);
  }
  return pairs;
}

}  // namespace sphstab
