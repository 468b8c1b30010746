#include "model/linear/structure.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// A solver's own roundings, for each unit of its matrix.
constexpr double solver_roundings = 8;

/// A matrix that is not normal passes more of its error to its eigenvalues.
constexpr double unsymmetric_margin = 4;

/// A damping rate's rounding passes to a simple root as it is, and not by its square root.
constexpr double damping_share = 1e-8;

bool is_nothing(const Rounded& value) { return value.snapped().value == 0; }

bool cancel(const Affine& a, double sign, const Affine& b) {
  return is_nothing(a.at_zero + sign * b.at_zero) && is_nothing(a.per_stress + sign * b.per_stress);
}

template <class Test>
bool all_entries(int count, const Test& test) {
  for (int entry = 0; entry < count * count; ++entry) {
    if (!test(entry / count, entry % count)) return false;
  }
  return true;
}

/// Of the square of the stiffness that starts at this row.
bool is_hermitian(const WaveSample& wave, int count, int first) {
  return all_entries(count, [&](int i, int j) {
    const auto at = [&](int row, int column, int part) {
      return wave.entry(stiffness_matrix, first + row, column, part);
    };
    return j > i || (cancel(at(i, j, 0), -1, at(j, i, 0)) && cancel(at(i, j, 1), 1, at(j, i, 1)));
  });
}

bool is_semidefinite(const Matrix& m, double scale) {
  const auto [lowest, highest] = symmetric_extremes(m);
  return lowest >= -1e-12 * std::max(highest, scale) - 10 * tiny;
}

/// Γ is a sum over pairs, each of which only takes energy away, and of a drag that does the same.
bool dissipates(const RowSystem& system, std::span<const BondWeights> bonds) {
  const Derivation& derivation = system.derivation();
  const auto& [variables, entries] = derivation.matrices[stiffness_matrix];
  const int dim = derivation.system.dim, count = variables.count;
  for (int a = 0; a < count / dim; ++a) {
    Matrix drag{dim};
    double drag_scale = 0;
    for (int b = 0; b < count / dim; ++b) {
      const BondWeights& bond = bonds[bond_between(a, b)];
      std::vector<Matrix> pairs(bond.sites.size(), {dim});
      for (int e = 0; e < dim * dim * variables.parts; ++e) {
        const int part = e % variables.parts, i = e / variables.parts / dim, j = e / variables.parts % dim;
        for (const DerivedTerm& term :
             entries[(size_t(count + a * dim + i) * count + size_t(b) * dim + j) * variables.parts + part]) {
          if (!system.counts(term)) continue;
          const auto [at_zero, per_stress] = system.coefficient(term);
          const int channel = term.b - first_channel - bond.first_channel;
          if (per_stress.value != 0 || term.a != unit_symbol ||
              (term.b != unit_symbol && (channel < 0 || channel >= bond.channels)))
            return false;
          if (term.b == unit_symbol) {
            drag(i, j) += at_zero.value;
            drag_scale += std::abs(at_zero.value);
          }
          for (size_t site = 0; site < pairs.size() && term.b != unit_symbol && part == 0; ++site)
            pairs[site](i, j) += at_zero.value * bond.weights[site * bond.channels + channel];
        }
      }
      if (!std::ranges::all_of(pairs, [](const Matrix& pair) { return is_semidefinite(pair, 0); }))
        return false;
    }
    if (!is_semidefinite(drag, drag_scale)) return false;
  }
  return true;
}

bool floats(const RowSystem& system, int count, int dim) {
  const Derivation& derivation = system.derivation();
  if (std::ranges::any_of(derivation.symbols,
                          [](const DerivedSymbol& symbol) { return symbol.line_of_solve > 0; }))
    return false;
  const WaveSample uniform(system, std::vector<Rounded>(derivation.channels.size()), false);
  return all_entries(count, [&](int i, int axis) {
    Affine force;
    for (int j = axis; j < count && axis < dim; j += dim) {
      const Affine entry = uniform.entry(stiffness_matrix, i, j);
      force = {force.at_zero + entry.at_zero, force.per_stress + entry.per_stress};
    }
    return cancel(force, 0, {});
  });
}

Affine size_of(const WaveSample& bounds, MatrixKind kind, int row, int column) {
  const Affine re = bounds.entry(kind, row, column), im = bounds.entry(kind, row, column, 1);
  return {re.at_zero + im.at_zero, re.per_stress + im.per_stress};
}

/// Bounds on ω² and its error.
struct Squares {
  Affine undamped;  ///< without the velocities' damping of each other
  Affine damped;
};

void raise_bound(Affine& largest, const Affine& row) {
  for (Rounded Affine::*const part : {&Affine::at_zero, &Affine::per_stress})
    largest.*part = {std::max((largest.*part).value, (row.*part).value),
                     std::max((largest.*part).error, (row.*part).error)};
}

