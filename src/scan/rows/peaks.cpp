#include "scan/rows/peaks.hpp"

#include <algorithm>
#include <map>

#include "scan/rows/simplex.hpp"

namespace sphstab {
namespace {

/// A predicted gain in growth² below this share is left alone. It is a fifth of what is promised, since
/// the prediction sees only the curvature along the axes.
constexpr double negligible_gain = 0.004;

/// Up to this share, the parabola's own step is trusted if it gains about what it predicted.
constexpr double small_gain = 0.05;

/// A wave that many cells look at, since neighbouring stresses mostly peak on the same sample.
struct Point {
  Wave wave;
  Motion motion = {};
  int motion_for = -1;
  std::array<Point*, 6> around{};
  Point* peak = nullptr;  ///< where the last climb from here ended
  int climbed_for = -1;
};

class Climber {
 public:
  Climber(Probe& probe, const SearchRegion& region, std::span<const Findings> rivals, Findings& findings)
      : probe_(probe),
        plan_(probe.plan()),
        slots_(plan_.slots()),
        region_(region),
        rivals_(rivals),
        findings_(findings),
        noise_(probe.row().constants.noise),
        n_(region.axes) {}

  void run() {
    for (polarisation_ = slots_.polarisations - 1; polarisation_ >= 0; --polarisation_) {
      std::vector<bool> moved(slots_.levels);
      for (int level = 0; level < slots_.levels; ++level)
        moved[level] = refine_cell(level, level > 0 && moved[level - 1]);
      // A peak that was found for one stress may belong to a basin that the one before missed.
      for (int level = slots_.levels - 1; level-- > 0;)
        if (moved[level + 1] && adopt(level, cell(level + 1).k)) moved[level] = true;
    }
  }

 private:
  Finding& cell(int level) { return findings_[slots_.map(polarisation_, level)]; }
  [[nodiscard]] bool walled() const { return !region_.periodic || polarisation_ != all_modes; }

  Point& point_at(const Vec3& k) {
    const auto known = points_.find(k.entry);
    return known != points_.end() ? known->second
                                  : points_.emplace(k.entry, Point{probe_.at(k)}).first->second;
  }

  /// −growth². Where nothing grows, the lowest ω² leads back to where something does.
  [[nodiscard]] double value_of(const Motion& motion, double k2) const {
    const Noise noise = noise_.within(k2);
    if (plan_.scheme().concave()) {
      const double lowest = symmetric_extremes(motion.at(stress_)).lowest;
      return lowest < -noise.at(stress_) ? lowest : std::max(lowest, 0.0);
    }
    const double growth = growth_rate(motion, stress_, noise);
    return -growth * growth;
  }

  double value_at(Point& point) const {
    const int wanted = 2 * polarisation_ + side_of(stress_);
    if (std::exchange(point.motion_for, wanted) != wanted)
      point.motion = probe_.motion(point.wave, polarisation_, side_of(stress_));
    return value_of(point.motion, point.wave.k2);
  }

  double value_at(const Vec3& k) {
    const Wave wave = probe_.at(k);
    return value_of(probe_.motion(wave, polarisation_, side_of(stress_)), wave.k2);
  }

  [[nodiscard]] Vec3 moved_by(Vec3 k, const Vec3& move) const {
    for (int i = 0; i < n_; ++i) k = k + move[i] * axes_.row[i];
    return k;
  }

