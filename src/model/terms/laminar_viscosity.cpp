#include "model/terms/term.hpp"

namespace sphstab {
namespace {

/// The physical viscosity of Morris, Fox and Zhu.
class LaminarViscosity final : public Term {
 public:
  explicit LaminarViscosity(const TermKind::Settings& settings) : nu_(settings[0]), eta_(settings[1]) {}

  void declare(Scheme& scheme) const override { scheme.viscous = true; }

  void add_weights(const RestPair& pair, PairWeights& weights) const override {
    const double drag = -2 * nu_ * softened(pair.r, pair.w.slope, eta_, pair.h);
    weights.damping.radial += drag;
    weights.damping.tangential += drag;
  }

  void add_rates(const MovingPair& pair, Particle& rates) const override {
    const double volumes = 1 / pair.a.density + 1 / pair.b.density;
    rates.v = rates.v + (nu_ * volumes * softened(pair.r, pair.w.slope, eta_, pair.h)) * pair.velocity();
  }

 private:
  double nu_;
  double eta_;
};

}  // namespace

TermKind laminar_viscosity_term() {
  return {.key = "laminar_viscosity",
          .numbers = {"nu", "eta"},
          .with_adaptive_h = true,
          .only_damps = true,
          .make = make_term<LaminarViscosity>};
}

}  // namespace sphstab
