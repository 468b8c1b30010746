#include "scan/basis/crystal_rows.hpp"

#include <algorithm>

#include "scan/rows/simplex.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// The value of a slot at one wavevector: ∞ if there is none, and perhaps if it is above `to_beat`.
double slot_value(const Plan& plan, const Noise& noise, const Crystal::Waves& waves, int slot,
                  double to_beat) {
  const Slots slots = plan.slots();
  if (slot < slots.end(0, 0)) {
    const double stress = plan.levels()[slot % slots.levels];
    const double sign = slot < slots.levels ? 1 : -1;
    if (plan.prunes() &&
        waves.above(stress, std::min(to_beat, -noise.at(stress)) + noise.slack(stress), sign))
      return infinity;
    const std::vector<double> omega2 = waves.omega2(stress);
    const double value = sign > 0 ? omega2.front() : -omega2.back();
    return value < -noise.at(stress) ? value : infinity;
  }
  // The stable stresses are one interval around 0, so its end can be bisected.
  const double sign = sign_of(slot - slots.end(0, 0));
  const auto stable = [&](double t) {
    return waves.above(sign * t, -noise.at(t) - std::pow(plan.config().growth_threshold, 2));
  };
  double low = 1e-8;  // below this, rounding alone holds an end from 0
  double high = limits::stress;
  if (to_beat == 0 || stable(plan.prunes() ? std::min(to_beat * (1 + 1e-6), high) : high)) return infinity;
  if (!stable(low)) return 0;
  while (high > low * (1 + 1e-10)) (stable(std::sqrt(low * high)) ? low : high) = std::sqrt(low * high);
  return low;
}

std::vector<Vec3> crystal_seeds(const Config& config) {
  std::vector<Vec3> seeds;
  if (config.k.kind == Sampling::Kind::direction) {
    for (int i = 0; i <= 256; ++i)
      seeds.push_back(config.k.points.front() +
                      (i / 256.0) * (config.k.points.back() - config.k.points.front()));
    return seeds;
  }
  const int zone = std::array{240, 48, 18}.at(config.dim() - 1);
  for (auto [m, count] : zone_lines(config.lattice, zone, true)) {
    for (; count > 0; --count, ++m[config.dim() - 1])
      seeds.push_back((1.0 / zone) * combination(config.lattice.reciprocal(), m));
  }
  return seeds;
}

}  // namespace

void reduce_crystal(const Plan& plan, const Crystal& crystal, const Segment& segment,
                    const std::atomic<bool>& stop, Candidate* best) {
  for (int64_t sample = segment.first; sample < segment.first + segment.count && !stop; ++sample) {
    const Crystal::Waves waves = crystal.at(plan.config().lattice.fold(plan.samples().wavevector(sample)));
    for (int slot = 0; slot < plan.slots().count(); ++slot)
      best[slot].offer({slot_value(plan, crystal.noise(), waves, slot, best[slot].value), sample});
  }
}

void refine_crystal(const Plan& plan, const Crystal& crystal, Findings& findings) {
  constexpr double step = 0.15;
  const Config& config = plan.config();
  const Slots slots = plan.slots();
  const bool zone = config.k.kind == Sampling::Kind::zone;
  if (!config.refine || (!zone && config.k.kind != Sampling::Kind::direction)) return;
  std::vector<std::vector<Vertex>> starts(slots.count());
  for (const Vec3& k : crystal_seeds(config)) {
    const Crystal::Waves waves = crystal.at(k);
    for (int slot = 0; slot < slots.count(); ++slot) {
      const double known = findings[slot].value;
      const double value =
          slot_value(plan, crystal.noise(), waves, slot, known < 0 ? 0.8 * known : 1.2 * known);
      if (value < infinity) starts[slot].push_back({k, value});
      if (value < known) findings[slot] = {value, k};
    }
  }
  const auto confined = [&](const Vec3& k) {
    if (zone) return config.lattice.fold(k);
    const auto [least, most] = std::minmax(
        {dot(config.k.points.front(), config.k.direction), dot(config.k.points.back(), config.k.direction)});
    return std::clamp(dot(k, config.k.direction), least, most) * config.k.direction;
  };
  // The ends come first, since just past one only the waves near its own grow.
  for (int slot = slots.count(); slot-- > 0;) {
    Finding& best = findings[slot];
    const bool is_end = slot >= slots.end(0, 0);
    if ((!is_end && slot >= slots.levels) || best.value == 0) continue;
    const auto value_at = [&](const Vec3& k) {
      return slot_value(plan, crystal.noise(), crystal.at(confined(k)), slot, infinity);
    };
    const auto score = [&](const Vec3& k) {
      const double value = value_at(k);
      return value == infinity ? 0 : (is_end ? std::log(value + 1e-30) : -std::log(-value)) - 300;
    };
    std::vector<Vertex>& own = starts[slot];
    if (best.value < infinity) own.push_back({best.k, best.value});
    if (const Finding& end = findings[slots.end(0, is_end ? 0 : side_of(plan.levels()[slot]))];
        !is_end && end.value < infinity)
      own.push_back({end.k, value_at(end.k)});
    for (int tries = 0; tries < 3 && !own.empty(); ++tries) {
      const Vertex start = std::ranges::min(own, {}, &Vertex::value);
      if (start.value == infinity) break;
      const Vec3 k = confined(simplex_minimum(score, config.dim(), {start.place, score(start.place)}, step,
                                              -infinity, is_end ? 1e-7 : 1e-4)
                                  .place);
      if (const double value = value_at(k); value < best.value) best = {value, k};
      std::erase_if(own, [&](const Vertex& other) { return length(other.place - start.place) < 4 * step; });
    }
  }
}

void disperse_crystal(const Plan& plan, const Crystal& crystal, const Layout& slice, double* record) {
  for (int64_t sample = 0; sample < slice.samples; ++sample) {
    const Crystal::Waves waves =
        crystal.at(plan.config().lattice.fold(plan.samples().wavevector(slice.first_sample + sample)));
    for (size_t i = 0; i < plan.config().stress.size(); ++i) {
      const double stress = plan.levels()[plan.level_of(i)];
      std::vector<double> omega2 = waves.omega2(stress);
      for (double& value : omega2) value = std::abs(value) <= crystal.noise().at(stress) ? 0 : value;
      const int64_t place = static_cast<int64_t>(i) * slice.samples + sample;
      std::ranges::copy(omega2, record + slice.dispersion.omega2 + place * std::ssize(omega2));
      record[slice.dispersion.growth + place] = omega2[0] < 0 ? std::sqrt(-omega2[0]) : 0;
    }
  }
}

}  // namespace sphstab
