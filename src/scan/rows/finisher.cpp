#include "scan/rows/finisher.hpp"

#include <algorithm>

#include "model/kernels/fourier.hpp"

#include "scan/rows/faintness.hpp"

namespace sphstab {
namespace {

/// Writes entry `i` of a field, if that is kept.
void put(double* record, int64_t field, int64_t i, double value) {
  if (field >= 0) record[field + i] = value;
}

void put(double* record, int64_t field, int64_t i, const Vec3& vector, int dim) {
  for (int axis = 0; axis < dim; ++axis) put(record, field, i * dim + axis, vector[axis] + 0.0);
}

void write_resolution(const Layout& layout, const RowModel& model, double* record) {
  std::ranges::copy(model.measures, record);
  put(record, layout.density, 0, model.density);
}

double rate_of(const Finding& finding) { return finding.value < 0 ? std::sqrt(-finding.value) : 0; }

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

void Finisher::finish_scan(const RowModel& model, Findings findings, Worker& worker,
                           const std::atomic<bool>& stop, double* record) const {
  const Slots slots = plan_.slots();
  Probe probe(plan_.config().lattice, model);
  write_resolution(layout_, model, record);
  write_maps(findings, record);
  for (int polarisation = 0; polarisation < slots.polarisations; ++polarisation) {
    for (int side = 0; side < 2; ++side)
      write_end(probe, findings[slots.end(polarisation, side)], polarisation, side, record);
  }
  if (model.scheme.particles == 1 &&
      std::max({layout_.scan.sound_constant[0], layout_.scan.sound_constant[1], layout_.scan.sound_slope[0],
                layout_.scan.sound_slope[1]}) >= 0)
    write_sound_speed(probe, record);
  if (slots.has_steps) write_time_steps(findings, model.h(), record);
  if (plan_.config().prove) write_bounds(Prover(plan_, model, worker, stop), findings, record);
  const Noise noise = plan_.map_noise(model);
  put(record, layout_.scan.resolution, 0,
      std::sqrt(std::max(noise.at(plan_.levels().front()), noise.at(plan_.levels().back()))));
  put(record, layout_.scan.error_constant, 0, noise.constant);
  put(record, layout_.scan.error_slope, 0, noise.slope);
  if (std::ranges::max(layout_.scan.map, {}, &ScanPlaces::Map::below_rounding).below_rounding < 0) return;
  const std::array<bool, 3> faint = faint_polarisations(plan_, probe);
  for (int polarisation = 0; polarisation < slots.polarisations; ++polarisation)
    put(record, layout_.scan.map[polarisation].below_rounding, 0, faint.at(polarisation) ? 1 : 0);
}

void Finisher::write_maps(Findings findings, double* record) const {
  const Slots slots = plan_.slots();
  const int dim = plan_.scheme().dim;

  for (int64_t stress = 0; stress < std::ssize(plan_.config().stress); ++stress) {
    const int level = plan_.level_of(stress);
    for (int polarisation = 0; polarisation < slots.polarisations; ++polarisation) {
      const Finding& finding = findings[slots.map(polarisation, level)];
      const ScanPlaces::Map& places = layout_.scan.map[polarisation];
      put(record, places.growth, stress, rate_of(finding));
      put(record, places.fastest_k, stress, finding.value < 0 ? finding.k : not_a_number * Vec3{}, dim);
    }
    put(record, layout_.scan.max_frequency, stress,
        rate_of(findings[slots.map(slots.frequency_goal(), level)]));
  }
}

void Finisher::write_time_steps(Findings findings, double h, double* record) const {
  for (int64_t stress = 0; stress < std::ssize(plan_.config().stress); ++stress) {
    const double step = findings[plan_.slots().step(plan_.level_of(stress))].value;
    put(record, layout_.scan.time_step, stress, step);
    put(record, layout_.scan.courant, stress, step / h);
  }
}

void Finisher::write_bounds(Prover prover, Findings findings, double* record) const {
  const auto stresses = std::ssize(plan_.config().stress);
  std::vector<double> growth(plan_.levels().size());
  std::ranges::transform(findings.first(growth.size()), growth.begin(), rate_of);
  const std::vector<double> bounds = prover.bounds(growth);
  for (int64_t i = 0; i < stresses; ++i) put(record, layout_.scan.growth_bound, i, bounds[plan_.level_of(i)]);
}

void Finisher::write_end(Probe& probe, const Finding& finding, int polarisation, int side,
                         double* record) const {
  const Equations& equations = plan_.config().equations;
  const int dim = plan_.scheme().dim;
  const double sign = sign_of(side);
  const ScanPlaces::End& places =
      layout_.scan.map[polarisation].end[sign * equations.stress_sign() > 0 ? 1 : 0];
  const double t = std::max(finding.value, 0.0);
  put(record, places.stress, 0, equations.given(sign * t));
  if (layout_.bracketed) {
    const double width = finding.value == unstable_at_zero ? 0 : bracket_width(t);
    put(record, places.bracket, 0, t < infinity ? equations.given(sign * t) : not_a_number);
    put(record, places.bracket, 1, t < infinity ? equations.given(sign * (t + width)) : not_a_number);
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
    } else if ((has_choice || polarisation == transverse) &&
               std::max(places.polarisation, places.longitudinal_share) >= 0) {
      ModeSolver& wave = finding.is_limit() ? probe.long_wave(direction) : probe.at(k);
      mode = deciding_mode(wave.motion(polarisation, side), direction, dim, polarisation,
                           sign * (t + 1e-6 * std::max(t, 1.0)), plan_.config().growth_threshold);
    }
  }
  put(record, places.k, 0, k, dim);
  put(record, places.direction, 0, direction, dim);
  put(record, places.polarisation, 0, mode, dim);
  const double share = dot(mode, direction) * dot(mode, direction);
  put(record, places.longitudinal_share, 0, share < 1e-12 ? 0 : std::min(share, 1.0));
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
    put(record, layout_.scan.sound_constant[side], 0, motion.at(equations.effective(0))(0, 0) / k2);
    put(record, layout_.scan.sound_slope[side], 0, equations.stress_sign() * motion.b(0, 0) / k2 + 0.0);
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
    put(record, places.growth, cell, modes.growth_rate);
    put(record, places.omega2, cell, modes.omega2, dim);
    put(record, places.c2, cell, per_k2 * modes.omega2, dim);
    put(record, places.c2_slope, cell, (plan_.config().equations.stress_sign() * per_k2) * modes.slope, dim);
    for (int mode = 0; mode < dim; ++mode) {
      put(record, places.polarisation, (cell * dim + mode), modes.polarisation.row[mode], dim);
    }
    put(record, places.frequency, cell, modes.frequency);
    if (!plan_.overview().viscous) continue;
    put(record, places.damping_rate, cell, modes.damping_rate, dim);
    put(record, places.damped_frequency, cell, modes.damped_frequency, dim);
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
    int64_t entry = cell * std::ssize(modes);
    for (const Eigenpair& mode : modes)
      put(record, places.omega2, entry++,
          std::abs(mode.value.real()) <= wave.noise().at(level_stress) ? 0 : mode.value.real());
    put(record, places.growth, cell, growth);
    put(record, places.frequency, cell, frequency);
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
  write_resolution(slice, model, record);
  const Config& config = plan_.config();
  disperse_plainly(slice, model, record);

  for (int64_t sample = 0; slice.dispersion.k >= 0 && sample < slice.samples; ++sample) {
    put(record, slice.dispersion.k, sample, plan_.samples().wavevector(slice.first_sample + sample),
        config.dim());
  }
  if (!model.kernel || slice.dispersion.poisson < 0) return;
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
