#include "scan/rows/finisher.hpp"

#include <algorithm>

#include "model/kernels/fourier.hpp"

#include "scan/rows/faintness.hpp"

namespace sphstab {
namespace {

void write_vector(const Vec3& vector, int dim, double* to) {
  for (int i = 0; i < dim; ++i) to[i] = vector[i] + 0.0;
}

void write_resolution(const RowModel& model, double* record) {
  std::ranges::copy(model.measures, record);
  record[Layout::density] = model.density;
}

/// The displacement that grows first, just past the end t.
Vec3 deciding_mode(Motion motion, const Vec3& direction, int dim, int polarisation, double stress,
                   double threshold) {
  motion.a = combined(motion.a, threshold, motion.damping);

  const Vec3 mode = motion.symmetric ? eigensystem(motion.at(stress)).vectors.row[0]
                                     : undamped_modes(motion, stress, {}).polarisation.row[0];
  if (polarisation == all_modes) return mode;
  const Matrix frame = frame_matrix(dim, direction);
  Vec3 cartesian{};
  for (int i = 0; i < motion.a.n; ++i)
    cartesian = cartesian + mode[i] * frame.row[block_first(dim, polarisation) + i];
  return cartesian;
}

}  // namespace

Finisher::Finisher(const Plan& plan, const Layout& layout)
    : plan_(plan), layout_(layout), stresses_at_(plan.is_scan() ? 0 : plan.levels().size()) {
  for (int64_t stress = 0; !plan.is_scan() && stress < std::ssize(plan_.config().stress); ++stress)
    stresses_at_[plan_.level_of(stress)].push_back(stress);
}

void Finisher::finish_scan(const RowModel& model, Findings findings, const std::atomic<bool>& stop,
                           double* record) const {
  const Slots slots = plan_.slots();
  Probe probe(plan_.config().lattice, model);
  write_resolution(model, record);
  write_maps(findings, record);
  for (int polarisation = 0; polarisation < slots.polarisations; ++polarisation) {
    for (int side = 0; side < 2; ++side)
      write_end(probe, findings[slots.end(polarisation, side)], polarisation, side, record);
  }
  if (model.scheme.particles == 1) write_sound_speed(probe, record);
  if (slots.has_steps) write_time_steps(findings, model.h(), record);
  if (plan_.config().prove) write_bounds(Prover(plan_, model, stop), record);
  const Noise noise = plan_.map_noise(model);
  record[layout_.scan.resolution] =
      std::sqrt(std::max(noise.at(plan_.levels().front()), noise.at(plan_.levels().back())));
  record[layout_.scan.error_constant] = noise.constant;
  record[layout_.scan.error_slope] = noise.slope;
  if (layout_.scan.map[all_modes].below_rounding < 0) return;
  const std::array<bool, 3> faint = faint_polarisations(plan_, probe);
  for (int polarisation = 0; polarisation < slots.polarisations; ++polarisation)
    record[layout_.scan.map[polarisation].below_rounding] = faint.at(polarisation) ? 1 : 0;
}

void Finisher::write_maps(Findings findings, double* record) const {
  const Slots slots = plan_.slots();
  const int dim = plan_.scheme().dim;
  const auto rate = [](const Finding& finding) { return finding.value < 0 ? std::sqrt(-finding.value) : 0; };
  for (int64_t stress = 0; stress < std::ssize(plan_.config().stress); ++stress) {
    const int level = plan_.level_of(stress);
    for (int polarisation = 0; polarisation < slots.polarisations; ++polarisation) {
      const Finding& finding = findings[slots.map(polarisation, level)];
      const ScanPlaces::Map& places = layout_.scan.map[polarisation];
      record[places.growth + stress] = rate(finding);
      write_vector(finding.value < 0 ? finding.k : not_a_number * Vec3{}, dim,
                   record + places.fastest_k + stress * dim);
    }
    record[layout_.scan.max_frequency + stress] = rate(findings[slots.map(slots.frequency_goal(), level)]);
  }
}

void Finisher::write_time_steps(Findings findings, double h, double* record) const {
  for (int64_t stress = 0; stress < std::ssize(plan_.config().stress); ++stress) {
    const double step = findings[plan_.slots().step(plan_.level_of(stress))].value;
    record[layout_.scan.time_step + stress] = step;
    record[layout_.scan.courant + stress] = step / h;
  }
}

void Finisher::write_bounds(Prover prover, double* record) const {
  const size_t stresses = plan_.config().stress.size();
  std::vector<double> growth(plan_.levels().size());
  for (size_t i = 0; i < stresses; ++i)
    growth[plan_.level_of(i)] = record[layout_.scan.map[all_modes].growth + i];
  const std::vector<double> bounds = prover.bounds(growth);
  for (size_t i = 0; i < stresses; ++i) record[layout_.scan.growth_bound + i] = bounds[plan_.level_of(i)];
}

void Finisher::write_end(Probe& probe, const Finding& finding, int polarisation, int side,
                         double* record) const {
  const Equations& equations = plan_.config().equations;
  const int dim = plan_.scheme().dim;
  const double sign = sign_of(side);
  const ScanPlaces::End& places =
      layout_.scan.map[polarisation].end[sign * equations.stress_sign() > 0 ? 1 : 0];
  const double t = std::max(finding.value, 0.0);
  record[places.stress] = equations.given(sign * t);
  if (layout_.bracketed) {
    const double width = finding.value == unstable_at_zero ? 0 : bracket_width(t);
    record[places.bracket] = t < infinity ? record[places.stress] : not_a_number;
    record[places.bracket + 1] = t < infinity ? equations.given(sign * (t + width)) : not_a_number;
  }
  Vec3 k = not_a_number * Vec3{};
  Vec3 direction = k;
  Vec3 mode = k;
  if (t < infinity) {
    k = finding.is_limit() ? Vec3{} : finding.k;
    mode = direction = unit_along(finding.k);
    const bool has_choice = block_size(dim, polarisation) > 1;
    if (probe.row().scheme.particles > 1 ||
        (has_choice && probe.row().dependence == StressDependence::general)) {
      mode = not_a_number * Vec3{};
    } else if (has_choice || polarisation == transverse) {
      ModeSolver& wave = finding.is_limit() ? probe.long_wave(direction) : probe.at(k);
      mode = deciding_mode(wave.motion(polarisation, side), direction, dim, polarisation,
                           sign * (t + 1e-6 * std::max(t, 1.0)), plan_.config().growth_threshold);
    }
  }
  write_vector(k, dim, record + places.k);
  write_vector(direction, dim, record + places.direction);
  write_vector(mode, dim, record + places.polarisation);
  const double share = dot(mode, direction) * dot(mode, direction);
  record[places.longitudinal_share] = share < 1e-12 ? 0 : std::min(share, 1.0);
}

void Finisher::write_sound_speed(Probe& probe, double* record) const {
  const Equations& equations = plan_.config().equations;
  ModeSolver& wave = probe.long_wave(plan_.config().k.direction);
  const RowModel& row = probe.row();
  const bool has_sound =
      row.dependence != StressDependence::general && row.scheme.variables[rates_matrix].has_velocity;
  const double k2 = has_sound ? probe.long_wavenumber() * probe.long_wavenumber() : not_a_number;
  for (int side = 0; side < 2; ++side) {
    const Motion motion = wave.motion(row.scheme.dim > 1 ? longitudinal : all_modes, side);
    record[layout_.scan.sound_constant[side]] = motion.at(equations.effective(0))(0, 0) / k2;
    record[layout_.scan.sound_slope[side]] = equations.stress_sign() * motion.b(0, 0) / k2 + 0.0;
  }
}

void Finisher::store_modes(const Layout& slice, int level, int64_t sample, const Modes& modes,
                           double* record) const {
  const DispersionPlaces& places = slice.dispersion;
  const int dim = plan_.scheme().dim;
  const Vec3 k = plan_.samples().wavevector(sample);
  const double per_k2 = dot(k, k) > tiny ? 1 / dot(k, k) : not_a_number;
  for (const int64_t stress : stresses_at_[level]) {
    const int64_t cell = stress * slice.samples + sample - slice.first_sample;
    record[places.growth + cell] = modes.growth_rate;
    write_vector(modes.omega2, dim, record + places.omega2 + cell * dim);
    write_vector(per_k2 * modes.omega2, dim, record + places.c2 + cell * dim);
    write_vector((plan_.config().equations.stress_sign() * per_k2) * modes.slope, dim,
                 record + places.c2_slope + cell * dim);
    for (int mode = 0; mode < dim; ++mode) {
      write_vector(modes.polarisation.row[mode], dim,
                   record + places.polarisation + (cell * dim + mode) * dim);
    }
    if (places.frequency >= 0) record[places.frequency + cell] = modes.frequency;
    if (!plan_.overview().viscous) continue;
    write_vector(modes.damping_rate, dim, record + places.damping_rate + cell * dim);
    write_vector(modes.damped_frequency, dim, record + places.damped_frequency + cell * dim);
  }
}

void Finisher::store_cell_modes(const Layout& slice, int level, int64_t sample, ModeSolver& wave,
                                double* record) const {
  const DispersionPlaces& places = slice.dispersion;
  const double level_stress = plan_.levels()[level];
  const std::vector<Eigenpair> modes = wave.cell_modes(level_stress, false);
  const double growth = wave.growth_rate(level_stress);
  const double frequency = places.frequency >= 0 ? wave.frequency(level_stress) : 0;
  for (const int64_t stress : stresses_at_[level]) {
    const int64_t cell = stress * slice.samples + sample - slice.first_sample;
    double* omega2 = record + places.omega2 + cell * std::ssize(modes);
    for (const Eigenpair& mode : modes)
      *omega2++ = std::abs(mode.value.real()) <= wave.noise().at(level_stress) ? 0 : mode.value.real();
    record[places.growth + cell] = growth;
    if (places.frequency >= 0) record[places.frequency + cell] = frequency;
  }
}

void Finisher::disperse_plainly(const Layout& slice, const RowModel& model, double* record) const {
  const Lattice& lattice = plan_.config().lattice;
  Probe own(lattice, model);
  for (int level = 0; level < std::ssize(plan_.levels()); ++level) {
    const double stress = plan_.levels()[level];
    const bool is_frozen = model.needs_freezing(stress);
    if (!is_frozen && !lattice.has_basis()) continue;
    ProbeAtStress probe(lattice, own, stress);
    for (int64_t sample = slice.first_sample; sample < slice.first_sample + slice.samples; ++sample) {
      ModeSolver& wave = probe->at(plan_.samples().wavevector(sample));
      if (lattice.has_basis()) {
        store_cell_modes(slice, level, sample, wave, record);
        continue;
      }
      Modes modes = wave.modes(stress);
      modes.slope = not_a_number * Vec3{};
      store_modes(slice, level, sample, modes, record);
    }
  }
}

void Finisher::finish_dispersion(const Layout& slice, const RowModel& model, double* record) const {
  write_resolution(model, record);
  const Config& config = plan_.config();
  disperse_plainly(slice, model, record);

  for (int64_t sample = 0; slice.dispersion.k >= 0 && sample < slice.samples; ++sample) {
    write_vector(plan_.samples().wavevector(slice.first_sample + sample), config.dim(),
                 record + slice.dispersion.k + sample * config.dim());
  }
  if (!model.kernel) return;
  const PoissonForm form(*model.kernel, model.h(), config.equations.summation);
  const bool difference = config.equations.formulation == Equations::Formulation::difference;
  const int64_t samples = slice.samples;
  for (int64_t sample = 0; sample < samples; ++sample) {
    const auto [a, b] = form.at(plan_.samples().wavevector(slice.first_sample + sample)[0]);
    for (int64_t stress = 0; stress < std::ssize(config.stress); ++stress) {
      record[slice.dispersion.poisson + stress * samples + sample] =
          difference ? a : a + config.equations.effective(config.stress[stress]) * b;
    }
  }
}

}  // namespace sphstab
