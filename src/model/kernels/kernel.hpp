#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "model/kernels/piecewise.hpp"

namespace sphstab {

/// The volume of the unit ball: 2, π, 4π/3.
double ball_volume(int dim);

/// The particles within a radius, in Δx, and the radius that holds so many.
inline double neighbours_within(double radius, int dim) { return ball_volume(dim) * std::pow(radius, dim); }
inline double radius_holding(double neighbours, int dim) {
  return std::pow(neighbours / ball_volume(dim), 1.0 / dim);
}

/// A kernel's shape f(q), at any scale.
struct Shape {
  std::function<Profile(double)> profile;       ///< called for 0 ≤ q < support
  std::vector<double> knots;                    ///< where a derivative may jump; the last is the support
  bool unbounded = false;                       ///< the last knot is only where the tail falls below rounding
  std::shared_ptr<const Piecewise> polynomial;  ///< the same function, if it is one
};

Shape shape_of(Piecewise polynomial);

/// shape × factor(q)
Shape times(const Shape& shape, const Polynomial& factor);

/// W = f(r/h)/h^d, normalised in `dim` dimensions.
class Kernel {
 public:
  Kernel(std::string name, Shape shape, int dim);

  /// The paper's series Σ Bₙ Aₙ q^(2n) f(q), whose terms each integrate to 1. `volume_slope` holds
  /// ∂Bₙ/∂v for a kernel that varies with specific volume, and is otherwise empty.
  static Kernel series(std::string name, const Kernel& base, const std::vector<double>& coefficients,
                       const std::vector<double>& volume_slope = {});

  /// (1 − weight) a + weight b, with b scaled to a's support. Both have a finite one.
  static Kernel mix(std::string name, const Kernel& a, const Kernel& b, double weight);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] int dim() const { return dim_; }
  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] double normalisation() const { return normalisation_; }

  /// H/h. For an unbounded kernel, where its sums stop.
  [[nodiscard]] double support() const { return shape_.knots.back(); }

  /// The standard deviation along one coordinate, over h. NaN if the second moment is not positive.
  [[nodiscard]] double deviation() const { return std::sqrt(variance_); }

  /// The normalised f and its derivatives in q.
  [[nodiscard]] Profile at(double q) const { return scaled(shape_, q); }

  /// W and its derivatives in r.
  [[nodiscard]] Profile at(double r, double h) const { return in_space(at(r / h), h); }

  [[nodiscard]] bool varies_with_volume() const { return static_cast<bool>(volume_slope_.profile); }

  /// W_v = ∂W/∂v and its derivatives in r.
  [[nodiscard]] Profile volume_slope_at(double r, double h) const {
    return in_space(scaled(volume_slope_, r / h), h);
  }

  /// The knots, in q, at which f, f′ or f″ jumps.
  [[nodiscard]] std::vector<double> rough_knots() const;

 private:
  /// Of a shape that is normalised already.
  Kernel(std::string name, Shape shape, int dim, double variance)
      : name_(std::move(name)), shape_(std::move(shape)), dim_(dim), variance_(variance) {}

  [[nodiscard]] Profile scaled(const Shape& shape, double q) const;
  [[nodiscard]] Profile in_space(const Profile& f, double h) const;

  std::string name_;
  Shape shape_;
  Shape volume_slope_;
  int dim_;
  double normalisation_ = 1;
  double variance_ = 0;
};

}  // namespace sphstab
