// Eigenvalues and eigenvectors of real matrices up to 3 × 3, without allocation.
#pragma once

#include "model/physics/pencil.hpp"
#include "model/physics/scheme.hpp"

namespace sphstab {

using Vec3 = Vector<double, 3>;
using RoughVec3 = Vector<float, 3>;

/// Only the leading n × n entries are used; the rest are zero.
struct Matrix {
  int n = 0;
  std::array<Vec3, 3> row{};
  SPHSTAB_HD double& operator()(int i, int j) { return row[i][j]; }
  SPHSTAB_HD double operator()(int i, int j) const { return row[i][j]; }
};

#include "model/physics/complex-inl.hpp"

using Complex = ComplexOf<double>;

template <class T>
SPHSTAB_HD void exchange_values(T& a, T& b) {
  const T kept = a;
  a = b;
  b = kept;
}

SPHSTAB_HD Vec3 cross(const Vec3& a, const Vec3& b) {
  return {{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
}
template <class Real = double>
SPHSTAB_LANEWISE Vector<Real, 3> operator*(std::type_identity_t<Real> s, const Vector<Real, 3>& x) {
  return {{s * x[0], s * x[1], s * x[2]}};
}
template <class Real = double>
SPHSTAB_LANEWISE Vector<Real, 3> operator+(const Vector<Real, 3>& a, const Vector<Real, 3>& b) {
  return {{a[0] + b[0], a[1] + b[1], a[2] + b[2]}};
}
template <class Real = double>
SPHSTAB_LANEWISE Vector<Real, 3> operator-(const Vector<Real, 3>& a, const Vector<Real, 3>& b) {
  return {{a[0] - b[0], a[1] - b[1], a[2] - b[2]}};
}
template <class Real = double>
SPHSTAB_LANEWISE Real length(const Vector<Real, 3>& x) {
  return root(dot(x, x));
}
template <class To, class From>
SPHSTAB_LANEWISE Vector<To, 3> converted(const Vector<From, 3>& x) {
  return {{static_cast<To>(x[0]), static_cast<To>(x[1]), static_cast<To>(x[2])}};
}
SPHSTAB_HD Vec3 operator*(const Matrix& m, const Vec3& x) {
  return {{dot(m.row[0], x), dot(m.row[1], x), dot(m.row[2], x)}};
}

/// The direction of x; the first axis if x is zero.
template <class Real = double>
SPHSTAB_HD Vector<Real, 3> unit_along(const Vector<Real, 3>& x) {
  const Real size = length(x);
  return size > 0 ? (1 / size) * x : Vector<Real, 3>{{1, 0, 0}};
}

/// a + s b
SPHSTAB_HD Matrix combined(const Matrix& a, double s, const Matrix& b) {
  return {a.n, {{a.row[0] + s * b.row[0], a.row[1] + s * b.row[1], a.row[2] + s * b.row[2]}}};
}

SPHSTAB_HD Matrix shifted(Matrix m, double s) {
  for (int i = 0; i < m.n; ++i) m(i, i) += s;
  return m;
}

SPHSTAB_HD Matrix outer(int n, const Vec3& x, const Vec3& y) { return {n, {{x[0] * y, x[1] * y, x[2] * y}}}; }

SPHSTAB_HD Matrix transposed(Matrix m) {
  exchange_values(m(0, 1), m(1, 0));
  exchange_values(m(0, 2), m(2, 0));
  exchange_values(m(1, 2), m(2, 1));
  return m;
}

/// f m fᵀ
SPHSTAB_HD Matrix in_frame(const Matrix& m, const Matrix& f) {
  const Matrix flipped = transposed(m);
  return {m.n, {{f * (flipped * f.row[0]), f * (flipped * f.row[1]), f * (flipped * f.row[2])}}};
}

SPHSTAB_HD Matrix frame_matrix(int n, const Vec3& unit) {
  if (n == 3) return {3, frame_along(unit)};
  if (n == 2) return {2, {{{{-unit[1], unit[0], 0}}, unit, {}}}};
  return {1, {{{{1, 0, 0}}, {}, {}}}};
}

SPHSTAB_HD Matrix block_of(const Matrix& m, int first, int size) {
  Matrix block{size};
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) block(i, j) = m(first + i, first + j);
  }
  return block;
}

template <int N>
SPHSTAB_HD Symmetric<double, N> lower_triangle(const Matrix& m) {
  Symmetric<double, N> s{};
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j <= i; ++j) s(i, j) = m(i, j);
  }
  return s;
}

/// The leading n × n block.
SPHSTAB_HD Matrix full_matrix(const Symmetric<double, 3>& s, int n) {
  Matrix m{n};
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) m(i, j) = s(i, j);
  }
  return m;
}

SPHSTAB_OUTLINED Extremes<double> symmetric_extremes(const Matrix& m) {
  if (m.n == 3) return extremes(lower_triangle<3>(m));
  return m.n == 2 ? extremes(lower_triangle<2>(m)) : Extremes<double>{m(0, 0), m(0, 0)};
}