Squares largest_squares(const WaveSample& bounds, const Derivation& derivation) {
  Affine stiffness;
  const Variables& places = derivation.matrices[rates_matrix].variables;
  for (int i = 0; i < places.axes; ++i) {
    Affine row;
    for (int j = 0; j < places.axes; ++j) {
      const Affine entry = size_of(bounds, stiffness_matrix, i, j);
      row = {row.at_zero + entry.at_zero, row.per_stress + entry.per_stress};
    }
    raise_bound(stiffness, row);
  }
  std::vector<Affine> rates(size_t(places.count) * places.count);
  for (int e = 0; e < std::ssize(rates); ++e)
    rates[e] = size_of(bounds, rates_matrix, e / places.count, e % places.count);
  const auto block_of = [&](int i) { return i < places.vectors * places.axes ? i / places.axes : i; };
  Squares largest{stiffness, stiffness};
  for (int i = 0; i < places.count; ++i) {
    Squares row;
    for (int j = 0; j < places.count; ++j) {
      const Affine &a = rates[i * places.count + j], &b = rates[j * places.count + i];
      const auto add_to = [&](Affine& sum) {
        sum = {sum.at_zero + a.at_zero * b.at_zero,
               sum.per_stress + a.per_stress * (b.at_zero + b.per_stress) + a.at_zero * b.per_stress};
      };
      add_to(row.damped);
      if (block_of(i) != block_of(j)) add_to(row.undamped);
    }
    raise_bound(largest.damped, row.damped);
    if (!places.is_second_order) raise_bound(largest.undamped, row.undamped);
  }
  return largest;
}

}  // namespace

WaveSystem structure_of(const RowSystem& system, std::span<const BondWeights> bonds) {
  const Variables& places = system.derivation().matrices[stiffness_matrix].variables;
  const int count = places.count, dim = system.derivation().system.dim;
  const WaveSample& wave = system.general_wave();
  const auto at_zero = [&](int i, int j) { return wave.entry(stiffness_matrix, i, j).at_zero; };
  WaveSystem structure;
  structure.is_symmetric = (count > dim || places.parts == 1) && is_hermitian(wave, count, 0);
  structure.is_damped = !all_entries(count, [&](int i, int j) {
    return size_of(system.bounds(), stiffness_matrix, count + i, j).is_zero();
  });
  structure.is_dissipative =
      !structure.is_damped ||
      (structure.is_symmetric && is_hermitian(wave, count, count) && dissipates(system, bonds));
  structure.has_rank_one =
      count == dim && structure.is_symmetric && all_entries(count, [&](int i, int j) {
        return j >= i || is_nothing(at_zero(i, i) * at_zero(j, j) + -1.0 * (at_zero(i, j) * at_zero(i, j)));
      });
  const Variables& all = system.derivation().matrices[rates_matrix].variables;
  const auto is_velocity = [&](int i) { return all.has_velocity && i / all.axes == 1; };
  structure.stress_only_pushes = all_entries(all.count, [&](int i, int j) {
    return (is_velocity(i) && !is_velocity(j)) ||
           size_of(system.bounds(), rates_matrix, i, j).per_stress.value == 0;
  });
  structure.floats = count > dim && structure.is_symmetric && floats(system, count, dim);
  return structure;
}

Noises noises_of(const RowSystem& system, const WaveSystem& structure, double reach2, const Scheme& scheme) {
  const Derivation& derivation = system.derivation();
  const auto [square, damped] = largest_squares(system.bounds(), derivation);
  const RoughNoise rough{static_cast<float>(rough_share * square.at_zero.value),
                         static_cast<float>(rough_share * square.per_stress.value),
                         static_cast<float>(reach2)};
  const double margin = structure.is_symmetric && scheme.second_order() ? 1 : unsymmetric_margin;
  const auto bound = [&](const Rounded& size) {
    return margin * rounding * (size.error + solver_roundings * size.value);
  };
  Noise noise{0, bound(square.at_zero), bound(square.per_stress), reach2};
  noise.coupling2 = noise.constant * noise.constant / (4 * square.at_zero.value + tiny);
  // A step's matrix has entries of 1/Δt, where a short step leaves more rounding than the sums do.
  if (scheme.drifts()) noise.constant += 4 * rounding * square.at_zero.value / scheme.dt;
  if (scheme.concave()) return {noise, rough};

  // Where nothing oscillates, the rounding of the damping still has to be cleared.
  noise.constant = std::max(noise.constant, damping_share * bound(damped.at_zero));
  noise.slope = std::max(noise.slope, damping_share * bound(damped.per_stress));

  const auto size = [](const Affine& all) { return all.at_zero.value + all.per_stress.value; };
  if (size(largest_squares(system.long_bounds(), derivation).damped) >
      1e3 * RowSystem::long_share * RowSystem::long_share * size(damped))
    noise.reach2 = 1e300;
  return {noise, rough};
}

}  // namespace sphstab
