// Every mode at one wavevector, solved plainly, as `dispersion` reports it.
#pragma once

#include <complex>
#include <span>
#include <vector>

#include "model/algebra/dense.hpp"
#include "model/physics/values.hpp"

namespace sphstab {

/// ẍ + Γẋ + (A + ℜB) x = 0 on one side of ℜ = 0, or the second-order part of a larger system.
struct Motion {
  Matrix a;
  Matrix b;
  Matrix damping;
  bool symmetric = true;  ///< of A and B
  double relaxation = 0;  ///< the sum of the rates at which the other variables decay by themselves

  [[nodiscard]] Matrix at(double stress) const { return combined(a, stress, b); }
};

struct Modes {
  Vec3 omega2{};  ///< ascending; real parts where D is not symmetric
  Vec3 slope{};   ///< ∂ω²/∂ℜ
  Matrix polarisation;
  Vec3 damping_rate{};
  Vec3 damped_frequency{};
  double growth_rate = 0;
  double frequency = 0;  ///< the largest Im s
};

/// Of a motion without its damping. A value within the noise is exactly 0.
Modes undamped_modes(const Motion& motion, double stress, const Noise& noise);

class ModeSolver {
 public:
  /// The row must outlive it.
  ModeSolver(const Scheme& scheme, const RowConstants& row);
  ModeSolver(const ModeSolver&) = delete;
  ModeSolver& operator=(const ModeSolver&) = delete;

  /// `k2` is the squared wavenumber that the error bounds scale with.
  void take_wave(std::span<const double> sums, const Vec3& direction, double k2);

  [[nodiscard]] const Scheme& scheme() const { return scheme_; }
  [[nodiscard]] Noise noise() const { return row_.noise.within(k2_); }

  /// Exactly 0 if it is within rounding.
  double growth_rate(double stress, int polarisation = all_modes);
  double growth_rate_without_steps(double stress, int polarisation);

  /// The exponents s of every mode, which goes as e^(st), by falling real part.
  std::vector<std::complex<double>> roots(double stress, bool with_steps);

  /// One for each mode, without steps and by rising frequency. Of the real ones, those that decay slowest.
  std::vector<std::complex<double>> band_roots(double stress);

  /// The largest imaginary part of those of the equations.
  double frequency(double stress);

  /// The exponent of the mode that grows fastest, with its displacements.
  Eigenpair fastest_mode(double stress, int polarisation);

  /// The undamped ω² of all the cell's particles, by rising real part, with their displacements if asked.
  std::vector<Eigenpair> cell_modes(double stress, bool with_vectors);

  // These are for a simple lattice.
  Motion motion(int polarisation, int side);
  Modes modes(double stress);

 private:
  [[nodiscard]] Ask ask_about(double stress, int polarisation, bool with_steps) const;
  double growth_for(Ask ask, double stress);
  void run(const Ask& ask, MatrixKind kind);
  void add_damped_modes(double stress, Modes& modes);

  Scheme scheme_, unstepped_;
  const RowConstants& row_;
  std::vector<double> memory_;
  Workspace<double, 1> work_;
  Vec3 direction_{};
  double k2_ = 0;
};

}  // namespace sphstab
