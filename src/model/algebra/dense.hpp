// Dense linear algebra on small matrices. Only eigen.cpp includes Eigen, which is slow to compile.
#pragma once

#include <complex>
#include <vector>

namespace sphstab {

struct DenseMatrix {
  DenseMatrix(int rows, int columns)
      : rows(rows), columns(columns), entries(static_cast<size_t>(rows) * columns) {}

  double& operator()(int i, int j) { return entries[static_cast<size_t>(j) * rows + i]; }
  double operator()(int i, int j) const { return entries[static_cast<size_t>(j) * rows + i]; }

  int rows;
  int columns;
  std::vector<double> entries;  ///< column by column
};

/// Solves (M + shift I) x = b for a positive semidefinite M.
std::vector<double> solve_semidefinite(DenseMatrix m, double shift, std::vector<double> b);

struct Eigenpair {
  std::complex<double> value;
  std::vector<std::complex<double>> vector;
};

/// Ascending, of the Hermitian matrix whose lower triangle is in `entries`, column by column.
std::vector<double> hermitian_eigenvalues(int order, const std::vector<std::complex<double>>& entries);

/// The unit eigenvector that belongs to one of those.
Eigenpair hermitian_eigenpair(int order, const std::vector<std::complex<double>>& entries, int which);

/// Of any square matrix.
std::vector<Eigenpair> eigenpairs(const DenseMatrix& m);

/// Of a complex one, given column by column.
std::vector<Eigenpair> eigenpairs(int order, const std::vector<std::complex<double>>& entries);

}  // namespace sphstab
