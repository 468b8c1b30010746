#include "commands/design/series_model.hpp"

#include <numeric>

#include "model/lattice/phase.hpp"

namespace sphstab {

SeriesModel::SeriesModel(const Kernel& base, int terms, double h, double stress, bool summation,
                         std::vector<double> k)
    : stress_(stress), summation_(summation), k_(std::move(k)), sums_(k_.size() * terms) {
  for (int n = 0; n < terms; ++n) {
    std::vector<double> only(n + 1);
    only[n] = 1;
    const Kernel term = Kernel::series("term", base, only);
    const double centre = term.at(0, h).value;
    densities_.push_back(centre);
    for (size_t i = 0; i < k_.size(); ++i) sums_[i * terms + n].e = 2 * centre;
    for (int x = 1; x < h * term.support(); ++x) {
      const Profile w = term.at(x, h);
      densities_[n] += 2 * w.value;
      for (size_t i = 0; i < k_.size(); ++i) {
        const auto [sine, versine] = Phase::of(k_[i] * x);
        Sums& sums = sums_[i * terms + n];
        sums = {sums.u + 2 * sine * w.slope, sums.big_u + 2 * versine * w.curvature,
                sums.e + 2 * (2 - versine) * w.value};
      }
    }
  }
}

SeriesModel::Curve SeriesModel::curve(const std::vector<double>& coefficients,
                                      const std::vector<double>& slopes) const {
  const size_t terms = densities_.size();
  Curve curve{std::vector<double>(k_.size()),
              std::inner_product(densities_.begin(), densities_.end(), coefficients.begin(), 0.0), infinity};
  const double mass = summation_ ? 1 / curve.density : 1;
  for (size_t i = 0; i < k_.size(); ++i) {
    Sums total;
    double u_v = 0;
    for (size_t n = 0; n < terms; ++n) {
      const Sums& sums = sums_[i * terms + n];
      total = {total.u + coefficients[n] * sums.u, total.big_u + coefficients[n] * sums.big_u,
               total.e + slopes[n] * sums.e};
      u_v += slopes[n] * sums.u;
    }
    const double response = 1 + mass * total.e / 2;
    curve.omega2[i] = 2 * stress_ * mass * total.big_u +
                      mass * mass * ((1 - 2 * stress_) * total.u - stress_ * u_v) * total.u / response;
    curve.least_response = std::min(curve.least_response, response);
  }
  return curve;
}

}  // namespace sphstab
