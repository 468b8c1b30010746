#include "scan/rows/probe.hpp"

#include <algorithm>

#include "scan/basis/crystal.hpp"

namespace sphstab {
namespace {

/// Adding angles gathers rounding, so every so many are computed afresh.
constexpr int fresh_phase = 8;

inline std::array<double, 6> products(const Vec3& x) {
  return {x[0] * x[0], x[1] * x[0], x[1] * x[1], x[2] * x[0], x[2] * x[1], x[2] * x[2]};
}

}  // namespace

Probe::Probe(const Plan& plan, const RowModel& row) : plan_(plan), row_(row) {
  const Scheme& scheme = plan.scheme();
  const int channels = scheme.channels();
  for (int c = 0; c < channels; ++c) is_odd_[c] = scheme.is_odd(c) ? 1 : 0;
  for (size_t site = row.sites.size(); site-- > 0;) {
    const auto& [index, x, distance] = row.sites[site];
    for (int axis = 0; axis < 3; ++axis) reach_[axis] = std::max(reach_[axis], std::abs(index[axis]));
    const Vec3 first = x;
    const std::array<double, 6> second = products(x);
    for (int c = 0; c < channels; ++c) {
      const double weight = row.weights[site * channels + c];
      if (is_odd_[c] != 0) {
        SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) moments_[c][i] += weight * first[i];
      } else {
        SPHSTAB_UNROLL for (int i = 0; i < 6; ++i) moments_[c][i] += weight * second[i];
      }
    }
  }
  for (int axis = 0; axis < scheme.dim; ++axis) phases_[axis].resize(2 * reach_[axis] + 1);
}

Wave Probe::at(const Vec3& k) {
  const Scheme& scheme = plan_.scheme();
  const Lattice& lattice = plan_.config().lattice;
  const FoldedWavevector image = folded(lattice, k);
  std::array<const Phase*, 3> centres{};
  for (int axis = 0; axis < scheme.dim; ++axis) {
    const double angle = dot(image.k, lattice.vectors().row[axis]);
    Phase* centre = &phases_[axis][reach_[axis]];
    for (int j = 1; j <= reach_[axis]; ++j) {
      centre[j] = j % fresh_phase == 1 ? Phase::of(j * angle) : centre[j - 1] + centre[1];
      centre[-j] = {-centre[j].sine, centre[j].versine};
    }
    centres[axis] = centre;
  }
  Wave wave{k, unit_along(k), image.k2, {}};
  const int channels = scheme.channels();
  for (size_t site = row_.sites.size(); site-- > 0;) {  // the smallest weights first
    const Index3& index = row_.sites[site].index;
    Phase phase = centres[0][index[0]];
    for (int axis = 1; axis < scheme.dim; ++axis) phase = phase + centres[axis][index[axis]];
    const std::array<double, 2> factors = {phase.versine, phase.sine};
    const double* weights = &row_.weights[site * channels];
    for (int c = 0; c < channels; ++c) wave.sums[c] += weights[c] * factors[is_odd_[c]];
  }
  return wave;
}

Wave Probe::long_wave(const Vec3& direction) const {
  const Vec3 k = long_wavenumber * direction;
  const std::array<double, 6> first = {k[0], k[1], k[2]};
  std::array<double, 6> second = products(k);
  for (int i = 0; i < 3; ++i) second[packed(i, i)] /= 2;
  Wave wave{k, direction, long_wavenumber * long_wavenumber, {}};
  for (int c = 0; c < plan_.scheme().channels(); ++c) {
    const auto& powers = plan_.scheme().is_odd(c) ? first : second;
    for (int i = 0; i < 6; ++i) wave.sums[c] += moments_[c][i] * powers[i];
  }
  return wave;
}

Probe::Spectrum Probe::spectrum(const Vec3& k, double stress) {
  Spectrum spectrum{{}, 0};
  const auto add_undamped = [&](std::complex<double> omega2) {
    spectrum.roots.insert(spectrum.roots.end(), {std::sqrt(-omega2), -std::sqrt(-omega2)});
  };
  if (row_.crystal) {
    const std::vector<double> omega2 = row_.crystal->at(k).omega2(stress);
    std::ranges::for_each(omega2, add_undamped);
    if (omega2[0] < -row_.constants.noise.at(stress)) spectrum.growth_rate = std::sqrt(-omega2[0]);
    return spectrum;
  }
  const Wave wave = at(k);
  const Motion here = motion(wave, all_modes, side_of(stress));
  const Noise noise = row_.constants.noise.within(wave.k2);
  if (!here.viscous && here.scheme.second_order()) {
    const std::array<Complex, 3> omega2 = eigenvalues(here.at(stress));
    for (int i = 0; i < here.a.n; ++i) add_undamped({omega2[i].re, omega2[i].im});
    spectrum.growth_rate = growth_rate(here, stress, noise);
    return spectrum;
  }
  const Roots roots = fastest_first(roots_of(here.scheme, *here.parts, stress));
  for (int i = 0; i < roots.count; ++i) spectrum.roots.emplace_back(roots.values[i].re, roots.values[i].im);
  if (roots.values[0].re > std::sqrt(noise.at(stress))) spectrum.growth_rate = roots.values[0].re;
  return spectrum;
}

Motion Probe::motion(const Wave& wave, int polarisation, int side, Stepper stepper) const {
  Scheme scheme = row_.constants.own(plan_.scheme());
  scheme.stepper = stepper;
  return motion_of(scheme, row_.constants, wave.sums, side, wave.direction, polarisation);
}

Motion Probe::motion(const Wave& wave, int polarisation, int side) const {
  return motion(wave, polarisation, side, plan_.scheme().stepper);
}

}  // namespace sphstab
