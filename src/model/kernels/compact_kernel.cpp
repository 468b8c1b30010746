#include "model/kernels/compact_kernel.hpp"

#include <nlopt.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "model/kernels/fourier.hpp"
#include "model/kernels/quadrature.hpp"

#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr int compact_pieces = 4;
constexpr int compact_degree = 7;
constexpr int wave_samples = 200;  // up to kH = lobe_search_limit
constexpr int slope_samples = 128;

/// How much more a negative part of the transform costs than a positive one. Forbidding them all, far into
/// the tail, would cost most of the gain.
constexpr double negative_price = 1000;

using Pieces = std::vector<Polynomial>;

void add_scaled(Pieces& sum, long double factor, const Pieces& pieces) {
  sum.resize(compact_pieces, Polynomial(compact_degree + 1));
  for (size_t piece = 0; piece < pieces.size(); ++piece) {
    for (size_t power = 0; power < pieces[piece].size(); ++power)
      sum[piece][power] += factor * pieces[piece][power];
  }
}

double end_of_piece(int piece) { return compact_support * (piece + 1) / compact_pieces; }

/// (1 − q/end)^power up to the end of `last`.
Pieces truncated_power(int last, int power) {
  Polynomial polynomial = {1};
  for (int i = 0; i < power; ++i)
    polynomial = product(polynomial, {1, -1 / static_cast<long double>(end_of_piece(last))});
  return Pieces(last + 1, polynomial);
}

/// A function of the design space, with its transform, which is weighted so that its square is the noise.
struct Element {
  Pieces pieces;
  std::vector<double> transform;

  void add(double factor, const Element& other) {
    add_scaled(pieces, factor, other.pieces);
    transform.resize(wave_samples);
    for (int i = 0; i < wave_samples; ++i) transform[i] += factor * other.transform[i];
  }
};

/// A linear condition: Σ row × x is `value`, or at most that.
struct LinearCondition {
  std::vector<double> row;
  double value;

  [[nodiscard]] double excess(const double* x) const {
    return std::inner_product(row.begin(), row.end(), x, -value);
  }

  static double for_solver(unsigned, const double* x, double* gradient, void* self) {
    const auto& condition = *static_cast<const LinearCondition*>(self);
    if (gradient != nullptr) std::ranges::copy(condition.row, gradient);
    return condition.excess(x);
  }
};

class CompactProblem {
 public:
  explicit CompactProblem(const CompactGoal& goal) : goal_(goal) {
    for (int i = 0; i < wave_samples; ++i) {
      const double k = wavenumber(i);
      noise_.push_back(k > goal.quiet_below ? 1 : -std::expm1(-std::pow(k * goal.disorder, 2)));
    }
    for (int last = compact_pieces - 1; last >= 0; --last) {
      for (int power = last == compact_pieces - 1 ? 4 : 3; power <= compact_degree; ++power)
        append_orthonormal(element_of(last, power));
    }
  }

  [[nodiscard]] std::optional<Pieces> solve() {
    LinearCondition mass = condition([&](const Pieces& f) { return moment(f, 0); }, 1);
    std::vector<LinearCondition> limits = {
        condition([&](const Pieces& f) { return moment(f, 2); },
                  (1 - 1e-6) * goal_.dim * std::pow(goal_.deviation * compact_support, 2))};
    for (int i = 1; i < slope_samples; ++i) {
      const double q = compact_support * i / slope_samples;
      limits.push_back(condition([&](const Pieces& f) { return profile(f, q).slope; }, 0));
    }
    // The unknowns are in units of the kernel that is best under the first condition alone.
    const double unit = mass.value;
    mass.value = 1;
    limits[0].value /= unit;

    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> solver(
        nlopt_create(NLOPT_LD_SLSQP, basis_.size()), nlopt_destroy);
    nlopt_set_min_objective(solver.get(), cost, this);
    nlopt_add_equality_constraint(solver.get(), LinearCondition::for_solver, &mass, slack);
    for (LinearCondition& limit : limits)
      nlopt_add_inequality_constraint(solver.get(), LinearCondition::for_solver, &limit, slack);
    nlopt_set_ftol_rel(solver.get(), 1e-12);
    nlopt_set_maxeval(solver.get(), 2000);
    std::vector<double> x = mass.row;
    double least = 0;
    // SLSQP stalls if the price is high from the start, or on its own estimate of the curvature.
    for (const double price : {1.0, 10.0, 100.0, negative_price, negative_price}) {
      price_ = price;
      const nlopt_result status = nlopt_optimize(solver.get(), x.data(), &least);
      if (status == NLOPT_OUT_OF_MEMORY) throw std::bad_alloc();
      // Any other failure is a stall, whose last point the next price starts from, or the limits below judge.
      if (status == NLOPT_INVALID_ARGS)
        fail("NLopt refused the design problem: {}.", nlopt_result_to_string(status));
    }

    const auto holds = [&](const LinearCondition& limit) { return limit.excess(x.data()) <= slack; };
    if (!(std::abs(mass.excess(x.data())) <= slack) || !std::ranges::all_of(limits, holds))
      return std::nullopt;
    Pieces sum;
    for (size_t j = 0; j < x.size(); ++j) add_scaled(sum, x[j], basis_[j].pieces);
    Pieces wendland;
    add_scaled(wendland, 5, truncated_power(compact_pieces - 1, 4));
    add_scaled(wendland, -4, truncated_power(compact_pieces - 1, 5));
    add_scaled(sum, goal_.wendland_share / (1 - goal_.wendland_share) * moment(sum, 0) / moment(wendland, 0),
               wendland);
    Pieces kernel;
    add_scaled(kernel, 1 / sum[0][0], sum);
    kernel[0][1] = 0;  // it is so but for rounding
    return kernel;
  }

