#include "model/linear/row_system.hpp"

#include <algorithm>

namespace sphstab {
namespace {

std::vector<bool> zero_symbols(const Derivation& derivation, const RowCoefficients& coefficients) {
  std::vector<bool> is_zero(first_channel + derivation.channels.size());
  for (const DerivedSymbol& symbol : derivation.symbols) {
    is_zero.push_back(std::ranges::all_of(symbol.terms, [&](const DerivedTerm& term) {
      return coefficients[term.coefficient].is_zero() || is_zero[term.a] || is_zero[term.b];
    }));
  }
  return is_zero;
}

std::vector<Rounded> unrelated_values(std::span<const Rounded> sizes) {
  std::vector<Rounded> values;
  uint64_t state = 1994;
  for (const Rounded& size : sizes) {
    state = state * 6364136223846793005 + 1442695040888963407;
    values.push_back({size.value * (0.5 + static_cast<double>(state >> 12) * 0x1p-53), 0});
  }
  return values;
}

}  // namespace

WaveSample::WaveSample(const RowSystem& system, std::span<const Rounded> channels, bool bounds)
    : system_(system), bounds_(bounds), symbols_(first_channel, {1, 0}) {
  symbols_.reserve(system.derivation().symbol_count());
  symbols_.insert(symbols_.end(), channels.begin(), channels.end());
  for (const DerivedSymbol& symbol : system.derivation().symbols) {
    const auto [value, error] = sum(symbol.terms).at_zero;
    if (symbol.line_of_solve == 0) {
      symbols_.push_back({value, error});
    } else {
      symbols_.push_back(value == 0 ? Rounded{} : Rounded{1 / value, error / (value * value)});
    }
  }
}

Affine WaveSample::sum(const DerivedSum& terms) const {
  const auto sized = [&](Rounded factor) {
    return bounds_ ? Rounded{std::abs(factor.value), factor.value == 0 ? 0 : factor.error} : factor;
  };
  Affine total;
  for (const DerivedTerm& term : terms) {
    if (!system_.counts(term)) continue;
    const Rounded product = symbols_[term.a] * symbols_[term.b];
    const Affine& coefficient = system_.coefficient(term);
    total = {total.at_zero + sized(coefficient.at_zero) * product,
             total.per_stress + sized(coefficient.per_stress) * product};
  }
  return total;
}

Affine WaveSample::entry(MatrixKind kind, int row, int column, int part) const {
  const auto& [variables, entries] = system_.derivation().matrices.at(kind);
  return part < variables.parts
             ? sum(entries[(size_t(row) * variables.count + column) * variables.parts + part])
             : Affine{};
}

RowSystem::RowSystem(const Derivation& derivation, const RowCoefficients& coefficients,
                     std::span<const Rounded> sizes)
    : derivation_(derivation),
      coefficients_(coefficients),
      sizes_(sizes),
      first_worked_(first_channel + static_cast<int>(sizes.size())),
      is_zero_(zero_symbols(derivation, coefficients)),
      is_needed_(symbols_needed_by(all_entries())),
      general_(*this, unrelated_values(sizes), false),
      bounds_(*this, sizes, true) {}

std::vector<const DerivedSum*> RowSystem::all_entries() const {
  std::vector<const DerivedSum*> entries;
  for (const DerivedMatrix& matrix : derivation_.matrices) {
    for (const DerivedSum& entry : matrix.entries) entries.push_back(&entry);
  }
  return entries;
}

std::vector<bool> RowSystem::symbols_needed_by(std::span<const DerivedSum* const> entries) const {
  std::vector<bool> needed(derivation_.symbol_count());
  const auto need = [&](const DerivedSum& sum) {
    for (const DerivedTerm& term : sum) {
      if (counts(term)) needed[term.a] = needed[term.b] = true;
    }
  };
  for (const DerivedSum* entry : entries) need(*entry);
  for (int symbol = derivation_.symbol_count(); symbol-- > first_worked_;) {
    if (needed[symbol]) need(derivation_.symbols[symbol - first_worked_].terms);
  }
  return needed;
}

bool RowSystem::is_finite() const {
  return std::ranges::all_of(all_entries(), [&](const DerivedSum* entry) {
    const Affine size = bounds_.sum(*entry);
    return size.at_zero.error + size.per_stress.error + size.at_zero.value + size.per_stress.value < 1e100;
  });
}

bool RowSystem::has_plain_symbols() const {
  for (int symbol = first_worked_; symbol < derivation_.symbol_count(); ++symbol) {
    if (is_needed_[symbol] &&
        bounds_.sum(derivation_.symbols[symbol - first_worked_].terms).per_stress.value != 0)
      return false;
  }
  return true;
}

int RowSystem::singular_line() const {
  for (const DerivedSymbol& symbol : derivation_.symbols) {
    if (symbol.line_of_solve > 0 && general_.sum(symbol.terms).at_zero.snapped().value == 0)
      return symbol.line_of_solve;
  }
  return 0;
}

WaveSample RowSystem::long_bounds() const {
  std::vector<Rounded> sizes;
  sizes.reserve(derivation_.channels.size());
  for (const Channel& channel : derivation_.channels)
    sizes.push_back((channel.is_odd ? long_share : long_share * long_share) * sizes_[sizes.size()]);
  return {*this, sizes, true};
}

void RowSystem::append_sum(WaveTerm heading, const DerivedSum& sum, int moved,
                           std::vector<WaveTerm>& terms) const {
  const size_t start = terms.size();
  terms.push_back(heading);
  if (heading.b >= 0 && heading.at_zero != 0) {  // a reciprocal's threshold shrinks with k as its sum does
    const Rounded size = bounds_.sum(sum).at_zero;
    const double powers =
        std::log(long_bounds().sum(sum).at_zero.value / size.value) / (2 * std::log(long_share));
    terms.push_back({rounding * size.error, 0, powers > 1.25 ? share_symbol : unit_symbol,
                     powers > 0.25 ? share_symbol : unit_symbol});
  }
  const auto place = [&](int symbol) { return symbol < first_channel ? symbol : symbol + moved; };
  for (const DerivedTerm& term : sum) {
    if (counts(term))
      terms.push_back({coefficient(term).at_zero.value, coefficient(term).per_stress.value, place(term.a),
                       place(term.b)});
  }
  terms[start].a = static_cast<int>(terms.size() - start - 1);
  if (terms[start].a == 0) terms.pop_back();
}

WaveProgram RowSystem::append_program(MatrixKind kind, const WaveSystem& structure, int moved,
                                      std::vector<WaveTerm>& terms) const {
  const auto& [variables, all] = derivation_.matrices.at(kind);
  const bool is_halved = kind == stiffness_matrix && structure.is_symmetric;
  const int count = variables.count;
  const int rows = is_halved && structure.is_damped && structure.is_dissipative ? 2 * count : count;
  std::vector<const DerivedSum*> entries;
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < (is_halved ? i % count + 1 : count) * variables.parts; ++j)
      entries.push_back(&all[size_t(i) * count * variables.parts + j]);
  }
  WaveProgram program{.first = static_cast<int>(terms.size()), .entries = static_cast<int>(entries.size())};
  const std::vector<bool> needed = symbols_needed_by(entries);
  for (int symbol = first_worked_; symbol < derivation_.symbol_count(); ++symbol) {
    const DerivedSymbol& own = derivation_.symbols[symbol - first_worked_];
    if (needed[symbol])
      append_sum(WaveTerm::heading_of_symbol(0, symbol + moved, own.line_of_solve > 0), own.terms, moved,
                 terms);
  }
  for (int entry = 0; entry < program.entries; ++entry)
    append_sum(WaveTerm::heading_of_entry(0, entry), *entries[entry], moved, terms);
  program.end = static_cast<int>(terms.size());
  return program;
}

}  // namespace sphstab
