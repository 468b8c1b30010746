#pragma once

#include <array>

#include "model/physics/question.hpp"
#include "scan/cpu/lattice_sums.hpp"

namespace sphstab {

/// Tells, for a few samples at once and with no root, which may grow faster than a given rate. Rounding can
/// only make it name too many, given the small margin that its users leave.
struct Screen {
  static constexpr int samples = 128;
  using Suspects = std::array<uint8_t, samples / 8>;  ///< a bit for each sample

  enum class Test {
    definite,    ///< of weight (A + ℜB) + sΓ + shift
    polynomial,  ///< Routh and Hurwitz's, on coefficients that are polynomials in ℜ
    anew,        ///< the same on a matrix, or on one step's, that is made anew for each stress
  };

  /// False if it names none.
  bool suspects(const Question& question, Suspects& found) const { return ask(*this, question, found); }

  Test test = Test::definite;
  Variables places;  ///< of its matrix

  const Scheme* scheme = nullptr;
  const double* shares = nullptr;  ///< [sample], and then their roots
  AlignedArray numbers;            ///< [pack of samples][number][lane]
  bool (*ask)(const Screen&, const Question&, Suspects&) = nullptr;
};

/// The screens of each goal on one side of ℜ = 0, over the same samples.
struct Screens {
  /// `sums` and `direction` are [channel][sample] and [axis][sample].
  struct Source {
    std::span<const double* const> sums;
    std::array<const double*, 3> direction;
    const double* k2;
  };

  void fill(const Scheme& scheme, const RowConstants& row, const Source& source, int side);

  /// Where the modes' own test is `definite`, it serves the highest frequency too.
  [[nodiscard]] const Screen& for_frequency() const {
    return modes[all_modes].test == Screen::Test::definite ? modes[all_modes] : stiffness;
  }

  std::array<Screen, 3> modes;  ///< [polarisation]
  Screen stiffness;             ///< whose roots are the undamped ω²
  AlignedArray shares{size_t{2} * Screen::samples};
  AlignedArray memory;
};

}  // namespace sphstab
