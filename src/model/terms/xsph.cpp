#include "model/terms/term.hpp"

namespace sphstab {
namespace {

/// Particles move with a velocity that is smoothed over their neighbours.
class Xsph final : public Term {
 public:
  explicit Xsph(const TermKind::Settings& settings) : epsilon_(settings[0]) {}

  void declare(Scheme& scheme) const override { scheme.advected = true; }

  void add_weights(const RestPair& pair, PairWeights& weights) const override {
    weights.smoothing += epsilon_ * pair.w.value;
  }

  void add_rates(const MovingPair& pair, Particle& rates) const override {
    rates.x = rates.x - (2 * epsilon_ * pair.w.value / (pair.a.density + pair.b.density)) * pair.velocity();
  }

 private:
  double epsilon_;
};

}  // namespace

TermKind xsph_term() {
  return {.key = "xsph",
          .numbers = {},
          .strongest = 1,
          .with_adaptive_h = true,
          .only_damps = true,
          .make = make_term<Xsph>};
}

}  // namespace sphstab
