#include "commands/relax/glasses.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "support/parallel.hpp"

namespace sphstab {

StateEquation read_state(const Node& root) {
  StateEquation state;
  const Node stress = root.optional("stress", "0.6");
  if (stress.has("gamma")) stress.allow({"gamma"});
  state.stress = stress.has("gamma") ? 1 / stress.required("gamma", "").number({0.01, 100}) : stress.number();
  if (state.stress < 1e-6 || state.stress > 100)
    stress.refuse(
        "makes no glass, which needs a pressure to hold it. Give 1e-6 to 100, and use scan for tension.");
  state.exponent =
      root.optional("exponent", Json(StateEquation::usual_exponent(state.stress)).dump()).number({0.01, 20});
  return state;
}

double fewest_neighbours(const Kernel& kernel, bool adaptive) {
  const double ball = ball_volume(kernel.dim());
  const double own = ball * std::pow(kernel.support(), kernel.dim()) * kernel.at(0).value;
  return std::max(adaptive ? 1.02 * own : 0, ball);
}

MeasuredGlass measure_glass(const Glass& glass, const ParticleScheme& scheme, int threads,
                            const Observer& observer) {
  const ParticleTree tree({glass.box, glass.positions});
  const Spacing spacing = measure_spacing(tree, true, threads, observer.part(0, 0.4));
  return {measure_quality(tree, spacing, scheme, threads, observer.part(0.4, 1)),
          glass.residual_force,
          glass.steps,
          glass.converged,
          spacing.pair_distribution,
          slice_of(tree, spacing, tree.count() / 2, 1024)};
}

std::vector<std::vector<MeasuredGlass>> relax_glasses(const std::vector<ParticleScheme>& schemes,
                                                      const RelaxationSettings& settings, int seeds,
                                                      int threads, const Observer& observer,
                                                      const std::vector<double>& shakes) {
  constexpr int worth_sharing = 20'000;  // particles; smaller glasses go one to a thread
  const bool shared = settings.particles >= worth_sharing;
  std::vector<std::vector<MeasuredGlass>> found(schemes.size(), std::vector<MeasuredGlass>(seeds));
  in_parallel(std::ssize(schemes) * seeds, shared ? 1 : threads, observer,
              [&](int64_t job, const Observer& own) {
                RelaxationSettings seeded = settings;
                seeded.seed += job % seeds;
                const ParticleScheme& scheme = schemes[job / seeds];
                const Glass glass = relax_glass(scheme, seeded, shared ? threads : 1, own.part(0, 0.97));
                MeasuredGlass& measured = found[job / seeds][job % seeds];
                measured = measure_glass(glass, scheme, shared ? threads : 1, own.part(0.97, 1));
                for (const double deviation : shakes) {
                  Glass moved = glass;
                  shake(moved, deviation, ~seeded.seed);  // not the draws that made the start
                  measured.shaken.push_back(
                      measure_glass(moved, scheme, shared ? threads : 1, own.part(1, 1)).quality);
                }
              });
  return found;
}

Spread over_seeds(const std::vector<MeasuredGlass>& glasses, double Quality::*figure) {
  const auto count = static_cast<double>(glasses.size());
  double mean = 0;
  double squares = 0;
  for (const MeasuredGlass& glass : glasses) mean += glass.quality.*figure / count;
  for (const MeasuredGlass& glass : glasses) squares += std::pow(glass.quality.*figure - mean, 2);
  return {mean, count > 1 ? std::sqrt(squares / (count - 1)) : not_a_number};
}

std::vector<Vec3> slice_of(const ParticleTree& tree, const Spacing& spacing, int centre, size_t most) {
  const Vec3& middle = tree.position(centre);
  std::vector<int> layer;
  for (int a = 0; a < tree.count(); ++a) {
    if (std::abs(tree.position(a)[2] - middle[2]) <= spacing.at(a) / 2) layer.push_back(a);
  }
  const auto distance = [&](int a) {
    return std::max(std::abs(tree.position(a)[0] - middle[0]), std::abs(tree.position(a)[1] - middle[1]));
  };
  std::stable_sort(layer.begin(), layer.end(), [&](int a, int b) { return distance(a) < distance(b); });
  layer.resize(std::min(layer.size(), most));
  std::vector<Vec3> slice;
  slice.reserve(layer.size());
  for (const int a : layer)
    slice.push_back({{tree.position(a)[0], tree.position(a)[1], spacing.is_paired(a) ? 1.0 : 0.0}});
  return slice;
}

Json slice_json(const std::vector<Vec3>& slice) {
  Json json;
  for (const Vec3& point : slice) {
    json["x"].push_back(point[0]);
    json["y"].push_back(point[1]);
    json["paired"].push_back(point[2] != 0);
  }
  return json;
}

std::vector<double> pair_distances() {
  std::vector<double> middles(Spacing::bins);
  for (int bin = 0; bin < Spacing::bins; ++bin) middles[bin] = (bin + 0.5) * Spacing::bin_width;
  return middles;
}

}  // namespace sphstab
