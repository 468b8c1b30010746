#include "scan/plan/row_model.hpp"

#include <algorithm>

#include "scan/basis/crystal.hpp"
#include "scan/plan/general_weights.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// The weights of a site, apart from its direction.
struct Radial {
  double a = 0;
  double w = 0;
  RadialMatrix v;
  RadialMatrix x;
  PairWeights terms;
};

/// Twice ∇∇ of a kernel, as B takes it.
RadialMatrix stiffness(const Profile& kernel, double r) {
  return {2 * kernel.curvature, 2 * kernel.slope / r};
}

/// The sums over the lattice at rest, and from them the weights at any distance.
class Weights {
 public:
  Weights(const Config& config, const Kernel& kernel, double h, std::span<const Site> sites)
      : equations_(config.equations), kernel_(kernel), h_(h), dim_(config.dim()) {
    long double density = equations_.self_term ? kernel.at(0, h).value : 0;
    long double omega = 0;
    long double curvature = 0;
    long double volume = kernel.varies_with_volume() ? kernel.volume_slope_at(0, h).value : 0;
    Profile w;
    Matrix moment{dim_};
    for (size_t i = 0; i < sites.size(); ++i) {
      const double r = sites[i].distance;
      if (i == 0 || r != sites[i - 1].distance) w = kernel.at(r, h);
      density += 2 * w.value;
      omega -= 2 * r * w.slope / dim_;
      curvature += 2 * r * ((2 * dim_ + 1) * w.slope + r * w.curvature) / (dim_ * dim_);
      moment = combined(moment, -2 * w.slope / r, outer(dim_, sites[i].position, sites[i].position));
      if (kernel.varies_with_volume()) volume += 2 * kernel.volume_slope_at(r, h).value;
    }
    density_ = equations_.summation ? static_cast<double>(density) : 1;
    omega_ = static_cast<double>(omega) / density_;
    curvature_ = static_cast<double>(curvature) / density_;
    volume_sum_ = static_cast<double>(volume) / density_;
    if (!(density_ > 0) || (equations_.adaptive && !(omega_ > 0))) {
      reject(
          "kernels: {} at h_over_dx = {} has summed density {:g} and grad-h factor {:g}, "
          "and SPH needs them positive. Change the kernel or h.",
          quote(kernel.name()), h, density_, omega_);
    }
    if (config.scheme().diffusive) {
      if (!(symmetric_extremes(moment).lowest > 1e-9 * symmetric_extremes(moment).highest))
        reject(
            "density_diffusion: at h_over_dx = {} the neighbours of kernel {} do not span every axis. Raise h.",
            h, quote(kernel.name()));
      renormaliser_ = dual(moment, density_);
    }
    if (const auto& stress = equations_.artificial_stress) {
      reference_ = kernel.at(stress->reference_q > 0 ? stress->reference_q * h : 1, h).value;
    }
  }

  [[nodiscard]] double density() const { return density_; }
  [[nodiscard]] double volume_sum() const { return volume_sum_; }

  /// L⁻¹x, which makes a gradient exact for a linear field.
  [[nodiscard]] Vec3 renormalised(const Vec3& x) const { return renormaliser_ * x; }

  /// For the pair of sites at distance r, with the factor m/ρ₀.
  [[nodiscard]] Radial at(double r) const {
    const Profile plain = kernel_.at(r, h_);
    const Profile w = for_pair(plain);
    Radial radial{w.slope, 0, stiffness(w, r), {}, {}};
    double force_slope = w.slope;
    if (equations_.formulation == Equations::Formulation::difference) {
      radial.v = {};
    } else if (equations_.adaptive) {
      const double t = ((dim_ + 1) * w.slope + r * w.curvature) / dim_;
      radial.a /= omega_;
      radial.w = t / omega_ + (curvature_ / omega_ - 1) * radial.a / 2;
      radial.v = {radial.v.radial / omega_, radial.v.tangential / omega_};
    } else if (equations_.force_kernel) {
      const Profile g = for_pair(equations_.force_kernel->at(r, h_));
      radial.w = force_slope = g.slope;
      radial.v = stiffness(g, r);
    } else if (const auto& stress = equations_.artificial_stress) {
      const double term =
          plain.value > 0 ? stress->epsilon * std::pow(plain.value / reference_, stress->exponent) : 0;
      const double rate = plain.value > 0 ? stress->exponent * term * plain.slope / plain.value : 0;
      const Profile g{0, (1 - term) * w.slope, (1 - term) * w.curvature - rate * w.slope};
      radial.w = g.slope;
      radial.x = stiffness(g, r);
    } else if (kernel_.varies_with_volume()) {
      const Profile by_volume = for_pair(kernel_.volume_slope_at(r, h_));
      radial.w = by_volume.slope;
      radial.x = {by_volume.value, by_volume.value};
    }
    for (const auto& term : equations_.terms) term->add_weights({r, h_, w, force_slope}, radial.terms);
    return radial;
  }

