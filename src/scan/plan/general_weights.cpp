#include "scan/plan/general_weights.hpp"

#include <algorithm>

#include "support/errors.hpp"

namespace sphstab {
namespace {

/// The function φ of a gradient g = φ x, with r φ′ and h ∂φ/∂h.
struct Spread {
  double value, slope, by_h;
};

/// One shell, with the factor 2V for both sites of a pair.
struct Shell {
  Shell(const Profile& w, double r, int dim, double scale, bool integral)
      : kernel{-scale * w.slope / r, scale * (w.slope / r - w.curvature), 0},
        force(integral ? Spread{scale * w.value, scale * r * w.slope, 0} : kernel) {
    kernel.by_h = -((dim + 2) * kernel.value + kernel.slope);
    force.by_h = integral ? -(dim * force.value + force.slope) : kernel.by_h;
  }

  Spread kernel, force;
};

class GeneralWeights {
 public:
  GeneralWeights(const Config& config, const Kernel& kernel, double h, RowModel& row)
      : equations_(config.equations),
        scheme_(config.scheme()),
        kernel_(kernel),
        h_(h),
        dim_(config.dim()),
        row_(row) {
    long double density = equations_.self_term ? kernel.at(0, h).value : 0;
    for (size_t i = 0; i < row.sites.size(); ++i) {
      const bool repeats = i > 0 && row.sites[i].distance == row.sites[i - 1].distance;
      profiles_.push_back(repeats ? profiles_.back() : kernel.at(row.sites[i].distance, h));
      density += 2 * profiles_.back().value;
    }
    row.density = equations_.summation ? static_cast<double>(density) : 1;
  }

  void weigh() {
    sum_rest_state();
    row_.weights.assign(row_.sites.size() * scheme_.channels(), 0);
    for (size_t site = 0; site < row_.sites.size(); ++site) weigh_site(site);
    bound_noise();
  }

 private:
  [[nodiscard]] Shell shell(const Profile& w, double r) const {
    return {w, r, dim_, 2 / row_.density, scheme_.gradient >= Gradient::integral};
  }

  void sum_rest_state() {
    Matrix moment{dim_};
    Matrix moment_by_h{dim_};
    double omega = 0;
    double omega_by_h = 0;
    for (size_t site = row_.sites.size(); site-- > 0;) {
      const auto& [index, x, r] = row_.sites[site];
      const Shell here = shell(profiles_[site], r);
      moment = combined(moment, here.force.value, outer(dim_, x, x));
      moment_by_h = combined(moment_by_h, here.force.by_h, outer(dim_, x, x));
      omega += r * r * here.kernel.value / dim_;
      omega_by_h += r * r * here.kernel.by_h / dim_;
    }
    if (!(row_.density > 0) || (equations_.adaptive && !(omega > 0))) {
      reject(
          "kernels: {} at h_over_dx = {} has summed density {:g} and grad-h factor {:g}, and SPH needs them positive. Change the kernel or h.",
          quote(kernel_.name()), h_, row_.density, omega);
    }
    const bool meshless = scheme_.gradient == Gradient::meshless;
    RestState& rest = row_.constants.rest = {shifted(Matrix{dim_}, 1), Matrix{dim_}};
    rest.field = equations_.field.alfven_speed * equations_.field.direction;
    rest.correction = equations_.field.correction;
    rest.summed = equations_.summation;
    rest.volume_power = meshless ? 1 : 2;
    if (equations_.adaptive) rest.h_response = 1.0 / dim_, rest.density_response = 1 / omega;
    if (equations_.has_omega()) {
      rest.per_omega = rest.omega_response = 1 / omega;
      rest.volume_power = 1 - omega_by_h / (dim_ * omega);
    }
    if (!scheme_.renormalised()) return;
    const auto [lowest, highest] = symmetric_extremes(moment);
    if (!(lowest > 1e-6 * highest)) {
      reject(
          "gradient: at h_over_dx = {} the neighbours of kernel {} do not span every axis, so no matrix corrects their gradient. Raise h.",
          h_, quote(kernel_.name()));
    }
    rest.m = dual(moment, 1);
    largest_m_ = 1 / lowest, condition_ = highest / lowest;
    const Matrix change = combined(meshless ? Matrix{dim_} : moment, rest.h_response, moment_by_h);
    for (int i = 0; i < dim_; ++i) rest.swelling.row[i] = change * rest.m.row[i];
  }

