#include "scan/plan/space.hpp"

#include <algorithm>
#include <map>

#include "scan/plan/plan.hpp"

namespace sphstab {
namespace {

/// Zones that show every basin of a kernel whose standard deviation is up to `resolved_deviation`. Multiples
/// of 12 hold the corners and the middles of the faces of the named lattices' zones.
constexpr std::array<int, 3> seed_zone = {480, 36, 24};
constexpr double resolved_deviation = 1.6;
constexpr std::array<double, 3> most_widening = {32, 4, 2};
constexpr double seed_step_along_direction = 0.0125;

/// The grid has few directions among its longest waves, so shells at these multiples of its step add some.
constexpr std::array<double, 3> shell_radii = {0.5, 1.4, 3};
constexpr int steps_between_axes = 4;  ///< of the directions, in 45°

constexpr std::array<int, 3> fine_zone = {1020, 120, 48};

/// More samples than these are reduced first. So are a pencil's, for which that is far cheaper than a sweep.
constexpr int64_t most_swept_for_each_seed = 2;
constexpr int64_t most_swept_samples = 4096;

/// A sweep for an end seeks only the faint waves that the climbers missed, and those grow over a wide range.
constexpr std::array coarse_ladder = {1e-4, 0x1p-9, 0x1p-6, 0x1p-4, 0x1p-2, 1.0, 4.0, 16.0, 0x1p7, 1e4, 1e6};

/// Without `refine`, the time step of a zone is that of its samples unless there are more than this.
constexpr int64_t most_step_samples = 600;

double widening(const Config& config) {
  double width = 1;
  for (size_t i = 0; i < config.kernels.size(); ++i)
    width =
        std::max(width, std::ranges::max(config.h[i]) * config.kernels[i].deviation() / resolved_deviation);
  return std::min(width, most_widening.at(config.dim() - 1));
}

int seed_zone_for(const Config& config, double widening) {
  return round_up(static_cast<int>(seed_zone.at(config.dim() - 1) * widening), 12);
}

bool has_fine_samples(const Config& config, double widening) {
  return config.k.zone >= fine_zone.at(config.dim() - 1) * std::max(widening / 1.5, 1.0);
}

std::vector<Index3> wedge_indices(const Lattice& lattice, int n) {
  std::vector<Index3> indices;
  for (auto [m, count] : zone_lines(lattice, n, true)) {
    for (; count > 0; --count, ++m[lattice.dim() - 1]) {
      if (m != Index3{} || lattice.has_basis()) indices.push_back(m);  // optical modes can grow at k = 0
    }
  }
  return indices;
}

}  // namespace

bool Domain::serves(const Config& variant) const {
  if (space_.step == 0) return true;
  const double wanted = widening(variant);
  return wanted == widening_ ||
         (space_.periodic && has_fine_samples(variant, wanted) == space_.fine_samples &&
          seed_zone_for(variant, wanted) == seed_zone_for(variant, widening_));
}

Domain::Domain(const Plan& plan) : widening_(widening(plan.config())) {
  const Config& config = plan.config();
  const bool zone = config.k.kind == Sampling::Kind::zone;
  space_.scheme = plan.scheme();
  space_.slots = plan.slots();
  space_.criterion = plan.criterion();
  space_.coarse_criterion = {space_.criterion.threshold, coarse_ladder.data(), coarse_ladder.size()};
  space_.levels = plan.levels().data();
  space_.first_compressed = plan.first_compressed();
  space_.local_criteria = {{{}, {space_.criterion.threshold}}};
  const Keep::Work work = config.keep.work(space_.slots.polarisations);
  for (int p = 0; p < space_.slots.polarisations; ++p) {
    // An end leads to the faint waves just beyond it. A frozen row's ends come from its maps.
    space_.wants_ends.at(p) = work.ends.at(p) || work.maps.at(p);
    space_.wants_map.at(p) = work.maps.at(p) || (work.ends.at(p) && space_.criterion.rungs == 0);
  }
  space_.wants_map.at(space_.slots.frequency_goal()) = work.frequency || space_.slots.has_steps;
  space_.has_basis = config.lattice.has_basis();
  space_.direction = config.k.direction;
  space_.refines = plan.refines();
  if (space_.slots.has_steps) space_.mapped = config.equations.stepper;
  if (!space_.has_work()) return;
  if (zone && (space_.refines || plan.samples().count() > most_step_samples)) {
    lay_out_zone(plan);
  } else if (space_.refines) {
    lay_out_direction(plan);
  }
  for (int64_t i = 0; space_.step == 0 && i < plan.samples().count(); ++i)
    seeds_.push_back(plan.samples().wavevector(i));
  space_.seed_count = static_cast<int>(seeds_.size());
  if (space_.grid_seeds == 0) space_.grid_seeds = space_.seed_count;
  if (space_.refines && space_.step > 0) add_samples(plan);
  space_.seeds = seeds_.data();
  space_.point_count = static_cast<int>(seeds_.size());
  tabulate_neighbours();
  space_.directions = directions_.data();
  space_.direction_count = static_cast<int>(directions_.size());
  ClimbSpace& climbing = space_.climbing;
  climbing = {
      space_.periodic ? config.dim() : 1, static_cast<float>(space_.step), space_.periodic, space_.has_basis,
      converted<float>(space_.direction), {space_.walls.count, {}}};
  for (int i = 0; i < space_.walls.count; ++i)
    climbing.walls.wall.at(i) = {converted<float>(space_.walls.wall.at(i).normal),
                                 static_cast<float>(space_.walls.wall.at(i).limit)};
}

void Domain::add_samples(const Plan& plan) {
  const Config& config = plan.config();
  const int64_t count = plan.samples().count(), seeds = space_.seed_count;
  space_.sweeps =
      !plan.scheme().concave() && count <= std::max(most_swept_for_each_seed * seeds, most_swept_samples);
  space_.meets_broad_peaks =
      space_.sweeps || (space_.periodic && config.k.zone >= seed_zone_for(config, widening_));
  const bool are_seeds =
      space_.periodic && config.symmetry && seed_zone_for(config, widening_) % config.k.zone == 0;
  for (int64_t i = 0; space_.sweeps && !are_seeds && i < count; ++i)
    seeds_.push_back(plan.samples().wavevector(i));
}

void Domain::tabulate_neighbours() {
  space_.padded_seeds = round_up(space_.seed_count, 32);
  near_.resize(space_.padded_seeds);
  for (int seed = 0; seed < space_.seed_count; ++seed) {
    std::vector<int>& others = near_[seed];
    for (const int beside : {seed + 1, seed - 1})
      others.insert(others.begin(), std::erase(others, beside) > 0 ? beside : seed);
    if (seed >= space_.grid_seeds) std::erase(others, seed);  // a shell may need every place
  }
  for (const std::vector<int>& others : near_)
    space_.neighbour_count = std::max(space_.neighbour_count, static_cast<int>(others.size()));
  for (int j = 0; j < space_.neighbour_count; ++j) {
    for (int seed = 0; seed < space_.padded_seeds; ++seed)
      neighbours_.push_back(j < std::ssize(near_[seed]) ? near_[seed][j]
                                                        : std::min(seed, space_.seed_count - 1));
  }
  space_.neighbours = neighbours_.data();
  near_ = {};
}

void Domain::lay_out_zone(const Plan& plan) {
  const Lattice& lattice = plan.config().lattice;
  const int n = seed_zone_for(plan.config(), widening_);
  space_.periodic = true;
  space_.fine_samples = has_fine_samples(plan.config(), widening_);
  for (const Vec3& b : lattice.reciprocal().row) space_.step = std::max(space_.step, length(b) / n);
  std::vector<Vec3> faces = lattice.zone_faces();
  std::ranges::stable_sort(faces, {}, [](const Vec3& g) { return length(g); });
  for (const Vec3& g : faces) space_.walls.wall.at(space_.walls.count++) = {unit_along(g), length(g) / 2};

  std::vector<Index3> shifts(faces.size());
  for (size_t face = 0; face < faces.size(); ++face) {
    for (int i = 0; i < 3; ++i)
      shifts[face][i] = static_cast<int>(std::lround(dot(faces[face], lattice.vectors().row[i]) / (2 * pi)));
  }
  const std::vector<Index3> indices = wedge_indices(lattice, n);  // they ascend

  std::vector<size_t> cursors(shifts.size());  // each shift of the indices ascends too
  for (const Index3& m : indices) {
    std::vector<int>& near = near_.emplace_back();
    near.reserve(shifts.size());
    for (size_t face = 0; face < shifts.size(); ++face) {
      const auto place = [](const Index3& index) {
        return (int64_t{index[0]} * 0x100000 + index[1]) * 0x100000 + index[2];
      };
      const int64_t wanted = place(m) + place(shifts[face]);
      size_t& next = cursors[face];
      while (next + 1 < indices.size() && place(indices[next]) < wanted) ++next;
      if (place(indices[next]) == wanted) near.push_back(static_cast<int>(next));
    }
    seeds_.push_back((1.0 / n) * combination(lattice.reciprocal(), m));
  }
  if (lattice.name() == "custom" && !lattice.has_basis()) add_wall_seeds(zone_outline(lattice));
  directions_ = wedge_directions(lattice, steps_between_axes);
  space_.grid_seeds = static_cast<int>(seeds_.size());
  if (lattice.dim() > 1) add_shells();
}

void Domain::add_shells() {
  const double nearby = std::cos(1.45 * pi / 4 / steps_between_axes);
  for (const double radius : shell_radii) {
    const auto first = static_cast<int>(seeds_.size());
    for (int own = 0; own < std::ssize(directions_); ++own) {
      std::vector<int> others;
      for (int i = 0; i < std::ssize(directions_) && others.size() < Walls::most; ++i) {
        if (i != own && dot(directions_[i], directions_[own]) > nearby) others.push_back(first + i);
      }
      near_.push_back(others);
      seeds_.push_back(space_.walls.pushed_inside(radius * space_.step * directions_[own]));
    }
  }
}

/// A polarisation often peaks on a face of the zone, and only the named lattices' grids meet those.
void Domain::add_wall_seeds(const std::vector<Vec3>& outline) {
  const size_t grid = seeds_.size();
  const auto room = [](const Wall& wall, const Vec3& k) { return wall.limit - dot(wall.normal, k); };
  const auto walls = std::span(space_.walls.wall).first(space_.walls.count);
  std::vector<int> on_walls;
  for (size_t i = 0; i < grid; ++i) {
    if (std::ranges::any_of(walls, [&](const Wall& wall) { return room(wall, seeds_[i]) < 1e-9; }))
      on_walls.push_back(static_cast<int>(i));
  }
  const double step2 = space_.step * space_.step;
  const auto distance2 = [&](int seed, const Vec3& k) {
    const double apart2 = dot(seeds_[seed] - k, seeds_[seed] - k);
    return apart2 > 4 * step2 ? infinity : apart2 / step2;
  };
  const auto add = [&](const Vec3& k, double apart) {
    // The latest are the nearest.
    if (std::any_of(on_walls.rbegin(), on_walls.rend(),
                    [&](int seed) { return distance2(seed, k) < apart * apart; }))
      return;
    on_walls.push_back(static_cast<int>(seeds_.size()));
    seeds_.push_back(k);
  };
  for (const Vec3& k : outline) add(k, 1e-6);
  for (size_t i = 0; i < grid; ++i) {
    for (const Wall& wall : walls) {
      if (room(wall, seeds_[i]) > space_.step) continue;
      if (const Vec3 k = seeds_[i] + room(wall, seeds_[i]) * wall.normal; space_.walls.hold(k)) add(k, 0.6);
    }
  }
  for (size_t i = grid; i < seeds_.size(); ++i) {
    std::multimap<double, int> near;
    for (const int seed : on_walls) {
      if (const double apart = distance2(seed, seeds_[i]); apart > 0 && apart < 2) near.emplace(apart, seed);
    }
    std::vector<int> others;
    for (auto next = near.begin(); next != near.end() && std::ssize(others) < 3 * space_.scheme.dim - 4;
         ++next)
      others.push_back(next->second);
    near_.push_back(others);
  }
}

void Domain::lay_out_direction(const Plan& plan) {
  const Sampling& k = plan.config().k;
  auto [least, most] = std::minmax({dot(k.points.front(), k.direction), dot(k.points.back(), k.direction)});
  const double sample_step = (most - least) / std::max(static_cast<double>(k.points.size()) - 1, 1.0);
  if (least > 0 && least <= 1.5 * sample_step) least = 0;  // they reach down to the limit
  space_.walls = {2, {{{k.direction, most}, {-1.0 * k.direction, -least}}}};
  directions_ = {k.direction};
  const auto gaps =
      static_cast<int>(std::clamp((most - least) * widening_ / seed_step_along_direction, 64.0, 16384.0));
  space_.step = (most - least) / gaps;
  for (int i = 0; i <= gaps && space_.step > 0; ++i) {
    std::vector<int> others;
    if (i > 0) others.push_back(i - 1);
    if (i < gaps) others.push_back(i + 1);
    near_.push_back(others);
    seeds_.push_back((least + i * space_.step) * k.direction);
  }
}

}  // namespace sphstab
