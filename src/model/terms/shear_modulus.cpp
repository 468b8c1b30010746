#include "model/terms/term.hpp"

namespace sphstab {
namespace {

/// An elastic solid. Its part, E, is a product of the pressure's own sums, so it needs no weights.
class ShearModulus final : public Term {
 public:
  explicit ShearModulus(const TermKind::Settings& settings) : mu_(settings[0]) {}

  void declare(Scheme& scheme) const override { scheme.shear_modulus += mu_; }

  void add_weights(const RestPair& /*pair*/, PairWeights& /*weights*/) const override {}

  void add_rates(const MovingPair& pair, Particle& rates) const override {
    const int dim = pair.a.state.stress.n;
    const Vec3 gradient = pair.along(-mu_ * pair.rest_density * pair.w.slope / pair.b.density);
    const Matrix strain =
        combined(outer(dim, pair.velocity(), gradient), 1, outer(dim, gradient, pair.velocity()));
    rates.stress = combined(rates.stress, 1, shifted(strain, -2.0 / 3 * dot(pair.velocity(), gradient)));
    for (const MovingPair::End& end : {pair.a, pair.b})
      rates.v = rates.v + end.state.stress * pair.along(pair.stress_slope / (end.density * end.density));
  }

 private:
  double mu_;
};

}  // namespace

TermKind shear_modulus_term() {
  return {.key = "shear_modulus", .numbers = {}, .strongest = 1000, .make = make_term<ShearModulus>};
}

}  // namespace sphstab
