#include "commands/design/search.hpp"

#include <algorithm>
#include <random>
#include <utility>

#include "commands/design/series_model.hpp"
#include "model/algebra/least_squares.hpp"
#include "model/physics/portable.hpp"

namespace sphstab {
namespace {

constexpr int fit_points = 24;
constexpr int guard_points = 160;
constexpr int random_starts = 16;

/// The unknowns are B₁ … B_N for each power of (v − 1). B₀ keeps the sum at 1.
class Problem {
 public:
  Problem(const DesignGoal& goal, const std::vector<DesignPoint>& states)
      : goal_(goal),
        states_(states),
        powers_(goal.varying ? std::clamp(static_cast<int>(states.size()), 2, 4) : 1) {
    std::vector<double> k;
    for (int i = 1; i <= fit_points; ++i)
      k.push_back(goal.fit_up_to * std::sin(pi / 2 * (i - 0.9) / (fit_points - 0.9)));
    for (int i = 1; i <= guard_points; ++i) k.push_back(pi * i / guard_points);
    for (const DesignGoal::Point& point : goal.through) k.push_back(point.k);
    for (const DesignPoint& state : states)
      models_.emplace_back(goal.base, goal.terms, state.h, state.stress, goal.summation, k);
  }

  [[nodiscard]] size_t unknowns() const { return size_t(powers_) * (goal_.terms - 1); }

  [[nodiscard]] Coefficients coefficients(const std::vector<double>& x, size_t state) const {
    const double v = states_[state].volume;
    Coefficients result{std::vector<double>(goal_.terms), std::vector<double>(goal_.terms)};
    result.values[0] = 1;
    for (int n = 1; n < goal_.terms; ++n) {
      Polynomial in_volume(powers_);
      for (int power = 0; power < powers_; ++power) in_volume[power] = x[power * (goal_.terms - 1) + n - 1];
      const Profile b = profile_of(in_volume, v - 1);
      result.values[0] -= result.values[n] = b.value;
      result.volume_slope[0] -= result.volume_slope[n] = v * b.slope;
    }
    return result;
  }

  /// The misfit, a penalty for coming within `margin` of instability, and a slight pull to small Bₙ.
  [[nodiscard]] std::vector<double> residuals(const std::vector<double>& x, double margin) const {
    std::vector<double> r;
    for (size_t state = 0; state < states_.size(); ++state) {
      const SeriesModel::Curve curve = curve_at(x, state);
      const std::vector<double>& k = models_[state].k();
      const double floor = margin * std::min(1.0, std::abs(states_[state].stress));  // at ℜ = 0, ω(π) is 0
      for (int i = 0; i < fit_points; ++i)
        r.push_back((goal_.through.empty() ? 1 : 1e-3) * sound_misfit(curve, k, i));
      for (int i = 0; i < fit_points + guard_points; ++i) {
        r.push_back(std::max(0.0, floor - curve.omega2[i] / std::min(k[i] * k[i], 1.0)) * 0.1 / margin);
      }
      for (const double miss : misses(curve)) r.push_back(30 * miss);
      r.push_back(10 * std::max(0.0, std::abs(curve.density - 1) - 0.3));
      r.push_back(10 * std::max(0.0, 0.3 - curve.least_response));
    }
    for (const double unknown : x) r.push_back((goal_.varying ? 1e-3 : 1e-5) * unknown);
    return r;
  }

  [[nodiscard]] std::vector<double> all_misses(const std::vector<double>& x) const {
    return misses(curve_at(x, 0));
  }

  /// The largest error in the sound speed, or ∞ if the candidate is unusable.
  [[nodiscard]] double badness(const std::vector<double>& x) const {
    double worst = 0;
    for (size_t state = 0; state < states_.size(); ++state) {
      const SeriesModel::Curve curve = curve_at(x, state);
      const bool stable = std::ranges::all_of(curve.omega2, [](double omega2) { return omega2 >= -1e-14; });
      const bool hits = std::ranges::all_of(misses(curve), [](double miss) { return std::abs(miss) < 1e-9; });
      if (!stable || !hits || !(curve.density > 0.1) || !(curve.least_response > 0.1)) return infinity;
      for (int i = 0; i < fit_points; ++i)
        worst = std::max(worst, std::abs(sound_misfit(curve, models_[state].k(), i)));
    }
    return worst;
  }

 private:
  [[nodiscard]] SeriesModel::Curve curve_at(const std::vector<double>& x, size_t state) const {
    const Coefficients b = coefficients(x, state);
    return models_[state].curve(b.values, b.volume_slope);
  }

  static double sound_misfit(const SeriesModel::Curve& curve, const std::vector<double>& k, int i) {
    return (curve.omega2[i] / (k[i] * k[i]) - 1) / 2;
  }

  [[nodiscard]] std::vector<double> misses(const SeriesModel::Curve& curve) const {
    std::vector<double> values;
    values.reserve(goal_.through.size());
    for (const auto& [k, omega] : goal_.through) {
      values.push_back((curve.omega2[fit_points + guard_points + values.size()] - omega * omega) /
                       std::min(k * k, 1.0));
    }
    return values;
  }

  const DesignGoal& goal_;
  const std::vector<DesignPoint>& states_;
  int powers_;
  std::vector<SeriesModel> models_;
};

/// The base kernel, and then random neighbours of it. The seed is fixed, so a design repeats.
std::vector<std::vector<double>> starting_points(const Problem& problem, int terms,
                                                 const std::vector<double>& previous) {
  std::vector<std::vector<double>> starts;
  if (!previous.empty()) starts.emplace_back(previous.begin() + 1, previous.end());
  starts.emplace_back(problem.unknowns());
  std::mt19937 random(1994);
  for (int i = 0; i < random_starts; ++i) {
    std::vector<double>& x = starts.emplace_back(problem.unknowns());
    for (int n = 0; n < terms - 1; ++n)
      x[n] = (static_cast<double>(random()) / std::mt19937::max() - 0.5) * (1 + i % 4) * 2;
  }
  return starts;
}

}  // namespace

std::vector<std::vector<Coefficients>> search_kernels(const DesignGoal& goal,
                                                      const std::vector<DesignPoint>& states,
                                                      const std::vector<double>& previous,
                                                      const Observer& observer) {
  const Problem problem(goal, states);
  std::vector<std::pair<double, std::vector<double>>> found;
  for (const double margin : {0.02, 1e-3, 5e-5}) {
    bool first = true;
    for (std::vector<double> x : starting_points(problem, goal.terms, previous)) {
      observer.stop_if_asked();
      x = least_squares([&](const auto& trial) { return problem.residuals(trial, margin); }, x);
      if (!goal.through.empty())
        x = newton_iteration([&](const auto& trial) { return problem.all_misses(trial); }, x);
      // The first start continues the family, or the base kernel, and wins unless another is clearly better.
      const double badness = problem.badness(x) * (std::exchange(first, false) ? 0.8 : 1);
      if (badness < infinity) found.emplace_back(badness, x);
    }
    std::ranges::stable_sort(found, {}, [](const auto& entry) { return entry.first; });
    if (!found.empty() && (found[0].first < 0.005 || !goal.through.empty())) break;
  }
  std::vector<std::vector<Coefficients>> candidates(found.size());
  for (size_t i = 0; i < found.size(); ++i) {
    for (size_t state = 0; state < states.size(); ++state)
      candidates[i].push_back(problem.coefficients(found[i].second, state));
  }
  return candidates;
}

}  // namespace sphstab