 private:
  [[nodiscard]] Profile for_pair(const Profile& f) const {
    const double scale = 2 / density_;
    return {scale * f.value, scale * f.slope, scale * f.curvature};
  }

  const Equations& equations_;
  const Kernel& kernel_;
  double h_;
  int dim_;
  double density_ = 1;
  double omega_ = 1;
  double curvature_ = 0;
  double volume_sum_ = 0;
  double reference_ = 1;
  Matrix renormaliser_;
};

/// Upper bounds on the sizes of the sums, which their errors are proportional to.
struct Sizes {
  double a = 0;
  double w = 0;
  double v = 0;

  void add(const Sizes& other, double times = 1) {
    a += times * other.a;
    w += times * other.w;
    v += times * other.v;
  }
};

/// The weights' sizes, with their sensitivity to the rounding of r/h, which dominates near the support.
Sizes sizes_of(const Radial& here, const Radial& inward, double step) {
  const auto size = [&](double value, double nearby) {
    return std::abs(value) + std::abs(value - nearby) / (8 * step);
  };
  const auto norm = [&](const RadialMatrix& value, const RadialMatrix& nearby) {
    return 2 * std::max(size(value.radial, nearby.radial), size(value.tangential, nearby.tangential));
  };
  return {size(here.a, inward.a), size(here.w, inward.w),
          std::max(norm(here.v, inward.v), norm(here.x, inward.x))};
}

Noise noise_of(const Scheme& scheme, const Sizes& sums, const Sizes& errors, double reach2,
               double volume_sum) {
  const double partner = scheme.form == Form::fixed ? sums.a : sums.w;
  const double partner_error = scheme.form == Form::fixed ? errors.a : errors.w;
  const double cross = sums.a * partner_error + partner * errors.a;
  Noise noise{errors.a * errors.a, 2 * sums.a * errors.a, errors.v + 2 * cross, reach2};
  if (!scheme.symmetric()) {  // a matrix that is not normal passes more of its error to its eigenvalues
    const double margin =
        4 * (scheme.form == Form::volume_kernel ? std::max(1.0, 1 / std::abs(1 + volume_sum)) : 1);
    noise.slope = margin * (noise.slope + 2 * noise.constant);
    noise.constant = margin * (noise.constant + cross);
  }
  noise.constant *= 1 + 3 * scheme.shear_modulus;
  // A step's matrix has entries of 1/Δt, where a short step leaves more rounding than the sums do.
  if (scheme.drifts()) noise.constant += 4 * rounding * sums.a * sums.a / scheme.dt;
  return noise;
}

void append_weights(const Scheme& scheme, const Radial& radial, const Vec3& unit, const Vec3& renormalised,
                    std::vector<double>& weights) {
  const auto vector = [&](double size) {
    for (int i = 0; i < scheme.dim; ++i) weights.push_back(size * unit[i]);
  };
  const auto matrix = [&](const RadialMatrix& m) {
    for (int i = 0; i < scheme.dim; ++i) {
      for (int j = 0; j <= i; ++j) {
        const double along = unit[i] * unit[j];
        weights.push_back(m.radial * along + m.tangential * ((i == j ? 1 : 0) - along));
      }
    }
  };
  vector(radial.a);
  matrix(radial.v);
  if (scheme.has_w()) vector(radial.w);
  for (int i = 0; scheme.diffusive && i < scheme.dim; ++i)
    weights.push_back(radial.terms.correction * renormalised[i]);
  if (scheme.has_x()) matrix(radial.x);
  if (scheme.viscous) matrix(radial.terms.damping);
  if (scheme.shifted()) matrix(radial.terms.shifting);
  if (scheme.advected) weights.push_back(radial.terms.smoothing);
  if (scheme.diffusive) weights.push_back(radial.terms.diffusion);
}

}  // namespace