  /// The move nearest to `move` that stays within the walls, in the metric Σ weightᵢ dᵢ², by Hildreth's
  /// method.
  [[nodiscard]] Vec3 confined(const Vec3& k, Vec3 move, const Vec3& weight = {{1, 1, 1}}) const {
    if (is_inside(moved_by(k, move))) return move;
    struct Barrier {
      Vec3 normal, response;
      double room, push;
    };
    std::array<Barrier, 14> barriers;
    int count = 0;
    for (const auto& [normal, limit] : region_.walls) {
      const double room = limit - dot(normal, k);
      if (room > 2 * length(move)) continue;
      const Vec3 turned = axes_ * normal;
      Vec3 response{};
      for (int i = 0; i < n_; ++i) response[i] = turned[i] / weight[i];
      barriers.at(count++) = {turned, (1 / dot(turned, response)) * response, room, 0};
    }
    double largest = infinity;
    for (int round = 0; round < 200 && largest > 1e-12; ++round) {
      largest = 0;
      for (Barrier& barrier : std::span(barriers).first(count)) {
        const double push = std::max(dot(barrier.normal, move) - barrier.room, -barrier.push);
        barrier.push += push;
        move = move - push * barrier.response;
        largest = std::max(largest, std::abs(push));
      }
    }
    return move;
  }

  [[nodiscard]] bool is_inside(const Vec3& k) const {
    return !walled() || std::ranges::all_of(region_.walls, [&](const auto& wall) {
      return dot(wall.normal, k) < wall.limit + 1e-11;
    });
  }

  /// Long waves vary on the scale of their own wavenumber.
  [[nodiscard]] double step_at(const Point& point) const {
    return std::min(region_.step, std::sqrt(point.wave.k2) / 2);
  }

  /// The best move by a parabola along each axis, and what it should gain.
  Vertex forecast(Point& point, double value) {
    const double reach = step_at(point) / 2;
    Vec3 slope{};
    Vec3 curvature{};
    Vec3 move{};
    double seen = 0;
    for (int i = 0; i < n_; ++i) {
      std::array<double, 2> beside{};
      for (int j = 0; j < 2; ++j) {
        Point*& other = point.around[2 * i + j];
        if (other == nullptr) other = &point_at(point.wave.k + (sign_of(j) * reach) * axes_.row[i]);
        beside[j] = value_at(*other);
        if (value - beside[j] > seen && is_inside(other->wave.k)) seen = value - beside[j];
      }
      slope[i] = (beside[1] - beside[0]) / (2 * reach);
      curvature[i] = std::max((beside[0] + beside[1] - 2 * value) / (reach * reach), -0.2 * value);
      move[i] = -slope[i] / curvature[i];
    }
    move = confined(point.wave.k, move, curvature);
    double gain = 0;
    for (int i = 0; i < n_; ++i) gain -= move[i] * (slope[i] + curvature[i] * move[i] / 2);
    return {moved_by(point.wave.k, move), std::max(gain, seen)};
  }

  Vertex search_from(Vertex best, double step) {
    for (int restart = 0; restart < 6; ++restart) {
      const Vertex from = best;
      const auto f = [&](const Vec3& move) {
        const Vec3 allowed = confined(from.place, move);
        const Vec3 k = moved_by(from.place, allowed);
        return is_inside(k) ? value_at(k) / -from.value + 0.01 * length(move - allowed) / step : 1;
      };
      const Vertex found =
          simplex_minimum(f, n_, {{}, -1}, restart % 2 == 0 ? step : -step, -infinity, negligible_gain / 3);
      if (found.value >= -1) break;
      best.place = moved_by(from.place, confined(from.place, found.place));
      best.value = value_at(best.place);
      if (found.value > -1 - 3 * negligible_gain) break;
    }
    return best;
  }

  /// Climbs from `start`, unless it cannot beat the cell.
  bool climb(int level, const Vec3& start) {
    Point& origin = point_at(start);
    Point* peak = origin.climbed_for == 2 * polarisation_ + side_of(stress_) ? origin.peak : &origin;
    Point& point = value_at(*peak) < value_at(origin) ? *peak : origin;
    Vertex best{point.wave.k, value_at(point)};
    if (best.value >= 0) return false;
    // Ridges run along k or round it.
    axes_ = n_ > 1 ? frame_matrix(n_, point.wave.direction) : Matrix{1, {plan_.config().k.direction}};
    const Vertex expected = forecast(point, best.value);
    const double share = (expected.value - noise_.within(point.wave.k2).at(stress_)) / -best.value;
    if (best.value - 4 * expected.value > cell(level).value * (1 + negligible_gain))
      return offer(level, best);
    if (share > negligible_gain) {
      const double stepped = is_inside(expected.place) ? value_at(point_at(expected.place)) : 0;
      const bool as_expected = std::abs((best.value - stepped) / expected.value - 1) < 0.3;
      if (stepped < best.value) best = {expected.place, stepped};
      if (share > small_gain || !as_expected) best = search_from(best, step_at(point));
      origin.peak = &point_at(best.place);
      origin.climbed_for = 2 * polarisation_ + side_of(stress_);
    }
    return offer(level, best);
  }

