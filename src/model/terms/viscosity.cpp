#include "model/terms/term.hpp"

namespace sphstab {
namespace {

/// Monaghan's artificial viscosity, on every pair.
class Viscosity final : public Term {
 public:
  explicit Viscosity(const TermKind::Settings& settings) : alpha_(settings[0]), eta_(settings[1]) {}

  void declare(Scheme& scheme) const override { scheme.viscous = true; }

  void add_weights(const RestPair& pair, PairWeights& weights) const override {
    weights.damping.radial -= alpha_ * pair.h * softened(pair.r, pair.force_slope, eta_, pair.h);
  }

  void add_rates(const MovingPair& pair, Particle& rates) const override {
    const double mu =
        pair.h * dot(pair.velocity(), pair.apart) / (pair.r * pair.r + std::pow(eta_ * pair.h, 2) + tiny);
    rates.v = rates.v + pair.along(2 * alpha_ * mu * pair.force_slope / (pair.a.density + pair.b.density));
  }

 private:
  double alpha_;
  double eta_;
};

}  // namespace

TermKind viscosity_term() {
  return {
      .key = "viscosity", .numbers = {"alpha", "eta"}, .with_adaptive_h = true, .make = make_term<Viscosity>};
}

}  // namespace sphstab
