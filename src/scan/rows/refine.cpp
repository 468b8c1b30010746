#include "scan/rows/refine.hpp"

#include <algorithm>

#include "scan/rows/simplex.hpp"

namespace sphstab {
namespace {

using Domain = Refiner::Domain;

/// An end that a search drives below this is 0 to within the search's own precision.
constexpr double negligible_end = 1e-11;

/// Searches minimise a score, which is an end's logarithm less this. Stable waves score 0 or more.
constexpr double score_offset = 300;

double score_of(double end) { return std::log(std::max(end, 1e-30)) - score_offset; }

std::vector<Vec3> wedge_points(const Config& config, int n) {
  std::vector<Vec3> points;
  for (auto [m, count] : zone_lines(config.lattice, n, true)) {
    for (; count > 0; --count, ++m[config.dim() - 1]) {
      if (m != Index3{}) points.push_back((1.0 / n) * combination(config.lattice.reciprocal(), m));
    }
  }
  return points;
}

Domain zone_domain(const Config& config) {
  constexpr std::array<int, 3> coarse_zone = {256, 64, 32};
  const std::array<int, 3> seed_zone = {192, 36, config.lattice.point_group().size() >= 16 ? 24 : 12};
  constexpr std::array<int, 3> direction_zone = {2, 12, 6};
  const int d = config.dim() - 1;
  Domain domain;
  domain.zone = true;
  domain.step = 2 * pi / config.k.zone;
  domain.seed_step = 2 * pi / seed_zone.at(d);
  if (config.k.zone <= coarse_zone.at(d)) domain.seeds = wedge_points(config, seed_zone.at(d));
  if (config.lattice.name() == "custom")
    std::ranges::copy(zone_outline(config.lattice), std::back_inserter(domain.seeds));
  for (const Vec3& k : wedge_points(config, direction_zone.at(d))) {
    const Vec3 unit = unit_along(k);
    const auto near = [&](const Vec3& other) { return std::abs(dot(unit, other)) > 0.995; };
    if (std::ranges::none_of(domain.directions, near)) domain.directions.push_back(unit);
  }
  if (domain.directions.empty()) domain.directions = {config.k.direction};
  return domain;
}

Domain direction_domain(const Config& config) {
  constexpr int seeds = 192;
  Domain domain;
  domain.least = infinity;
  for (const Vec3& k : config.k.points) {
    domain.least = std::min(domain.least, length(k));
    domain.most = std::max(domain.most, length(k));
  }
  const auto points = static_cast<double>(config.k.points.size());
  domain.step = (domain.most - domain.least) / std::max(points - 1, 1.0);
  if (domain.least <= 1.5 * domain.step) domain.least = 0;  // the samples reach down to the limit
  domain.seed_step = (domain.most - domain.least) / seeds;
  for (int i = 1; points < seeds && domain.step > 0 && i <= seeds; ++i) {
    domain.seeds.push_back((domain.least + i * domain.seed_step) * config.k.direction);
  }
  domain.directions = {config.k.direction};
  return domain;
}

/// The refinement of one row.
class Search {
 public:
  Search(const Domain& domain, Probe& probe, Findings& findings)
      : domain_(domain), probe_(probe), plan_(probe.plan()), slots_(plan_.slots()), findings_(findings) {}

  void run() {
    for (int side = 0; side < 2; ++side) {
      for (int polarisation = slots_.polarisations - 1; polarisation >= 0; --polarisation) {
        polarisation_ = polarisation;
        side_ = side;
        const Finding sampled = end();
        if (plan_.criterion().threshold == 0 && end().value > 0) try_long_waves();
        if (end().value > 0 && sampled.value < infinity &&
            !(end().limit && length(sampled.k) < 4 * domain_.step)) {
          descend(sampled.k, domain_.step);
        }
        if (end().value > 0) try_seeds();
      }
    }
    for (polarisation_ = 0; polarisation_ < slots_.polarisations; ++polarisation_) {
      for (side_ = 0; side_ < 2; ++side_) show_long_wave_growth();
    }
  }

  /// Narrows each interval that holds a stress at which the maps now show growth.
  void respect_maps() {
    const double threshold = plan_.criterion().threshold;
    for (polarisation_ = 0; polarisation_ < slots_.polarisations; ++polarisation_) {
      for (int level = 0; level < slots_.levels; ++level) {
        const Finding cell = findings_[slots_.map(polarisation_, level)];
        side_ = side_of(plan_.levels()[level]);
        if (cell.value >= -threshold * threshold || std::abs(plan_.levels()[level]) >= end().value) continue;
        join(probe_.at(cell.k));
        descend(cell.k, domain_.seed_step);
      }
    }
  }

 private:
  Finding& end() { return findings_[slots_.end(polarisation_, side_)]; }

