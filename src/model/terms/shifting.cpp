#include "model/terms/term.hpp"

namespace sphstab {
namespace {

/// Particles drift down the gradient of their concentration, and take their density and velocity along.
class Shifting final : public Term {
 public:
  explicit Shifting(const TermKind::Settings& settings) : kappa_(settings[0]) {}

  void declare(Scheme& scheme) const override { scheme.shifting += kappa_; }

  void add_weights(const RestPair& pair, PairWeights& weights) const override {
    weights.shifting.radial += kappa_ * pair.w.curvature;
    weights.shifting.tangential += kappa_ * pair.w.slope / pair.r;
  }

  void add_rates(const MovingPair& pair, Particle& rates) const override {
    rates.x = rates.x - pair.along(kappa_ * pair.w.slope / pair.b.density);
  }

 private:
  double kappa_;
};

}  // namespace

TermKind shifting_term() {
  return {.key = "shifting", .numbers = {}, .strongest = 100, .make = make_term<Shifting>};
}

}  // namespace sphstab
