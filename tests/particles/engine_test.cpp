#include <hwy/targets.h>

#include <numeric>

#include "fixtures/fixtures.hpp"
#include "particles/energy.hpp"
#include "particles/hessian.hpp"
#include "particles/relaxation.hpp"
#include "support/errors.hpp"

namespace sphstab::test {
namespace {

struct Trial {
  Kernel kernel;
  double neighbours;
  bool adaptive;
  Glass glass;

  [[nodiscard]] ParticleScheme scheme() const { return {kernel, neighbours, adaptive, {0.3, 4}}; }
  [[nodiscard]] int count() const { return static_cast<int>(glass.positions.size()); }
  [[nodiscard]] std::vector<double> coordinates() const {
    std::vector<double> x;
    for (const Vec3& position : glass.positions)
      x.insert(x.end(), position.entry.begin(), position.entry.begin() + kernel.dim());
    return x;
  }
};

Glass rough_grid(int dim, uint64_t seed) {
  const int side = std::array{64, 8, 4}.at(dim - 1);
  Glass glass{Box::cube(dim, side), {}};
  for (int a = 0; a < 64; ++a)
    glass.positions.push_back(
        combination(Box::open(dim).edges, {a % side, a / side % side, a / side / side}));
  shake(glass, 0.12, seed);
  return glass;
}

/// Every way of evaluating a kernel, in each dimension, in periodic and in open space.
std::vector<Trial> settings_to_try() {
  std::vector<Trial> all;
  for (const char* name :
       {"cubic", "quartic", "quintic", "wendland_c4", R"({"family": "gaussian", "cutoff": 6})"}) {
    for (int dim = 1; dim <= 3; ++dim) {
      Json entry = name[0] == '{' ? Json::parse(name) : Json(name);
      const Kernel kernel = read_kernels(Node(entry), dim)[0];
      for (const bool adaptive : {false, true}) {
        all.push_back({kernel,
                       ball_volume(dim) * std::pow(h_from(Measure::eta, 1.4, kernel) * kernel.support(), dim),
                       adaptive, rough_grid(dim, all.size())});
        if (all.size() % 4 == 3) all.back().glass.box = Box::open(dim);
      }
    }
  }
  return all;
}

/// The definition, over all pairs and images, with H by bisection.
double plain_energy(const Trial& trial) {
  const Box& box = trial.glass.box;
  const ParticleScheme scheme = trial.scheme();
  double energy = 0;
  for (const Vec3& x : trial.glass.positions) {
    std::vector<double> distances;
    for (const Vec3& other : trial.glass.positions)
      box.for_each_image(other, box.fractions(), 2 * scheme.support(), [&](const Vec3& shift) {
        if (const double r = length(x - other - shift); r < 2 * scheme.support()) distances.push_back(r);
      });
    const auto density = [&](double support) {
      const double h = support / trial.kernel.support();
      double sum = 0;
      for (const double r : distances) sum += r < support ? trial.kernel.at(r / h).value : 0;
      return sum / std::pow(h, box.dim());
    };
    double support = scheme.support();
    double step = support / 2;
    for (int halving = 0; trial.adaptive && halving < 40; ++halving, step /= 2)
      support += ball_volume(box.dim()) * std::pow(support, box.dim()) * density(support) < trial.neighbours
                     ? step
                     : -step;
    energy += scheme.state.energy(density(support)).value;
  }
  return energy;
}

/// A second evaluation starts from settled smoothing lengths, as those of a relaxation do.
double settled(Energy& energy, std::span<const double> x, std::vector<double>& gradient) {
  gradient.resize(x.size());
  energy.evaluate(x, gradient);
  return energy.evaluate(x, gradient);
}

std::vector<double> moved(std::vector<double> x, double step, const std::vector<double>& direction) {
  for (size_t i = 0; i < x.size(); ++i) x[i] += step * direction[i];
  return x;
}

TEST(Engine, EnergyIsThePlainSumAndForcesAreItsGradientOnEveryVectorTarget) {
  Chance chance(1);
  for (const Trial& trial : settings_to_try()) {
    SCOPED_TRACE(
        fmt::format("{} in {}-D, adaptive {}", trial.kernel.name(), trial.kernel.dim(), trial.adaptive));
    const double expected = plain_energy(trial);
    const std::vector<double> x = trial.coordinates();
    const std::vector<double> direction = chance.vector(static_cast<int>(x.size()), 1);
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      Energy energy(trial.scheme(), trial.glass.box, trial.count(), 1);
      std::vector<double> gradient, unused;
      EXPECT_NEAR(settled(energy, x, gradient), expected, 1e-9);
      const double rise = settled(energy, moved(x, 1e-5, direction), unused) -
                          settled(energy, moved(x, -1e-5, direction), unused);
      EXPECT_NEAR(std::inner_product(gradient.begin(), gradient.end(), direction.begin(), 0.0), rise / 2e-5,
                  1e-6);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(Engine, TheHessianIsTheDerivativeOfTheForces) {
  Chance chance(2);
  for (Trial& trial : settings_to_try()) {
    SCOPED_TRACE(
        fmt::format("{} in {}-D, adaptive {}", trial.kernel.name(), trial.kernel.dim(), trial.adaptive));
    const ParticleTree tree({trial.glass.box, trial.glass.positions});
    Spacing spacing = measure_spacing(tree, true, 1, {});
    spacing.dx = spacing.typical = 1;
    for (int a = 0; a < tree.count(); ++a) trial.glass.positions[a] = tree.position(a);
    const Hessian hessian(tree, spacing, trial.scheme(), 2, {});
    Energy energy(trial.scheme(), trial.glass.box, trial.count(), 1);
    energy.set_rest_density(hessian.mean_density());
    const std::vector<double> x = trial.coordinates();
    const std::vector<double> direction = chance.vector(static_cast<int>(x.size()), 1);
    std::vector<double> product(x.size()), ahead, behind;
    hessian.multiply(direction.data(), product.data());
    settled(energy, moved(x, 1e-6, direction), ahead);
    settled(energy, moved(x, -1e-6, direction), behind);
    for (size_t i = 0; i < x.size(); ++i) ASSERT_NEAR(product[i], (ahead[i] - behind[i]) / 2e-6, 1e-5);
  }
}

TEST(Engine, ASeedGivesTheSameBitsOnAnyNumberOfThreads) {
  Json name = "cubic";
  for (int dim = 1; dim <= 3; ++dim) {
    const Kernel kernel = read_kernels(Node(name), dim)[0];
    const ParticleScheme scheme{kernel, ball_volume(dim) * std::pow(2.2, dim), true};
    const RelaxationSettings settings{.particles = 6000, .steps = 8};
    const Glass alone = relax_glass(scheme, settings, 1, {});
    const Glass shared = relax_glass(scheme, settings, 5, {});
    EXPECT_EQ(alone.densities, shared.densities);
    EXPECT_TRUE(std::ranges::equal(alone.positions, shared.positions, {}, &Vec3::entry, &Vec3::entry));
  }
}

}  // namespace

}  // namespace sphstab::test
