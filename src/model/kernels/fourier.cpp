#include "model/kernels/fourier.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "model/algebra/bisection.hpp"
#include "model/kernels/quadrature.hpp"

namespace sphstab {
namespace {

constexpr double turn = 2 * std::numbers::pi;
constexpr double transform_noise = 1e-13;

/// Past this κh a Gaussian's transform is below rounding, and a polynomial's jump series does not cancel.
constexpr double quadrature_limit = 24;

/// Σ_{l ≥ 0} e^{iθl} / (offset + l)^p, from Lerch's integral by the trapezoid rule in log t.
std::complex<double> lerch_sum(double theta, double offset, int p) {
  constexpr double step = 0.125;
  const double half_sine = std::sin(theta / 2);
  const std::complex<double> phase = std::polar(1.0, theta);
  const std::complex<double> gap(2 * half_sine * half_sine, -std::sin(theta));  // 1 − e^{iθ}
  std::complex<double> sum;
  for (int node = -320; node <= 44; ++node) {
    const double t = std::exp(node * step);
    sum += std::exp(p * node * step - t) / (gap - phase * std::expm1(-t / offset));
  }
  return sum * step / (std::tgamma(p) * std::pow(offset, p));
}

}  // namespace

double fourier_transform(const Kernel& kernel, double kappa) {
  const int dim = kernel.dim();
  const auto integrand = [&](double q) {
    const double x = kappa * q;
    double wave = std::cos(x);
    if (dim == 2) wave = q * j0(x);
    if (dim == 3) wave = q * q * (x == 0 ? 1 : std::sin(x) / x);
    return wave * kernel.at(q).value;
  };
  const double width = std::min(0.5, 12 / std::max(std::abs(kappa), 1.0));
  return dim * ball_volume(dim) * integrate(integrand, kernel.shape().knots, width);
}

std::optional<NegativeLobe> first_negative_lobe(const Kernel& kernel) {
  const double limit = lobe_search_limit / kernel.support();
  const double step = 0.1 / kernel.support();
  const auto transform = [&](double kappa) { return fourier_transform(kernel, kappa); };
  double positive = 0;
  double kappa = 0;
  double value = 1;
  while (value >= -transform_noise) {
    if (value > 0) positive = kappa;
    kappa += step;
    if (kappa > limit) return std::nullopt;
    value = transform(kappa);
  }
  const double negative = bisect(positive, kappa, [&](double k) { return transform(k) >= 0; });
  while (transform(kappa + step) < transform(kappa)) kappa += step;
  double low = kappa - step;
  double high = kappa + step;
  while (high - low > 1e-7 * high) {
    const double third = (high - low) / 3;
    transform(low + third) < transform(high - third) ? high -= third : low += third;
  }
  return NegativeLobe{negative, low, transform(low)};
}

bool PoissonForm::supports(const Kernel& kernel) {
  const bool smooth =
      kernel.rough_knots().empty() && std::abs(kernel.at(0).slope) < 1e-9 * kernel.at(0).value;
  return kernel.dim() == 1 && !kernel.varies_with_volume() &&
         (kernel.shape().unbounded || (kernel.shape().polynomial && smooth));
}

PoissonForm::PoissonForm(const Kernel& kernel, double h, bool summation_density)
    : kernel_(&kernel), h_(h), aliases_(static_cast<int>(quadrature_limit / (turn * h)) + 1) {
  if (const auto& polynomial = kernel.shape().polynomial) {
    const auto& pieces = polynomial->pieces;
    for (size_t i = 0; i <= pieces.size(); ++i) {
      const double knot = i == 0 ? 0 : pieces[i - 1].end;
      Polynomial left = i == 0 ? Polynomial{} : pieces[i - 1].polynomial;
      Polynomial right =
          i < pieces.size() ? recentred(pieces[i].polynomial, knot - pieces[i].end) : Polynomial{};
      for (int order = 0; !left.empty() || !right.empty(); ++order) {
        const long double size = evaluate(right, 0) - evaluate(left, 0);
        if (order > 2 && std::abs(size) > 1e-15 * std::abs(evaluate(right, 0))) {
          jumps_.push_back(
              {knot * h, order, static_cast<double>(size) * kernel.normalisation() / std::pow(h, order + 1)});
        }
        left = derivative(left);
        right = derivative(right);
      }
    }
  }
  if (summation_density) density_ = alias_sum(0, 0);
  curvature_at_rest_ = alias_sum(0, 2);
}

double PoissonForm::tail(double start, int power) const {
  // Integrating by parts, Ŵ(κ) = 2 Re Σ size (i/κ)^(order + 1) e^{iκx} over the jumps at x ≥ 0.
  double sum = 0;
  for (const auto& [x, order, size] : jumps_) {
    const int p = order + 1 - power;
    const std::complex<double> phase = std::polar(1.0, start * x + (order + 1) % 4 * turn / 4);
    const std::complex<double> series = lerch_sum(turn * std::remainder(x, 1.0), start / turn, p);
    sum += 2 * size * (phase * series).real() / std::pow(turn, p);
  }
  return sum;
}

double PoissonForm::alias_sum(double k, int power) const {
  double sum = 0;
  for (int l = -aliases_; l <= aliases_; ++l) {
    const double kappa = k + turn * l;
    sum += std::pow(kappa, power) * fourier_transform(*kernel_, kappa * h_);
  }
  const double edge = turn * (aliases_ + 1);
  return sum + tail(edge + k, power) + (power % 2 == 0 ? 1 : -1) * tail(edge - k, power);
}

PoissonForm::Terms PoissonForm::at(double k) const {
  k = std::remainder(k, turn);
  const double u = alias_sum(k, 1) / density_;
  return {u * u, 2 * ((alias_sum(k, 2) - curvature_at_rest_) / density_ - u * u)};
}

}  // namespace sphstab