  /// Lower is less stable. Where there is no end, the margin of B leads towards one.
  [[nodiscard]] double score(const Wave& wave) const {
    const Motion motion = probe_.motion(wave, polarisation_, side_);
    const Noise& noise = probe_.row().constants.noise;
    // Bracketing is dear, so it gives up on ends that are far beyond the best.
    const double t = critical_end(motion, side_, plan_.criterion(), noise, wave.k2,
                                  2 * findings_[slots_.end(polarisation_, side_)].value);
    if (t < infinity) return score_of(t);
    if (!motion.definite() && findings_[slots_.end(polarisation_, side_)].value < infinity) return 0;
    const Extremes<double> slopes = symmetric_extremes(motion.b);
    const double margin = side_ == tension ? -slopes.highest : slopes.lowest;
    return margin > noise.within(wave.k2).slope ? margin / std::min(wave.k2, 1.0) : 0;
  }

  /// The nearest point of the domain to a search's coordinates.
  [[nodiscard]] Vec3 confined(const Vec3& place) const {
    const Config& config = plan_.config();
    if (!domain_.zone) return std::clamp(place[0], domain_.least, domain_.most) * config.k.direction;
    if (polarisation_ == all_modes) return config.lattice.fold(place);
    double excess = 1;  // k̂ jumps at a face of the zone, so the search stops there
    for (const Vec3& g : config.lattice.zone_faces())
      excess = std::max(excess, 2 * dot(place, g) / dot(g, g));
    return (1 / excess) * place;
  }

  void descend(const Vec3& k, double step) {
    if (step == 0) return;
    const auto f = [&](const Vec3& place) { return score(probe_.at(confined(place))); };
    const Vec3 start = domain_.zone ? k : Vec3{{length(k), 0, 0}};
    const Vertex found = simplex_minimum(f, domain_.zone ? plan_.scheme().dim : 1, {start, f(start)}, step,
                                         score_of(negligible_end));
    if (found.value < 0) join(probe_.at(confined(found.place)));
  }

  void try_long_waves() {
    Vec3 best = domain_.directions[0];
    double least = infinity;
    for (const Vec3& direction : domain_.directions) {
      const double value = score(probe_.long_wave(direction));
      if (value < least) best = direction, least = value;
    }
    const int dim = plan_.scheme().dim;
    const bool hopeless = end().value < infinity && least > score_of(2 * end().value);
    if (domain_.zone && dim > 1 && !hopeless && least != 0) {
      const Matrix frame = frame_matrix(dim, best);
      const auto tilted = [&](const Vec3& by) {
        return unit_along(frame.row[dim - 1] + by[0] * frame.row[0] + by[1] * frame.row[1]);
      };
      const auto f = [&](const Vec3& by) { return score(probe_.long_wave(tilted(by))); };
      const Vertex found = simplex_minimum(f, dim - 1, {{}, least}, 0.1, score_of(negligible_end));
      best = tilted(found.place);
      least = found.value;
    }
    if (least < 0) join(probe_.long_wave(best));
  }

  /// Descends from the best few seeds that are well apart.
  void try_seeds() {
    if (seed_waves_.empty()) {
      for (const Vec3& k : domain_.seeds) seed_waves_.push_back(probe_.at(k));
    }
    std::vector<Vertex> seeds;
    seeds.reserve(seed_waves_.size());
    for (const Wave& wave : seed_waves_) seeds.push_back({wave.k, score(wave)});
    const auto drop_near = [&](const Vec3& k, double steps) {
      std::erase_if(seeds,
                    [&](const Vertex& seed) { return length(seed.place - k) < steps * domain_.seed_step; });
    };
    std::erase_if(seeds, [](const Vertex& seed) { return seed.value == 0; });
    for (int tries = 0; tries < 3 && !seeds.empty() && end().value > 0; ++tries) {
      const Vertex best = std::ranges::min(seeds, {}, &Vertex::value);
      if (best.value > 0 || best.value > score_of(1.5 * end().value)) break;
      descend(best.place, domain_.seed_step);
      drop_near(best.place, 2.5);
    }
    // An island of growth may lie between seeds that have no end, and only their thin margin shows it.
    for (const Vertex& seed : std::vector(seeds))
      if (seed.value < 0) drop_near(seed.place, 1.5);
    for (int tries = 0; tries < 5 && !seeds.empty() && end().value > 0; ++tries) {
      const Vec3 thinnest = std::ranges::min(seeds, {}, &Vertex::value).place;
      descend(thinnest, domain_.seed_step);
      drop_near(thinnest, 2.5);
    }
  }

  /// Makes a wave one of the samples, if it moves the end being refined.
  void join(const Wave& wave) {
    if (!offer_end(wave, polarisation_, side_)) return;
    for (int polarisation = 0; polarisation < slots_.polarisations; ++polarisation) {
      for (int side = 0; side < 2; ++side) offer_end(wave, polarisation, side);
    }
    if (!wave.limit) offer_growth(wave);
  }

