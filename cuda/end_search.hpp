#pragma once

#include "survey_kernels.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Finds the least critical |ℜ| of one polarisation on one side.
///
/// In single precision it tests whether samples are stable at the best end so far. A group with one that is
/// certainly not is solved in double, which lowers that end, and the samples that are in doubt are left.
template <class T, int Dim, int Polarisation>
class EndSearch {
 public:
  SPHSTAB_DEVICE EndSearch(Warp& warp, const RowView<T, Dim>& view, const SlotTask& task)
      : warp_(warp),
        view_(view),
        tile_(view.tile),
        task_(task),
        noise_(tile_.rows[view.row].constants.noise) {}

  SPHSTAB_DEVICE void run() {
    const int groups = view_.groups();
    set_best({});
    for_each_passing(
        warp_, 0, groups, [&](int turn) { return !tile_.prunes || may_win(scrambled(turn, groups)); },
        [&](int turn) {
          const int group = scrambled(turn, groups);
          if (!is_single<T> || has_unstable(group)) solve(group);
        });
    const int64_t turns = groups / warp_size + 1;
    warp_.work.add<T>(0, turns * 3 * sizeof(T), turns * 16);
    if (!best_.found()) return;
    if (is_single<T>)
      return leave(best_group_, warp_.vote([&](int lane) {
        return view_.sample(best_group_ * warp_size + lane) == best_.sample;
      }));
    once(warp_, [&] { tile_.best[task_.slot(tile_, 0)] = {best_.value, tile_.first_sample + best_.sample}; });
  }

 private:
  static constexpr int size = block_size(Dim, Polarisation);
  static constexpr int first_axis = block_first(Dim, Polarisation);

  /// `reach_` covers the closed form's rounding.
  SPHSTAB_DEVICE void set_best(const Candidate& best) {
    best_ = best;
    const double beyond = best.value * (is_single<T> || tile_.threshold > 0 ? 1 + 1e-4 : 1 + 1e-9);
    reach_ = static_cast<T>(lesser(greater(beyond, 1e-20), huge<double>));
    const double far = magnitude(tile_.farthest(task_.side));
    const double g2 = tile_.threshold * tile_.threshold;
    far_ = static_cast<T>(far);
    g2_ = static_cast<T>(g2 * (1 - 1e-6));
    coupling_ = static_cast<T>(2 * noise_.coupling2);
    slope_noise_ = static_cast<T>(noise_.slope);
    far_noise_ = static_cast<T>(noise_.slack(far));
  }

  [[nodiscard]] SPHSTAB_DEVICE static bool is_positive(T a, T b) {
    return a + b > 8 * unit<T> * (magnitude(a) + magnitude(b));
  }

  [[nodiscard]] SPHSTAB_DEVICE bool may_win(int group) const {
    if (best_.value == 0 && tile_.earliest[view_.position(group * warp_size)] > best_.sample)
      return false;  // later samples lose ties
    const T slope = view_.bound(Polarisation, at_slope + task_.side, group);
    if (slope >= 0) return false;
    if (reach_ == huge<T>) return true;
    const T start = greater(view_.bound(Polarisation, at_zero, group) - coupling_, T(0)) + g2_;
    if (is_positive(start, reach_ * (slope - slope_noise_))) return false;
    if (!(far_ > 0)) return true;
    const T end = view_.bound(Polarisation, at_far + task_.side, group) + g2_ - far_noise_;
    return reach_ <= far_ ? !is_positive((1 - reach_ / far_) * start, reach_ / far_ * end)
                          : !is_positive(end, (reach_ - far_) * (slope - slope_noise_));
  }

  SPHSTAB_DEVICE void leave(int group, uint32_t bits) {
    once(warp_, [&] { Warp::set_bits(tile_.left[view_.row * tile_.groups() + group], bits); });
  }

  /// A matrix has a zero eigenvalue at ℜ = 0, so it is tested where its growth outweighs the error.
  SPHSTAB_DEVICE bool has_unstable(int group) {
    const bool unbounded = reach_ > T(1e12);
    const T t = unbounded ? 1 : greater(reach_, T(size > 1 ? 0.01 : 0));
    const T shift = unbounded ? 0 : g2_ - coupling_ - static_cast<T>(noise_.at(t));
    Lanes<Extremes<T>> values;
    warp_.each([&](int lane) {
      BoundedPencil<T, size> sample = view_.template load<size>(first_axis, group * warp_size + lane);
      if (unbounded) sample.pencil.a = {};
      values[lane] = enclose(sample, static_cast<T>(sign_of(task_.side)) * t, false);
    });
    warp_.work.add<T>(1, BoundedPencil<T, size>::entries * sizeof(T), eigenvalue_cost<T>(size) + 4);
    if (warp_.vote([&](int lane) { return values[lane].highest + shift < 0; }) != 0) return true;
    if (const uint32_t doubts = warp_.vote([&](int lane) { return !(values[lane].lowest + shift > 0); }))
      leave(group, doubts);
    return false;
  }

  SPHSTAB_DEVICE_OUTLINED void solve(int group) {
    const Candidate found = warp_.least([&](int lane) {
      const int sample = view_.sample(group * warp_size + lane);
      Pencil<double, size> pencil;
      if constexpr (is_single<T>) {
        pencil = pencil_of<double, Dim>(tile_, view_.row, sample).template block<Polarisation>().pencil;
      } else {
        pencil = view_.template load<size>(first_axis, group * warp_size + lane).pencil;
      }
      return Candidate{
          critical_magnitude(pencil, sign_of(task_.side), tile_.threshold, noise_, tile_.k2[sample]), sample};
    });
    warp_.work.add<double>(
        1, 8 * (is_single<T> ? 1 : BoundedPencil<T, size>::entries + 1),
        end_cost(size) + (is_single<T> ? pencil_cost<double>(Dim, tile_.rows[view_.row].shape.width) : 0));
    Candidate best = best_;
    best.offer(found);
    if (best.sample != best_.sample) best_group_ = group;
    set_best(best);
  }

  Warp& warp_;
  const RowView<T, Dim>& view_;
  const DeviceTile& tile_;
  const SlotTask& task_;
  Noise noise_;
  Candidate best_;
  int best_group_ = 0;
  T reach_ = 0, far_ = 0, g2_ = 0, coupling_ = 0, slope_noise_ = 0, far_noise_ = 0;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
