#include "model/terms/term.hpp"

namespace sphstab {
namespace {

/// δ-SPH. Antuono's form takes off the part that a linear density would have. SPHinXsys's Riemann flux
/// has half the distance in place of h.
class DensityDiffusion final : public Term {
 public:
  explicit DensityDiffusion(const TermKind::Settings& settings)
      : delta_(settings[0]), eta_(settings[1]), antuono_(settings[2] == 1), riemann_(settings[2] == 2) {}

  void declare(Scheme& scheme) const override { scheme.diffusive = true; }

  void add_weights(const RestPair& pair, PairWeights& weights) const override {
    const double weight = -delta_ * length_of(pair.r, pair.h) * softened(pair.r, pair.w.slope, eta_, pair.h);
    weights.diffusion += 2 * weight;
    if (antuono_) weights.correction += weight;
  }

  void add_rates(const MovingPair& pair, Particle& rates) const override {
    double psi = 2 * (pair.b.state.density - pair.a.state.density);
    if (antuono_) psi += dot(pair.a.density_gradient + pair.b.density_gradient, pair.apart);
    rates.density -= delta_ * length_of(pair.r, pair.h) * psi * softened(pair.r, pair.w.slope, eta_, pair.h) /
                     pair.b.density;
  }

 private:
  [[nodiscard]] double length_of(double r, double h) const { return riemann_ ? r / 2 : h; }

  double delta_;
  double eta_;
  bool antuono_;
  bool riemann_;
};

}  // namespace

TermKind density_diffusion_term() {
  return {.key = "density_diffusion",
          .numbers = {"delta", "eta"},
          .forms = {"molteni", "antuono", "sphinxsys"},
          .strongest = 100,
          .needs_continuity = true,
          .only_damps = true,
          .make = make_term<DensityDiffusion>};
}

}  // namespace sphstab