  bool offer_end(const Wave& wave, int polarisation, int side) {
    Finding& known = findings_[slots_.end(polarisation, side)];
    if (known.value <= 0) return false;
    double t = critical_end(probe_.motion(wave, polarisation, side), side, plan_.criterion(),
                            probe_.row().constants.noise, wave.k2, known.value);
    if (t > 0 && t <= negligible_end && plan_.criterion().threshold == 0) t = 0;
    if (!(t < known.value * (1 - 1e-12))) return false;
    known = {t, wave.limit ? wave.direction : wave.k, wave.limit};
    return true;
  }

  void offer_growth(const Wave& wave) {
    const Noise noise = probe_.row().constants.noise.within(wave.k2);
    const std::vector<double>& levels = plan_.levels();
    for (int polarisation = 0; polarisation < slots_.polarisations; ++polarisation) {
      const std::array<Motion, 2> motions = {probe_.motion(wave, polarisation, tension),
                                             probe_.motion(wave, polarisation, compression)};
      for (int level = 0; level < slots_.levels; ++level) {
        Finding& known = findings_[slots_.map(polarisation, level)];
        const double to_beat = known.value < 0 ? std::sqrt(-known.value) : 0;
        const double growth = growth_rate(motions[side_of(levels[level])], levels[level], noise, to_beat);
        if (growth > to_beat * (1 + 1e-12)) known = {-growth * growth, wave.k};
      }
    }
  }

  /// Just past an end set by k → 0 only very long waves grow, so the fastest of a ladder of them joins.
  void show_long_wave_growth() {
    const Finding known = end();
    if (!known.limit) return;
    for (int level = 0; level < slots_.levels; ++level) {
      const double stress = plan_.levels()[level];
      if (sign_of(side_) * stress <= std::max(known.value, 0.0) ||
          findings_[slots_.map(polarisation_, level)].value < 0)
        continue;
      Vertex fastest{{}, 0};
      for (int halvings = 0; halvings < 30; ++halvings) {
        const Wave wave = probe_.at(std::ldexp(1.0, -halvings) * known.k);
        const double growth = growth_rate(probe_.motion(wave, polarisation_, side_), stress,
                                          probe_.row().constants.noise.within(wave.k2));
        if (growth < fastest.value) break;
        const bool inside = domain_.zone ? length(plan_.config().lattice.fold(wave.k) - wave.k) == 0
                                         : length(wave.k) <= domain_.most;
        if (inside) fastest = {wave.k, growth};
      }
      if (fastest.value > 0) offer_growth(probe_.at(fastest.place));
    }
  }

  const Domain& domain_;
  Probe& probe_;
  const Plan& plan_;
  Slots slots_;
  Findings& findings_;
  std::vector<Wave> seed_waves_;
  int polarisation_ = 0;
  int side_ = 0;
};

}  // namespace

Refiner::Refiner(const Plan& plan) {
  const Config& config = plan.config();
  const bool zone = config.k.kind == Sampling::Kind::zone;
  active_ = plan.is_scan() && !config.lattice.has_basis() && config.refine &&
            (zone || config.k.kind == Sampling::Kind::direction);
  if (!active_) return;
  domain_ = zone ? zone_domain(config) : direction_domain(config);
  scout_ = Scout::for_job(plan);
  region_.periodic = zone;
  region_.step = std::min(sample_step(config), scout_ ? scout_->step() : infinity);
  if (zone) {
    region_.axes = config.dim();
    if (config.lattice.name() == "custom") region_.outline = zone_outline(config.lattice);
    for (const Vec3& g : config.lattice.zone_faces()) region_.walls.push_back({unit_along(g), length(g) / 2});
  } else {
    const Vec3& direction = config.k.direction;
    const auto [least, most] =
        std::minmax({dot(config.k.points.front(), direction), dot(config.k.points.back(), direction)});
    region_.walls = {{direction, most}, {-1.0 * direction, domain_.least == 0 && least > 0 ? 0 : -least}};
  }
}

void Refiner::refine(Probe& probe, Findings& findings) const {
  if (!active_) return;
  Search ends(domain_, probe, findings);
  ends.run();
  std::vector<Findings> rivals;
  if (scout_) {
    rivals = scout_->survey(probe.row());
    Findings best = rivals[0];
    for (const Findings& slab : rivals) {
      for (size_t slot = 0; slot < best.size(); ++slot)
        best[slot] = std::ranges::min(best[slot], slab[slot], {}, &Finding::value);
    }
    const Slots slots = probe.plan().slots();
    for (int slot = slots.map(slots.frequency_goal(), 0); slot < slots.end(0, 0); ++slot)
      findings[slot].value = std::min(findings[slot].value, best[slot].value);
    if (probe.plan().criterion().threshold > 0) {  // narrow bands of growth show where it starts
      Probe unthresholded(scout_->plan(), probe.row());
      Search(domain_, unthresholded, best).run();
      rivals.push_back(std::move(best));
    }
  }
  climb_peaks(probe, region_, rivals, findings);
  ends.respect_maps();
}

}  // namespace sphstab
