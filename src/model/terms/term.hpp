// A term that a scheme adds to bare SPH: its part of the linear system, and its nonlinear equation.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "model/kernels/kernel.hpp"
#include "model/physics/matrix.hpp"
#include "model/physics/scheme.hpp"

namespace sphstab {

/// The matrix radial x̂x̂ᵀ + tangential (I − x̂x̂ᵀ).
struct RadialMatrix {
  double radial = 0;
  double tangential = 0;
};

/// The sites ±x of a lattice at rest. The kernel has the factor 2m/ρ₀.
struct RestPair {
  double r;
  double h;
  Profile w;
  double force_slope;  ///< W′, or what `force_kernel` or `gradient` puts in its place
};

/// What a pair adds to the parts of system-inl.hpp, apart from its phase.
struct PairWeights {
  RadialMatrix damping;   ///< Γ
  RadialMatrix shifting;  ///< M
  double smoothing = 0;   ///< 1 − χ
  double diffusion = 0;   ///< Λ
  double correction = 0;  ///< Λ gains the sum of this × x sin k·x, dotted with the renormalised u
};

/// What evolves, of one particle, or its rate of change.
struct Particle {
  Vec3 x{};  ///< from rest
  Vec3 v{};
  double density = 0;  ///< from rest, where the continuity equation is integrated
  Matrix stress;       ///< deviatoric
  double work = 0;     ///< θ_E: the compression that the energy has seen
  Vec3 field{};        ///< B/ρ, from rest
};

/// Particle a and its neighbour b, of unit mass, in a nonlinear run.
struct MovingPair {
  struct End {
    const Particle& state;
    double density;
    Vec3 density_gradient;  ///< renormalised, if the scheme is diffusive
  };
  End a, b;
  Vec3 apart;  ///< x_a − x_b
  double r;
  double h;
  double rest_density;
  Profile w;
  double force_slope;
  double stress_slope;  ///< `force_slope`, with any artificial stress
  Vec3 force_gradient;  ///< the mean of the two particles' gradients

  [[nodiscard]] Vec3 velocity() const { return a.state.v - b.state.v; }
  [[nodiscard]] Vec3 along(double size) const { return (size / (r + tiny)) * apart; }
};

/// rW′/(r² + η²), with η in h.
inline double softened(double r, double slope, double eta, double h) {
  return r * slope / (r * r + eta * h * eta * h + tiny);
}

struct TermKind;

class Term {
 public:
  virtual ~Term() = default;

  /// Switches on the parts that it adds to.
  virtual void declare(Scheme& scheme) const = 0;

  virtual void add_weights(const RestPair& pair, PairWeights& weights) const = 0;

  /// The nonlinear equation, for particle a. It must share no formula with the weights, which it checks.
  virtual void add_rates(const MovingPair& pair, Particle& rates) const = 0;

  const TermKind* kind = nullptr;  ///< that made it
  std::vector<double> settings;    ///< that it was made with
};

/// A term as a config spells it. Its first number is its strength, and is required.
struct TermKind {
  using Settings = std::vector<double>;  ///< the numbers, and then the index of the form

  std::string key;
  std::vector<std::string> numbers;  ///< none if the key's value is the strength itself
  std::vector<std::string> forms = {};
  double strongest = 1e6;
  bool with_adaptive_h = false;
  bool with_any_gradient = false;  ///< and with a field and an evolved energy
  bool needs_continuity = false;
  bool only_damps = false;  ///< it leaves a state of rest as it is
  std::shared_ptr<Term> (*make)(const Settings&);

  [[nodiscard]] std::shared_ptr<const Term> with(const Settings& settings) const {
    const std::shared_ptr<Term> term = make(settings);
    term->kind = this, term->settings = settings;
    return term;
  }
};

template <class T>
std::shared_ptr<Term> make_term(const TermKind::Settings& settings) {
  return std::make_shared<T>(settings);
}

/// Each is one file in this folder.
TermKind viscosity_term();
TermKind xsph_term();
TermKind shifting_term();
TermKind laminar_viscosity_term();
TermKind density_diffusion_term();
TermKind shear_modulus_term();

inline const std::vector<TermKind>& term_kinds() {
  static const std::vector<TermKind> kinds = {viscosity_term(),         xsph_term(),
                                              shifting_term(),          laminar_viscosity_term(),
                                              density_diffusion_term(), shear_modulus_term()};
  return kinds;
}

}  // namespace sphstab
