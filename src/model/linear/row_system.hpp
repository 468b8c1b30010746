// A derivation with one row's coefficients, on one side of ℜ = 0.
#pragma once

#include "model/linear/coefficients.hpp"

namespace sphstab {

/// The weights of one bond's channels.
struct BondWeights {
  std::span<const Site> sites;
  int first_channel = 0;
  int channels = 0;
  std::vector<double> weights = {};  ///< [site][channel]
};

/// Rows of entries at one made-up wave.
class WaveSample {
 public:
  /// `channels` are their values. For `bounds`, every term counts by its size.
  WaveSample(const class RowSystem& system, std::span<const Rounded> channels, bool bounds);

  [[nodiscard]] Affine sum(const DerivedSum& terms) const;
  [[nodiscard]] Affine entry(MatrixKind kind, int row, int column, int part = 0) const;
  [[nodiscard]] const Rounded& symbol(int index) const { return symbols_[index]; }

 private:
  const RowSystem& system_;
  bool bounds_;
  std::vector<Rounded> symbols_;
};

class RowSystem {
 public:
  /// `sizes` bound each channel and its error. All the arguments must outlive it.
  RowSystem(const Derivation& derivation, const RowCoefficients& coefficients,
            std::span<const Rounded> sizes);

  [[nodiscard]] const Derivation& derivation() const { return derivation_; }
  [[nodiscard]] const Affine& coefficient(const DerivedTerm& term) const {
    return coefficients_[term.coefficient];
  }
  [[nodiscard]] bool counts(const DerivedTerm& term) const {
    return !coefficient(term).is_zero() && !is_zero_[term.a] && !is_zero_[term.b];
  }

  [[nodiscard]] bool is_finite() const;

  /// Whether only the entries depend on the stress, as a program needs.
  [[nodiscard]] bool has_plain_symbols() const;

  /// The line of a `solve` that is singular at a general wavevector; 0 if there is none.
  [[nodiscard]] int singular_line() const;

  /// A wave whose channels have no relation to each other, so that what holds for it holds for all.
  [[nodiscard]] const WaveSample& general_wave() const { return general_; }

  /// Bounds on any wave, and on one whose wavenumber is `long_share` of those that reach them.
  [[nodiscard]] const WaveSample& bounds() const { return bounds_; }
  [[nodiscard]] WaveSample long_bounds() const;
  static constexpr double long_share = 1e-6;

  /// Adds the program of a matrix. Of a `symmetric` stiffness it takes the lower triangles. The channels and
  /// the symbols after them lie `moved` places later.
  WaveProgram append_program(MatrixKind kind, const WaveSystem& structure, int moved,
                             std::vector<WaveTerm>& terms) const;

 private:
  [[nodiscard]] std::vector<bool> symbols_needed_by(std::span<const DerivedSum* const> entries) const;
  [[nodiscard]] std::vector<const DerivedSum*> all_entries() const;
  void append_sum(WaveTerm heading, const DerivedSum& sum, int moved, std::vector<WaveTerm>& terms) const;

  const Derivation& derivation_;
  const RowCoefficients& coefficients_;
  std::span<const Rounded> sizes_;
  int first_worked_;  ///< symbol
  std::vector<bool> is_zero_, is_needed_;
  WaveSample general_, bounds_;
};

}  // namespace sphstab