 private:
  static constexpr double slack = 1e-9;

  [[nodiscard]] double wavenumber(int sample) const {
    return lobe_search_limit * (sample + 1) / wave_samples / goal_.support;
  }

  static Profile profile(const Pieces& f, double q) {
    return profile_of(f[std::min(compact_pieces - 1, static_cast<int>(q / end_of_piece(0)))], q);
  }

  static std::vector<double> knots() {
    std::vector<double> ends(compact_pieces);
    for (int piece = 0; piece < compact_pieces; ++piece) ends[piece] = end_of_piece(piece);
    return ends;
  }

  [[nodiscard]] double moment(const Pieces& f, int power) const {
    return integrate([&](double q) { return std::pow(q, goal_.dim - 1 + power) * profile(f, q).value; },
                     knots());
  }

  /// A truncated power, less as much of the widest cube as makes it flat at the centre.
  [[nodiscard]] Element element_of(int last, int power) const {
    Element element;
    add_scaled(element.pieces, -1, truncated_power(last, power));
    add_scaled(element.pieces, power * compact_support / (3.0L * end_of_piece(last)),
               truncated_power(compact_pieces - 1, 3));
    const Kernel kernel("", {[&](double q) { return profile(element.pieces, q); }, knots(), false, nullptr},
                        goal_.dim);
    for (int i = 0; i < wave_samples; ++i) {
      // Errors of density weigh k^(d − 1) and those of gradients k^(d + 1). This lies between.
      const double k = wavenumber(i);
      element.transform.push_back(std::pow(k, goal_.dim / 2.0) *
                                  fourier_transform(kernel, k * goal_.support / compact_support) /
                                  kernel.normalisation());
    }
    return element;
  }

  [[nodiscard]] double overlap(const Element& a, const Element& b) const {
    double sum = 0;
    for (int i = 0; i < wave_samples; ++i) sum += noise_[i] * a.transform[i] * b.transform[i];
    return sum;
  }

  /// The powers are nearly dependent. In an orthonormal basis the cost is nearly |x|², as SLSQP first
  /// assumes.
  void append_orthonormal(Element element) {
    for (int pass = 0; pass < 2; ++pass) {
      for (const Element& earlier : basis_) element.add(-overlap(element, earlier), earlier);
    }
    basis_.emplace_back().add(1 / std::sqrt(overlap(element, element)), element);
  }

  /// With a row of unit length.
  [[nodiscard]] LinearCondition condition(const std::function<double(const Pieces&)>& of,
                                          double value) const {
    std::vector<double> row;
    row.reserve(basis_.size());
    for (const Element& element : basis_) row.push_back(of(element.pieces));
    const double length = std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0));
    for (double& entry : row) entry /= length;
    return {row, value / length};
  }

  static double cost(unsigned count, const double* x, double* gradient, void* self) {
    const auto& problem = *static_cast<const CompactProblem*>(self);
    if (gradient != nullptr) std::fill_n(gradient, count, 0);
    double sum = 0;
    for (int i = 0; i < wave_samples; ++i) {
      double value = 0;
      for (unsigned j = 0; j < count; ++j) value += x[j] * problem.basis_[j].transform[i];
      const double pull = (value < 0 ? problem.price_ : problem.noise_[i]) * value;
      sum += pull * value / 2;
      for (unsigned j = 0; gradient != nullptr && j < count; ++j)
        gradient[j] += pull * problem.basis_[j].transform[i];
    }
    return sum;
  }

  CompactGoal goal_;
  double price_ = 1;
  std::vector<double> noise_;  ///< the structure factor at each sample
  std::vector<Element> basis_;
};

}  // namespace

std::optional<std::vector<Polynomial>> compact_kernel(const CompactGoal& goal) {
  return CompactProblem(goal).solve();
}

}  // namespace sphstab
