#include "model/terms/term.hpp"

namespace sphstab {
namespace {

/// Artificial viscosity on every pair: Monaghan's, or the signal-velocity form, which has r for his h.
class Viscosity final : public Term {
 public:
  explicit Viscosity(const TermKind::Settings& settings)
      : alpha_(settings[0]), eta_(settings[1]), signal_(settings[2] == 1) {}

  void declare(Scheme& scheme) const override { scheme.viscous = true; }

  void add_weights(const RestPair& pair, PairWeights& weights) const override {
    weights.damping.radial -=
        alpha_ * (signal_ ? pair.r : pair.h) * softened(pair.r, pair.force_slope, eta_, pair.h);
  }

  void add_rates(const MovingPair& pair, Particle& rates) const override {
    const double mu = (signal_ ? pair.r : pair.h) * dot(pair.velocity(), pair.apart) /
                      (pair.r * pair.r + std::pow(eta_ * pair.h, 2) + tiny);
    rates.v = rates.v + (2 * alpha_ * mu / (pair.a.density + pair.b.density)) * pair.force_gradient;
  }

 private:
  double alpha_;
  double eta_;
  bool signal_;
};

}  // namespace

TermKind viscosity_term() {
  return {.key = "viscosity",
          .numbers = {"alpha", "eta"},
          .forms = {"monaghan", "signal"},
          .with_adaptive_h = true,
          .with_any_gradient = true,
          .only_damps = true,
          .make = make_term<Viscosity>};
}

}  // namespace sphstab
