#include "scan/cpu/concave_reducer.hpp"

#include <algorithm>

#include "scan/cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

/// One goal's values, from the pencils that the survey kept.
template <int Dim, int Goal>
class PencilValues final : public BlockValues {
 public:
  static constexpr bool is_frequency = Goal == polarisations(Dim);

  PencilValues(ConcaveReducer& reducer, const RowModel& row)
      : pencils_(reducer.survey.pencils_of(0)),
        k2_(reducer.sweep->k2.data()),
        threshold_(reducer.plan.config().growth_threshold),
        noise_(row.constants.noise) {}

  double at_stress(int block, double stress, double* values) const override {
    const double* stored = pencils_ + block * block_numbers;
    Pack least(infinity);
    for (int slot = 0; slot < slots; slot += T::size) {
      const Extremes<T> omega2 = extremes(dynamical_matrix(load(stored + slot), T(stress)));
      const T value = is_frequency ? -omega2.highest : omega2.lowest;
      if constexpr (!is_frequency) value.store(values + slot);
      least = lesser(least, value.lesser_half());
    }
    return least.least();
  }

  void least_at_each(int block, const double* stresses, double* least) const override {
    if constexpr (size == 1) {
      const double* stored = pencils_ + block * block_numbers;
      std::array<Pack, lanes> stress;
      std::array<Pack, lanes> known;
      SPHSTAB_UNROLL for (int i = 0; i < lanes; ++i) {
        stress[i] = Pack(stresses[i]);
        known[i] = Pack(is_frequency ? -infinity : infinity);
      }
      for (int slot = 0; slot < slots; slot += lanes) {
        const Pencil<Pack, 1> pencil = load(stored + slot);
        SPHSTAB_UNROLL for (int i = 0; i < lanes; ++i) {
          known[i] = extreme<is_frequency>(known[i], dynamical_matrix(pencil, stress[i])(0, 0));
        }
      }
      const Pack extremes = extremes_of_each<is_frequency>(known.data());
      (is_frequency ? -extremes : extremes).store(least);
    } else {
      std::array<double, slots> values;
      for (int i = 0; i < lanes; ++i) least[i] = at_stress(block, stresses[i], values.data());
    }
  }

  double ends(int block, double sign, double* values) const override {
    if constexpr (is_frequency) return infinity;
    const double* stored = pencils_ + block * block_numbers;
    const double* k2 = k2_ + block * slots;
    Pack least(infinity);
    for (int slot = 0; slot < slots; slot += T::size) {
      const T end = critical_magnitude(load(stored + slot), sign, threshold_, noise_, T::load(k2 + slot));
      end.store(values + slot);
      least = lesser(least, end.lesser_half());
    }
    return least.least();
  }

 private:
  static constexpr int polarisation = is_frequency ? all_modes : Goal;
  static constexpr int size = block_size(Dim, polarisation);
  static constexpr int first = block_first(Dim, polarisation);
  static constexpr ptrdiff_t slots = slots_in_block(Dim);
  static constexpr ptrdiff_t block_numbers = (Dim + triangle(Dim)) * slots;
  using T = LanesFor<size>;

  static HWY_INLINE Pencil<T, size> load(const double* stored) {
    Pencil<T, size> pencil;
    SPHSTAB_UNROLL for (int i = 0; i < size; ++i) {
      pencil.a[i] = T::load(stored + (first + i) * slots);
      SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) {
        pencil.b(i, j) = T::load(stored + (Dim + packed(first + i, first + j)) * slots);
      }
    }
    return pencil;
  }

  const double* pencils_;
  const double* k2_;
  double threshold_;
  Noise noise_;
};

void search_goal(ConcaveReducer& reducer, const RowModel& row, int goal, const BlockValues& values,
                 Candidate* best) {
  const Slots slots = reducer.plan.slots();
  const Noise noise = reducer.plan.map_noise(row);
  const bool is_frequency = goal == slots.frequency_goal();
  const double* at_zero = reducer.survey.bounds_of(goal, Survey::at_zero);
  for (int side = 0; side < 2; ++side) {
    const BlockProblem problem{values,
                               reducer.sides[side],
                               *reducer.sweep,
                               reducer.plan.prunes(),
                               at_zero,
                               reducer.survey.bounds_of(goal, Survey::at_far + side),
                               reducer.survey.bounds_of(goal, Survey::slope + side),
                               !is_frequency,
                               block_size(reducer.plan.scheme().dim, is_frequency ? all_modes : goal) == 1};
    search_levels(problem, noise, reducer.scratch, best + slots.map(goal, 0));
    if (is_frequency) continue;
    search_end(problem, row.constants.noise, reducer.plan.config().growth_threshold,
               best[slots.end(goal, side)], reducer.hints[2 * goal + side]);
  }
  if (is_frequency && reducer.zero_level >= 0) {  // nothing grows at ℜ = 0, where the highest ω² is |a|²
    const double value = *std::min_element(at_zero, at_zero + reducer.sweep->blocks());
    if (value < -noise.at(0)) best[slots.map(goal, reducer.zero_level)].offer({value, 0});
  }
}

template <int Dim, int Goal = 0>
void search_goals(ConcaveReducer& reducer, const RowModel& row, Candidate* best) {
  search_goal(reducer, row, Goal, PencilValues<Dim, Goal>(reducer, row), best);
  if constexpr (Goal < polarisations(Dim)) search_goals<Dim, Goal + 1>(reducer, row, best);
}

}  // namespace

void search_row(ConcaveReducer& reducer, const RowModel& row, Candidate* best) {
  const int dim = reducer.plan.scheme().dim;
  if (dim == 1) search_goals<1>(reducer, row, best);
  if (dim == 2) search_goals<2>(reducer, row, best);
  if (dim == 3) search_goals<3>(reducer, row, best);
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(search_row);

ConcaveReducer::ConcaveReducer(const Plan& plan)
    : plan(plan),
      sides{SideLevels(plan.levels(), tension), SideLevels(plan.levels(), compression)},
      survey(plan.scheme(), {-sides[tension].farthest(), sides[compression].farthest()}) {
  const auto zero = std::ranges::find(plan.levels(), 0.0);
  if (zero != plan.levels().end()) zero_level = static_cast<int>(zero - plan.levels().begin());
}

void ConcaveReducer::reduce(const RowModel& row, const Segment& segment, LatticeSums& sums, Candidate* best) {
  if (!sweep || sweep->first_sample != segment.first) sweep.emplace(segment, plan.scheme().dim);
  survey.take(*sweep, sums);
  HWY_DYNAMIC_DISPATCH(search_row)(*this, row, best);
}

}  // namespace sphstab
#endif