RowModel model_row(const Config& config, int64_t kernel_index, int64_t resolution,
                   std::span<const Site> sites) {
  constexpr double step = 1e-6;
  const Kernel& kernel = config.kernels[kernel_index];
  const double h = config.h[kernel_index][resolution];
  const Scheme scheme = config.scheme();
  const double radius = h * config.reach(kernel);
  RowModel row;
  for (size_t i = 0; i < row.measures.size(); ++i)
    row.measures[i] = measure_of(static_cast<Measure>(i), h, kernel);
  row.measures.at(static_cast<size_t>(config.measure)) = config.resolution[resolution];
  if (config.poisson) row.kernel = kernel;
  if (config.lattice.has_basis()) {
    row.crystal = std::make_shared<const Crystal>(config, kernel, h);
    row.density = row.crystal->mean_density();
    row.constants.noise = row.crystal->noise();
    return row;
  }
  row.sites = sites.first(std::ranges::lower_bound(sites, radius, {}, &Site::distance) - sites.begin());
  RowConstants& constants = row.constants;
  constants.shifting = scheme.shifting, constants.shear_modulus = scheme.shear_modulus;
  constants.dt = scheme.dt, constants.steps = config.equations.steps;
  if (scheme.form == Form::general) {
    weigh_general_row(config, kernel, h, row);
    return row;
  }
  const Weights weights(config, kernel, h, row.sites);
  row.density = weights.density();
  row.weights.reserve(row.sites.size() * scheme.channels());

  Sizes sums;
  Sizes moments;
  Radial radial;
  Sizes sizes;
  double shell = 0;
  bool dissipative = true;
  for (const Site& site : row.sites) {
    if (site.distance != shell) {
      shell = site.distance;
      radial = weights.at(shell);
      dissipative =
          dissipative && std::min(radial.terms.damping.radial, radial.terms.damping.tangential) >= 0;
      sizes = sizes_of(radial, weights.at(shell * (1 - step)), step);
    }
    sums.add(sizes);
    moments.add(sizes, shell * shell);
    const Vec3& x = site.position;
    append_weights(scheme, radial, {{x[0] / shell, x[1] / shell, x[2] / shell}}, weights.renormalised(x),
                   row.weights);
  }

  Sizes errors;
  errors.add(sums, rounding * (16 + 2 * std::sqrt(static_cast<double>(row.sites.size()))));
  for (const Kernel* part :
       {&kernel, config.equations.force_kernel ? &*config.equations.force_kernel : nullptr}) {
    if (part == nullptr || !part->shape().unbounded) continue;
    const double edge = h * part->support() * (1 - step);  // the tail is under its first layer at this weight
    const double layer =
        ball_volume(scheme.dim) * (std::pow(edge + 1 + h, scheme.dim) - std::pow(edge, scheme.dim));
    const Profile tail = part->at(edge, h);
    errors.add({std::abs(tail.slope), std::abs(tail.slope), 4 * std::abs(tail.curvature)},
               layer / row.density);
  }
  const double reach2 =
      std::max({moments.a / (sums.a + tiny), moments.w / (sums.w + tiny), moments.v / (sums.v + tiny)});
  constants.noise = noise_of(scheme, sums, errors, reach2, weights.volume_sum());
  constants.volume_sum = weights.volume_sum(), constants.dissipative = dissipative;
  if (!std::isfinite(row.constants.noise.at(1)) || sums.a + sums.w + sums.v > 1e50) {
    reject("kernels: the sums of {} overflow at h_over_dx = {}. Change the kernel, h or artificial_stress.",
           quote(kernel.name()), h);
  }
  return row;
}

}  // namespace sphstab