  void weigh_site(size_t site) {
    const Vec3& x = row_.sites[site].position;
    const double r = row_.sites[site].distance;
    const Shell here = shell(profiles_[site], r);
    double* weights = &row_.weights[site * scheme_.channels()];
    const auto vector = [&](int at, double size) {
      for (int i = 0; i < dim_; ++i) weights[at + i] = size * x[i];
    };
    const auto matrix = [&](int at, double of_outer, double diagonal = 0) {
      for (int i = 0; i < dim_; ++i) {
        for (int j = 0; j <= i; ++j)
          weights[at + packed(i, j)] = of_outer * x[i] * x[j] + (i == j ? diagonal : 0);
      }
    };
    const auto third = [&](int at, double size) {
      for (int j = 0; j < dim_; ++j) vector(at + j * dim_, size * x[j] * x[j]);
      if (dim_ == 3) weights[at + scheme_.third_entry(0, 1, 2)] = size * x[0] * x[1] * x[2];
    };
    vector(0, here.kernel.value);
    matrix(scheme_.v_at(), here.force.slope / (r * r), here.force.value);
    vector(scheme_.w_at(), here.kernel.by_h);
    if (scheme_.gradient >= Gradient::integral) vector(scheme_.weight_at(), here.force.value);
    if (scheme_.renormalised())
      third(scheme_.third_at(), here.force.slope / (r * r)), matrix(scheme_.x_at(), here.force.value);
    PairWeights terms;
    for (const auto& term : equations_.terms) term->add_weights({r, h_, {}, -r * here.force.value}, terms);
    row_.constants.dissipative = row_.constants.dissipative && terms.damping.radial >= 0;
    if (scheme_.viscous) matrix(scheme_.damping_at(), terms.damping.radial / (r * r));
    const double face =
        equations_.riemann.strength * std::abs(here.force.value) / length(row_.constants.rest.m * x);
    if (scheme_.riemann) matrix(scheme_.face_at(), face);
    if (scheme_.riemann && scheme_.reconstructed) third(scheme_.face_third_at(), face);
  }

  /// Each factor's error is a share of its size, which counts its sensitivity to the rounding of r/h.
  void bound_noise() {
    constexpr double step = 1e-6;
    const RestState& rest = row_.constants.rest;
    double coupling = 0;
    double partner = 0;
    double stiffness = 0;
    double moment = 0;
    double reach2 = 0;
    Profile inward;
    for (size_t site = 0; site < row_.sites.size(); ++site) {
      const double r = row_.sites[site].distance;
      if (site == 0 || r != row_.sites[site - 1].distance) inward = kernel_.at(r * (1 - step), h_);
      const Shell here = shell(profiles_[site], r);
      const Shell near = shell(inward, r * (1 - step));
      const auto size = [&](Spread Shell::*part, double Spread::*which) {
        return std::abs(here.*part.*which) + std::abs(here.*part.*which - near.*part.*which) / (8 * step);
      };
      const double value = largest_m_ * size(&Shell::force, &Spread::value);
      const double slope = largest_m_ * size(&Shell::force, &Spread::slope);
      coupling += r * std::max(value, size(&Shell::kernel, &Spread::value));
      partner += r * (3 * value + slope + size(&Shell::kernel, &Spread::by_h) / dim_);
      stiffness += 4 * (value + slope), reach2 += 4 * (value + slope) * r * r;
      moment += r * r * (value + slope);
    }
    const double response = std::max({rest.per_omega, rest.density_response, 1.0});
    coupling *= response;
    partner =
        response * partner + coupling * (std::abs(rest.volume_power) + (scheme_.renormalised() ? moment : 0));
    const double error = condition_ * rounding * (16 + 2 * std::sqrt(static_cast<double>(row_.sites.size())));
    const double margin =
        scheme_.symmetric() ? 1 : 4;  // a matrix that is not normal passes on more of its error
    Noise noise{std::pow(error * coupling, 2), 2 * margin * error * coupling * coupling,
                margin * error * (response * stiffness + 2 * coupling * partner),
                reach2 / (stiffness + tiny)};
    noise.constant += dot(rest.field, rest.field) * (noise.slope + 4 * noise.constant);
    if (scheme_.drifts()) noise.constant += 4 * rounding * coupling * coupling / scheme_.dt;
    row_.constants.noise = noise;
  }

  const Equations& equations_;
  Scheme scheme_;
  const Kernel& kernel_;
  double h_;
  int dim_;
  RowModel& row_;
  std::vector<Profile> profiles_;  ///< [site]
  double largest_m_ = 1;
  double condition_ = 1;
};

}  // namespace

void weigh_general_row(const Config& config, const Kernel& kernel, double h, RowModel& row) {
  GeneralWeights(config, kernel, h, row).weigh();
}

}  // namespace sphstab
