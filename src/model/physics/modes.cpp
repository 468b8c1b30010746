#include "model/physics/modes.hpp"

#include <algorithm>

namespace sphstab {
namespace {

using Exponents = std::vector<std::complex<double>>;

/// Among degenerate modes, picks those that part as ℜ rises, since only they have a slope. Those that never
/// part lie as near to the axes as they can, so that rounding does not choose them.
void split_degenerate(Eigensystem& system, const Matrix& b, double noise, double slope_noise) {
  const Matrix axes_in_order{b.n, {{{{1, 0, 0}}, {{0, 2, 0}}, {{0, 0, 4}}}}};
  for (int first = 0, size = 1; first < b.n; first += size) {
    size = 1;
    while (first + size < b.n && system.values[first + size] - system.values[first] <= noise) ++size;
    if (size == 1) continue;
    const Matrix before = system.vectors;
    const Eigensystem slopes = eigensystem(block_of(in_frame(b, before), first, size));
    const Matrix mix = slopes.values[size - 1] - slopes.values[0] > slope_noise
                           ? slopes.vectors
                           : eigensystem(block_of(in_frame(axes_in_order, before), first, size)).vectors;
    for (int i = 0; i < size; ++i) {
      Vec3 vector{};
      for (int j = 0; j < 3; ++j) {
        if (j >= first) vector = vector + mix(i, j - first) * before.row[j];
      }
      system.vectors.row[first + i] = vector;
    }
  }
}

void add_symmetric_modes(const Motion& motion, double stress, const Noise& noise, Modes& modes) {
  Eigensystem system = eigensystem(motion.at(stress));
  split_degenerate(system, motion.b, noise.at(stress), noise.slope);
  modes.omega2 = system.values;
  modes.polarisation = system.vectors;
  for (int i = 0; i < motion.a.n; ++i) {
    modes.slope[i] = dot(system.vectors.row[i], motion.b * system.vectors.row[i]);
  }
}

void add_general_modes(const Motion& motion, double stress, double noise, Modes& modes) {
  const int n = motion.a.n;
  const double step = 1e-5 * greater(1, magnitude(stress));
  const std::array<Complex, 3> here = eigenvalues(motion.at(stress));
  const std::array<Complex, 3> near = eigenvalues(motion.at(stress + step));
  const std::array<Complex, 3> far = eigenvalues(motion.at(stress + 2 * step));
  int repeats = 0;
  for (int i = 0; i < n; ++i) {
    modes.omega2[i] = here[i].re;
    modes.slope[i] = (4 * near[i].re - 3 * here[i].re - far[i].re) / (2 * step);
    // The vectors that D − ω² shrinks most: the eigenvector, or the plane of a pair.
    repeats = i > 0 && here[i].re - here[i - 1].re <= noise ? repeats + 1 : 0;
    const Matrix columns = transposed(shifted(motion.at(stress), -here[i].re));
    modes.polarisation.row[i] = eigensystem(in_frame(shifted(Matrix{n}, 1), columns)).vectors.row[repeats];
  }
}

/// The root that an eigenvalue stands for. With a stepper it is ln g/Δt, for the factor g of one step.
std::complex<double> exponent_of(const Scheme& scheme, std::complex<double> eigenvalue) {
  if (!scheme.stepped()) return eigenvalue;
  const double time = scheme.cycle() * scheme.dt;
  const Complex z{time * eigenvalue.real(), time * eigenvalue.imag()};
  const Complex gain = scheme.splits() ? z : step_gain(scheme, z);
  return {std::log1p(std::max(2 * gain.re + modulus2(gain), rounding - 1)) / (2 * time),
          std::atan2(gain.im, 1 + gain.re) / time};
}

}  // namespace

Modes undamped_modes(const Motion& motion, double stress, const Noise& noise) {
  Modes modes;
  const double bound = noise.at(stress);
  if (motion.symmetric) {
    add_symmetric_modes(motion, stress, noise, modes);
  } else {
    add_general_modes(motion, stress, bound, modes);
  }
  for (int i = 0; i < motion.a.n; ++i) {
    if (magnitude(modes.omega2[i]) <= bound) modes.omega2[i] = 0;
    if (magnitude(modes.slope[i]) <= noise.slope) modes.slope[i] = 0;
    Vec3& vector = modes.polarisation.row[i];  // its first sizeable component is made positive
    int leading = 0;
    while (leading < 2 && magnitude(vector[leading]) < 0.1) ++leading;
    vector = (vector[leading] < 0 ? -1.0 : 1.0) * vector + Vec3{};
  }
  return modes;
}

ModeSolver::ModeSolver(const Scheme& scheme, const RowConstants& row)
    : scheme_(row.own(scheme)), unstepped_(scheme_), row_(row) {
  unstepped_.stepper = Stepper::exact;
  WaveMemory sizes(scheme, true);
  sizes.size[WaveMemory::form] = most_quick_form;
  memory_.resize(sizes.total());
  work_ = Workspace<double, 1>::in(memory_.data(), sizes);
}

void ModeSolver::take_wave(std::span<const double> sums, const Vec3& direction, double k2) {
  std::ranges::copy(sums, &work_.symbols[first_channel]);
  direction_ = direction;
  k2_ = k2;
  set_constant_symbols(row_, k2, work_.symbols);
}

Ask ModeSolver::ask_about(double stress, int polarisation, bool with_steps) const {
  return {with_steps ? &scheme_ : &unstepped_, &row_, nullptr, static_cast<uint8_t>(side_of(stress)),
          static_cast<uint8_t>(polarisation)};
}

void ModeSolver::run(const Ask& ask, MatrixKind kind) {
  run_program(row_, ask.system().programs.at(kind), work_.symbols, work_.entries);
  if (kind != stiffness_matrix || !ask.system().is_symmetric)
    polarise_entries(scheme_.variables.at(kind), direction_, ask.polarisation, work_.entries);
}

double ModeSolver::growth_for(Ask ask, double stress) {
  const Conditions<double> at{stress, 0, scheme_.dt, infinity};
  double value = 0;
  ask.solver = ask.answering_solver(true);
  ask.solver == Solver::general ? answer_waves<true>(ask, at, work_, direction_, k2_, &value)
                                : answer_waves<false>(ask, at, work_, direction_, k2_, &value);
  return value < 0 ? std::sqrt(-value) : 0;
}

double ModeSolver::growth_rate(double stress, int polarisation) {
  return growth_for(ask_about(stress, polarisation, true), stress);
}

double ModeSolver::growth_rate_without_steps(double stress, int polarisation) {
  return growth_for(ask_about(stress, polarisation, false), stress);
}

std::vector<Eigenpair> ModeSolver::cell_modes(double stress, bool with_vectors) {
  const Ask ask = ask_about(stress, all_modes, false);
  std::vector<Eigenpair> modes;
  if (scheme_.particles == 1 && ask.system().is_symmetric) {
    const Eigensystem system = eigensystem(motion(all_modes, ask.side).at(stress));
    for (int i = 0; i < scheme_.dim; ++i)
      modes.push_back(
          {system.values[i], {&system.vectors.row[i][0], &system.vectors.row[i][0] + scheme_.dim}});
    return modes;
  }
  run(ask, stiffness_matrix);
  const int order = scheme_.variables[stiffness_matrix].count,
            parts = scheme_.variables[stiffness_matrix].parts;
  Exponents entries(size_t(order) * order);  // column by column
  for (int e = 0; e < order * order; ++e) {
    const int i = e % order, j = e / order;
    const double* own =
        &work_.entries[2 * parts * (ask.system().is_symmetric ? packed(i, j) : i * order + j)];
    entries[e] = {own[0] + stress * own[1], parts == 1 ? 0 : own[2] + stress * own[3]};
  }
  if (!ask.system().is_symmetric) {
    modes = eigenpairs(order, entries);
    std::ranges::sort(modes, {}, [](const Eigenpair& mode) { return mode.value.real(); });
    return modes;
  }
  for (const double value : hermitian_eigenvalues(order, entries))
    modes.push_back(with_vectors ? hermitian_eigenpair(order, entries, static_cast<int>(modes.size()))
                                 : Eigenpair{value, {}});
  return modes;
}

Exponents ModeSolver::roots(double stress, bool with_steps) {
  Ask ask = ask_about(stress, all_modes, with_steps);
  const bool is_undamped = ask.scheme->second_order() && !ask.system().is_damped;
  Exponents found;
  const auto add = [&](std::complex<double> eigenvalue) {
    if (!is_undamped) return found.push_back(exponent_of(*ask.scheme, eigenvalue));
    found.insert(found.end(), {std::sqrt(-eigenvalue), -std::sqrt(-eigenvalue)});
  };
  if (is_undamped && ask.system().is_symmetric) {
    for (const Eigenpair& mode : cell_modes(stress, false)) add(mode.value);
  } else {
    const MatrixKind kind = is_undamped ? stiffness_matrix : ask.scheme->kind_of_rates();
    run(ask, kind);
    RootSolver<double, 1> solver(ask, kind, work_.entries, k2_, work_);
    solver.solve(true, stress, ask.scheme->dt);
    for (int i = 0; i < solver.matrix().order; ++i)
      add({solver.matrix().at(i, i).re, solver.matrix().at(i, i).im});
  }
  std::ranges::stable_sort(found, std::greater{}, [](std::complex<double> s) { return s.real(); });
  return found;
}

double ModeSolver::frequency(double stress) {
  const double highest =
      std::ranges::max(roots(stress, false), {}, [](std::complex<double> s) { return s.imag(); }).imag();
  return highest > std::sqrt(noise().at(stress)) ? highest : 0;
}

Eigenpair ModeSolver::fastest_mode(double stress, int polarisation) {
  const Ask ask = ask_about(stress, polarisation, true);
  const MatrixKind kind = ask.scheme->kind_of_rates();
  run(ask, kind);
  RootSolver<double, 1> solver(ask, kind, work_.entries, k2_, work_);
  solver.write(true, stress, ask.scheme->dt);
  const int order = solver.matrix().order;
  Exponents entries(size_t(order) * order);
  for (int e = 0; e < order * order; ++e) {
    const Complex entry = solver.matrix().at(e % order, e / order);
    entries[e] = {entry.re, ask.variables(kind).parts == 1 ? 0 : entry.im};
  }
  std::vector<Eigenpair> modes = eigenpairs(order, entries);
  for (Eigenpair& mode : modes) mode.value = exponent_of(*ask.scheme, mode.value);
  Eigenpair fastest = std::ranges::max(modes, {}, [](const Eigenpair& mode) { return mode.value.real(); });
  fastest.vector.resize(ask.variables(kind).axes);
  return fastest;
}

Motion ModeSolver::motion(int polarisation, int side) {
  Ask ask = ask_about(sign_of(side), polarisation, false);
  const int n = block_size(scheme_.dim, polarisation);
  const Strided<double, 1>& entries = work_.entries;
  Motion motion{{n}, {n}, {n}, ask.system().is_symmetric};
  ask.frequency = true;  // which asks for the stiffness
  ask.solver = motion.symmetric ? Solver::definite : Solver::cubic;
  const Strided<double, 1> form =
      write_form<false>(ask, work_, direction_, k2_, static_cast<const double*>(nullptr));
  for (int e = 0; e < n * n && motion.symmetric; ++e) {
    motion.a(e / n, e % n) = form[packed(e / n, e % n)];
    motion.b(e / n, e % n) = form[triangle(n) + packed(e / n, e % n)];
  }
  for (int e = 0, step = 2 * scheme_.variables[stiffness_matrix].parts; e < n * n && !motion.symmetric; ++e) {
    motion.a(e / n, e % n) = entries[step * e];
    motion.b(e / n, e % n) = entries[step * e + 1];
  }
  if (ask.scheme->second_order() && !ask.system().is_damped) return motion;
  run(ask, rates_matrix);
  const Variables places = ask.variables(rates_matrix);
  const auto rate = [&](int i, int j) { return entries[2 * places.parts * (i * places.count + j)]; };
  for (int e = 0; e < n * n && places.has_velocity; ++e)
    motion.damping(e / n, e % n) = -rate(n + e / n, n + e % n);
  for (int i = places.vectors * n; i < places.count; ++i) motion.relaxation -= rate(i, i);
  return motion;
}

/// One root for each mode: the upper of a complex pair, and the slower to decay of the real ones. They are
/// those of the equations, whatever the integrator.
Exponents ModeSolver::band_roots(double stress) {
  const Exponents found = roots(stress, false);
  const double resolution = std::sqrt(noise().at(stress));
  const int modes = scheme_.dim * scheme_.particles;
  auto real_left = modes - std::ranges::count_if(found, [&](auto s) { return s.imag() > resolution; });
  Exponents kept;
  for (const std::complex<double> s : found) {
    const bool is_real = std::abs(s.imag()) <= resolution;
    if (std::ssize(kept) < modes && (is_real ? real_left-- > 0 : s.imag() > 0))
      kept.emplace_back(s.real(), is_real ? 0 : s.imag());
  }
  std::ranges::stable_sort(kept, {}, [](std::complex<double> s) { return s.imag(); });
  return kept;
}

void ModeSolver::add_damped_modes(double stress, Modes& modes) {
  const double bound = noise().at(stress);
  const double resolution = std::sqrt(bound);
  const Exponents kept = band_roots(stress);
  for (int i = 0; i < std::ssize(kept); ++i) {
    const double rate = -kept[i].real();
    const bool is_neutral =
        rate < 0 ? modes.growth_rate == 0 || (scheme_.stepped() && -rate <= resolution) : rate <= bound;
    modes.damped_frequency[i] = kept[i].imag();
    modes.damping_rate[i] = is_neutral ? 0 : rate;
  }
  // With more variables than x and v, more roots may oscillate than there are modes.
  const double highest = scheme_.second_order() && !kept.empty() ? kept.back().imag() : frequency(stress);
  modes.frequency = highest > resolution ? highest : 0;
}

Modes ModeSolver::modes(double stress) {
  const Motion own = motion(all_modes, side_of(stress));
  Modes modes = undamped_modes(own, stress, noise());
  modes.growth_rate = growth_rate(stress);
  if (!scheme_.variables[rates_matrix].has_velocity) modes.omega2 = modes.slope = not_a_number * Vec3{};
  if (!scheme_.second_order() || !own.symmetric || row_.sides.at(side_of(stress)).is_damped) {
    add_damped_modes(stress, modes);
    return modes;
  }
  for (int i = 0; i < scheme_.dim; ++i) {
    modes.damping_rate[i] = modes.omega2[i] < 0 ? -root(-modes.omega2[i]) : 0;
    modes.damped_frequency[i] = modes.frequency = root(greater(modes.omega2[i], 0));
  }
  return modes;
}

}  // namespace sphstab