  bool offer(int level, const Vertex& found) {
    Finding& known = cell(level);
    if (!(found.value < std::min(known.value, 0.0) * (1 + 1e-9))) return false;
    known = {found.value, walled() ? found.place : plan_.config().lattice.fold(found.place)};
    return true;
  }

  bool adopt(int level, const Vec3& k) {
    stress_ = plan_.levels()[level];
    return value_at(point_at(k)) < std::min(cell(level).value, 0.0) * (1 + negligible_gain) &&
           climb(level, k);
  }

  /// Bernstein's inequality bounds the curvature of the sums by their size and reach, and so the gain.
  [[nodiscard]] bool surely_close(double value) const {
    const double size = noise_.at(stress_) / (16 * rounding);
    const double gain = size * noise_.reach2 * region_.step * region_.step * n_ / 2;
    return plan_.scheme().concave() && !walled() && gain < -5 * negligible_gain * value;
  }

  /// The previous stress's peak is mostly the best start, and is already surrounded by known waves.
  bool refine_cell(int level, bool from_previous) {
    stress_ = plan_.levels()[level];
    const int slot = slots_.map(polarisation_, level);
    bool moved = false;
    for (const Findings& rival : rivals_) moved |= offer(level, {rival[slot].k, rival[slot].value});
    for (int other = 1; polarisation_ == all_modes && other < slots_.polarisations; ++other) {
      const Finding& part = findings_[slots_.map(other, level)];
      if (part.value < std::min(cell(level).value, 0.0) * (1 + 1e-9))
        moved |= offer(level, {part.k, value_at(point_at(part.k))});
    }
    if (cell(level).value < 0 && surely_close(cell(level).value)) return moved;
    const Finding sampled = cell(level);
    if (from_previous) moved |= offer(level, {cell(level - 1).k, value_at(point_at(cell(level - 1).k))});
    const Finding first = cell(level);
    if (first.value < 0) moved |= climb(level, first.k);
    if (sampled.value < 0 && length(sampled.k - first.k) > 2 * region_.step) moved |= climb(level, sampled.k);
    for (size_t i = 0; walled() && i < region_.outline.size(); ++i) {
      if (value_at(point_at(region_.outline[i])) < 0.85 * std::min(first.value, 0.0))
        moved |= climb(level, region_.outline[i]);
    }
    // Beside a wall a sample's error is of first order in the step.
    const double sampling_error =
        std::min(walled() ? 2 * region_.step : 8 * region_.step * region_.step, 0.3);
    for (const Findings& rival : rivals_) {
      if (rival[slot].value < (1 - sampling_error) * first.value &&
          length(rival[slot].k - first.k) > 2 * region_.step)
        moved |= climb(level, rival[slot].k);
    }
    return moved;
  }

  Probe& probe_;
  const Plan& plan_;
  Slots slots_;
  const SearchRegion& region_;
  std::span<const Findings> rivals_;
  Findings& findings_;
  Noise noise_;
  int n_;
  std::map<std::array<double, 3>, Point> points_;
  Matrix axes_;  ///< of the climb in hand
  int polarisation_ = 0;
  double stress_ = 0;
};

}  // namespace

void climb_peaks(Probe& probe, const SearchRegion& region, std::span<const Findings> rivals,
                 Findings& findings) {
  if (region.step > 0) Climber(probe, region, rivals, findings).run();
}

}  // namespace sphstab