/// Needs no root, so it is the cheap way to learn that no eigenvalue is negative.
SPHSTAB_HD bool positive_definite(const Matrix& m) {
  if (m.n == 3) return last_pivot(lower_triangle<3>(m)) > 0;
  return (m.n == 2 ? last_pivot(lower_triangle<2>(m)) : m(0, 0)) > 0;
}

/// Ascending eigenvalues, with the eigenvectors as rows.
struct Eigensystem {
  Vec3 values{};
  Matrix vectors;
};

SPHSTAB_HD void rotate_rows(Matrix& m, int p, int q, double cosine, double sine) {
  const Vec3 first = cosine * m.row[p] - sine * m.row[q];
  m.row[q] = sine * m.row[p] + cosine * m.row[q];
  m.row[p] = first;
}

/// Jacobi's method, for a symmetric matrix.
SPHSTAB_OUTLINED Eigensystem eigensystem(Matrix m) {
  Eigensystem result{{}, shifted(Matrix{m.n}, 1)};
  bool turned = true;
  for (int sweep = 0; sweep < 16 && turned; ++sweep) {
    turned = false;
    for (int q = 1; q < m.n; ++q) {
      for (int p = 0; p < q; ++p) {
        if (magnitude(m(q, p)) <= 0.01 * rounding * (magnitude(m(p, p)) + magnitude(m(q, q)))) continue;
        const double cotangent = (m(q, q) - m(p, p)) / (2 * m(q, p));
        const double tangent =
            (cotangent < 0 ? -1 : 1) / (magnitude(cotangent) + root(1 + cotangent * cotangent));
        const double cosine = 1 / root(1 + tangent * tangent);
        rotate_rows(m, p, q, cosine, tangent * cosine);
        m = transposed(m);
        rotate_rows(m, p, q, cosine, tangent * cosine);
        m(p, q) = m(q, p) = 0;
        rotate_rows(result.vectors, p, q, cosine, tangent * cosine);
        turned = true;
      }
    }
  }
  for (int i = 0; i < m.n; ++i) {
    result.values[i] = m(i, i);
    for (int j = i; j > 0 && result.values[j] < result.values[j - 1]; --j) {
      exchange_values(result.values[j], result.values[j - 1]);
      exchange_values(result.vectors.row[j], result.vectors.row[j - 1]);
    }
  }
  return result;
}

SPHSTAB_HD void pair_eigenvalues(const Matrix& m, Complex& first, Complex& second) {
  const double mean = (m(0, 0) + m(1, 1)) / 2;
  const double half = m(0, 0) - mean;
  const double discriminant = half * half + m(0, 1) * m(1, 0);
  const double gap = root(magnitude(discriminant));
  first = discriminant < 0 ? Complex{mean, -gap} : Complex{mean - gap, 0};
  second = discriminant < 0 ? Complex{mean, gap} : Complex{mean + gap, 0};
}

/// The real eigenvalue of a traceless 3 × 3 matrix that lies farthest from the other two.
SPHSTAB_HD double isolated_eigenvalue(const Matrix& m) {
  const double p = m(0, 0) * m(1, 1) - m(0, 1) * m(1, 0) + m(0, 0) * m(2, 2) - m(0, 2) * m(2, 0) +
                   m(1, 1) * m(2, 2) - m(1, 2) * m(2, 1);
  const double det = dot(m.row[0], cross(m.row[1], m.row[2]));
  const double q = magnitude(det);
  double x = root(greater(-p, 0)) + std::cbrt(q);  // above the root of x³ + px = q, where Newton descends
  for (int step = 0; step < 60 && x > 0; ++step) {
    const double next = (2 * x * x * x + q) / (3 * x * x + p);
    if (!(next < x)) break;
    x = next;
  }
  return det < 0 ? -x : x;
}

/// Eigenvalues of any real matrix, by ascending real part. In 3-D one eigenvector is deflated first, so
/// that a degenerate pair keeps its accuracy and gains no imaginary part beyond rounding.
SPHSTAB_OUTLINED std::array<Complex, 3> eigenvalues(const Matrix& m) {
  std::array<Complex, 3> values{};
  if (m.n == 1) values[0].re = m(0, 0);
  if (m.n == 2) pair_eigenvalues(m, values[0], values[1]);
  if (m.n < 3) return values;
  const Matrix centred = shifted(m, -(m(0, 0) + m(1, 1) + m(2, 2)) / 3);
  const Matrix singular = shifted(centred, -isolated_eigenvalue(centred));
  Vec3 eigenvector{};
  for (int i = 0; i < 3; ++i) {
    const Vec3 normal = cross(singular.row[i], singular.row[(i + 1) % 3]);
    if (dot(normal, normal) > dot(eigenvector, eigenvector)) eigenvector = normal;
  }
  const Matrix deflated = in_frame(m, frame_matrix(3, unit_along(eigenvector)));
  pair_eigenvalues(deflated, values[0], values[1]);
  values[2].re = deflated(2, 2);
  for (int j = 2; j > 0 && values[j].re < values[j - 1].re; --j) exchange_values(values[j], values[j - 1]);
  return values;
}

}  // namespace sphstab
