#include "model/kernels/kernel.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "model/kernels/quadrature.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// A shape's values at the nodes of its quadrature, which all its integrals share.
class Moments {
 public:
  Moments(const Shape& shape, int dim) : nodes_(quadrature_nodes(shape.knots)), dim_(dim) {
    values_.reserve(nodes_.size());
    for (const QuadratureNode& node : nodes_) values_.push_back(shape.profile(node.place).value);
  }

  /// ∫ q^power f dV, or the same of |f|.
  [[nodiscard]] double of(int power, bool absolute = false) const {
    long double sum = 0;
    for (size_t i = 0; i < nodes_.size(); ++i) {
      const double q = nodes_[i].place;
      const int n = power + dim_ - 1;
      const double raised = n > 2 ? std::pow(q, n) : (n > 0 ? q : 1) * (n > 1 ? q : 1);
      sum += nodes_[i].weight * (raised * (absolute ? std::abs(values_[i]) : values_[i]));
    }
    return dim_ * ball_volume(dim_) * static_cast<double>(sum);
  }

 private:
  std::vector<QuadratureNode> nodes_;
  std::vector<double> values_;
  int dim_;
};

/// A Gaussian's tail times q^power falls below rounding later than the Gaussian's own.
Shape with_room_for(Shape shape, int power) {
  if (!shape.unbounded || power == 0) return shape;
  const auto weight = [&](double q) { return std::pow(q, power) * std::abs(shape.profile(q).value); };
  const double peak = weight(std::sqrt(power / 2.0));
  while (weight(shape.knots.back()) > 1e-20 * peak) shape.knots.back() += 0.125;
  return shape;
}

}  // namespace

double ball_volume(int dim) { return dim == 1 ? 2 : std::numbers::pi * (dim + 1) / 3; }

Shape shape_of(Piecewise polynomial) {
  Shape shape;
  for (const Piecewise::Piece& piece : polynomial.pieces) shape.knots.push_back(piece.end);
  shape.polynomial = std::make_shared<const Piecewise>(std::move(polynomial));
  shape.profile = [pieces = shape.polynomial](double q) { return pieces->at(q); };
  return shape;
}

Shape times(const Shape& shape, const Polynomial& factor) {
  Shape result = shape;
  result.profile = [base = shape.profile, factor](double q) {
    const Profile f = base(q);
    const Profile p = profile_of(factor, q);
    return Profile{f.value * p.value, f.slope * p.value + f.value * p.slope,
                   f.curvature * p.value + 2 * f.slope * p.slope + f.value * p.curvature};
  };
  if (shape.polynomial) {
    Piecewise pieces = *shape.polynomial;
    for (auto& [end, polynomial] : pieces.pieces) polynomial = product(polynomial, recentred(factor, end));
    result.polynomial = std::make_shared<const Piecewise>(std::move(pieces));
  }
  return result;
}

Kernel::Kernel(std::string name, Shape shape, int dim)
    : name_(std::move(name)), shape_(std::move(shape)), dim_(dim) {
  const Moments moments(shape_, dim);
  const double volume = moments.of(0);
  const double size = moments.of(0, true) / (dim * ball_volume(dim));
  if (!std::isnormal(volume) || volume <= 1e-9 * size) {
    reject(
        "kernels: {} integrates to {:g}, so it cannot be normalised. Give a shape with a positive integral.",
        quote(name_), volume);
  }
  normalisation_ = 1 / volume;
  variance_ = moments.of(2) / (volume * dim);
}

Kernel Kernel::series(std::string name, const Kernel& base, const std::vector<double>& coefficients,
                      const std::vector<double>& volume_slope) {
  const int highest_power = 2 * (static_cast<int>(coefficients.size()) - 1);
  const Shape shape = with_room_for(base.shape_, highest_power);
  Polynomial factor(highest_power + 1);
  Polynomial slope_factor(highest_power + 1);
  const Moments moments(shape, base.dim_);
  for (int power = 0; power <= highest_power; power += 2) {
    const double volume = moments.of(power);
    factor[power] = coefficients[power / 2] / volume;
    if (!volume_slope.empty()) slope_factor[power] = volume_slope[power / 2] / volume;
  }
  Kernel kernel(std::move(name), times(shape, factor), base.dim_);
  if (!volume_slope.empty()) kernel.volume_slope_ = times(shape, slope_factor);
  return kernel;
}

Kernel Kernel::mix(std::string name, const Kernel& a, const Kernel& b, double weight) {
  const double stretch = a.support() / b.support();
  Shape shape;
  shape.profile = [=](double q) {
    const Profile f = a.at(q);
    const Profile g = b.at(q, stretch);
    return Profile{(1 - weight) * f.value + weight * g.value, (1 - weight) * f.slope + weight * g.slope,
                   (1 - weight) * f.curvature + weight * g.curvature};
  };
  shape.knots = a.shape_.knots;
  for (const double knot : b.shape_.knots) {
    const auto next = std::ranges::lower_bound(shape.knots, knot * stretch * (1 - 1e-12));
    if (*next > knot * stretch * (1 + 1e-12)) shape.knots.insert(next, knot * stretch);
  }
  const double variance = (1 - weight) * a.variance_ + weight * stretch * stretch * b.variance_;
  return {std::move(name), std::move(shape), a.dim_, variance};
}

Profile Kernel::scaled(const Shape& shape, double q) const {
  // A site on the edge is outside, whichever way its distance was rounded.
  if (q >= support() * (1 - 1e-15)) return {};
  const Profile f = shape.profile(q);
  return {normalisation_ * f.value, normalisation_ * f.slope, normalisation_ * f.curvature};
}

Profile Kernel::in_space(const Profile& f, double h) const {
  const double inverse = 1 / h;
  double scale = inverse;
  for (int axis = 1; axis < dim_; ++axis) scale *= inverse;
  return {scale * f.value, scale * inverse * f.slope, scale * inverse * inverse * f.curvature};
}

std::vector<double> Kernel::rough_knots() const {
  std::vector<double> rough;
  const double peak = 1 / std::pow(support(), dim_);
  for (const double knot : shape_.knots) {
    const Profile inside = at(knot * (1 - 1e-13));
    const Profile outside = at(knot * (1 + 1e-13));
    const double jump =
        std::max({std::abs(inside.value - outside.value), std::abs(inside.slope - outside.slope) * support(),
                  std::abs(inside.curvature - outside.curvature) * support() * support()});
    if (jump > 1e-8 * peak) rough.push_back(knot);
  }
  return rough;
}

}  // namespace sphstab
