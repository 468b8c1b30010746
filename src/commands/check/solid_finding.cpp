#include "commands/check/solid_finding.hpp"

#include "scan/modes/probe.hpp"

namespace sphstab {
namespace {

/// By dimension, along each reciprocal vector. Being even, they hold the faces and corners of the zone.
constexpr std::array<int, 3> solid_zones = {96, 24, 8};
constexpr double long_wave = 1e-3;
constexpr double least_tried_penalty = 1e-4;
constexpr double most_tried_penalty = 100;

/// The undamped ω² of a set-up's lattice without stress, in rising order.
class RestSpectrum {
 public:
  RestSpectrum(const Setup& setup, const Equations& equations)
      : plan_(unstressed(setup, equations)),
        row_(plan_.model(0)),
        own_(lattice(), row_),
        probe_(lattice(), own_, 0) {}

  [[nodiscard]] const Lattice& lattice() const { return plan_.config().lattice; }

  double at(const Vec3& k, int mode) {
    ModeSolver& wave = probe_->at(k);
    const double omega2 = wave.cell_modes(0, false).at(mode).value.real();
    return omega2 > wave.noise().at(0) ? omega2 : 0;
  }

  double speed(const Vec3& direction, int mode) {
    return std::sqrt(at(long_wave * unit_along(direction), mode)) / long_wave;
  }

 private:
  static Config unstressed(const Setup& setup, const Equations& equations) {
    Config config = coarsened(setup.config);
    config.equations = equations;
    if (equations.dt == 0) config.equations.stepper = Stepper::exact;
    config.stress = {equations.given(0)};
    return config;
  }

  Plan plan_;
  RowModel row_;
  Probe own_;
  ProbeAtStress probe_;
};

SolidFinding softest_mode(RestSpectrum& spectrum, double shear_speed) {
  const Lattice& lattice = spectrum.lattice();
  const int zone = solid_zones.at(lattice.dim() - 1);
  SolidFinding found;
  for (int i = 1; i < std::pow(zone, lattice.dim()); ++i) {
    const Index3 index = {i % zone, i / zone % zone, i / zone / zone};
    const Vec3 k = lattice.fold((1.0 / zone) * combination(lattice.reciprocal(), index));
    const double share = std::sqrt(spectrum.at(k, 0)) / (shear_speed * length(k));
    if (std::pair(share, length(k)) < std::pair(found.softest_share, length(found.softest_k)))
      found = {share == 0, share, k};
  }
  return found;
}

}  // namespace

SolidFinding judge_solid(const Setup& setup) {
  const int dim = setup.dim();
  RestSpectrum spectrum(setup, setup.equations());
  const Term* shear = setup.equations().find(Term::shear_modulus);
  const double mu = shear != nullptr ? shear->strength : not_a_number;
  const double shear_speed = shear != nullptr ? std::sqrt(mu) : spectrum.speed({{1, 0, 0}}, 0);
  SolidFinding found = softest_mode(spectrum, shear_speed);
  for (int axes = 1; axes <= dim; ++axes) {
    const Vec3 direction = {{1, axes > 1 ? 1.0 : 0.0, axes > 2 ? 1.0 : 0.0}};
    for (int mode = 0; mode < dim; ++mode) {
      const bool is_pressure = mode == dim - 1;
      const double error = spectrum.speed(direction, mode) / std::sqrt(is_pressure ? 1 + 4 * mu / 3 : mu) - 1;
      double& worst = is_pressure ? found.pressure_speed_error : found.shear_speed_error;
      if (!(std::abs(error) <= std::abs(worst))) worst = error;
    }
  }
  const auto restrains = [&](double penalty) {
    RestSpectrum stiffened(setup, with_hourglass(setup, penalty));
    return softest_mode(stiffened, shear_speed).softest_share >= restrained_share;
  };
  if (restrains(0)) {
    found.least_penalty = 0;
  } else if (restrains(most_tried_penalty)) {
    found.least_penalty = least_that_holds(least_tried_penalty, most_tried_penalty, restrains);
  }
  return found;
}

}  // namespace sphstab
