#include "cpu/concave_reducer.hpp"

#include <algorithm>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/concave_reducer.cpp"
#include <hwy/foreach_target.h>

#include "cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

#include "physics/pencil-inl.hpp"

/// One row over one segment.
template <int Dim>
class Pass {
 public:
  static constexpr int block_size = slots_in_block(Dim);
  static constexpr int entries = Dim + triangle(Dim);
  static constexpr size_t block_numbers = size_t{entries} * block_size;
  static constexpr int frequency = polarisations(Dim);

  Pass(ConcaveReducer& reducer, const RowModel& row, LatticeSums& sums)
      : r_(reducer),
        row_(row),
        sweep_(*reducer.sweep),
        sums_(sums),
        blocks_(sweep_.blocks()),
        padded_blocks_((blocks_ + 7) / 8 * 8),
        coupled_(reducer.plan.scheme().has_w()) {
    for (int c = 0; c < entries + Dim; ++c) place_[c] = sums.place(c);
  }

  void run(Candidate* best) {
    make_room();
    survey();
    search<all_modes>(best);
    if constexpr (Dim > 1) {
      search<longitudinal>(best);
      search<transverse>(best);
    }
    search<frequency>(best);
  }

 private:
  /// The quantities known of each goal: its value at ℜ = 0, and on each side its far value and its slope.
  static constexpr int at_zero = 0;
  static constexpr int at_far = 1;
  static constexpr int slope = at_far + 2;
  static constexpr int quantities = slope + 2;
  using Summary = std::array<std::array<Pack, quantities>, frequency + 1>;

  template <int Goal>
  class Values final : public BlockValues {
   public:
    static constexpr int polarisation = Goal == frequency ? all_modes : Goal;
    static constexpr int size = sphstab::block_size(Dim, polarisation);
    static constexpr int first = block_first(Dim, polarisation);

    explicit Values(Pass& pass) : pass_(pass) {}

    double at_stress(int block, double stress, double* values) override {
      const double* stored = pass_.pencils_of(block);
      Pack least(infinity);
      for (int lane = 0; lane < block_size; lane += lanes) {
        const Extremes<Pack> omega2 = extremes(dynamical_matrix(load(stored + lane), Pack(stress)));
        const Pack value = Goal == frequency ? -omega2.highest : omega2.lowest;
        value.store(values + lane);
        least = lesser(least, value);
      }
      return least.least();
    }

    double ends(int block, double sign, double* values) override {
      if constexpr (Goal == frequency) return infinity;
      const double* stored = pass_.pencils_of(block);
      const double* k2 = &pass_.sweep_.k2[size_t(block) * block_size];
      const double threshold = pass_.r_.plan.config().growth_threshold;
      const Noise noise = pass_.row_.constants.noise;
      Pack least(infinity);
      for (int lane = 0; lane < block_size; lane += lanes) {
        const Pack end =
            critical_magnitude(load(stored + lane), sign, threshold, noise, Pack::load(k2 + lane));
        end.store(values + lane);
        least = lesser(least, end);
      }
      return least.least();
    }

   private:
    static HWY_INLINE Pencil<Pack, size> load(const double* stored) {
      Pencil<Pack, size> pencil;
      SPHSTAB_UNROLL for (int i = 0; i < size; ++i) {
        pencil.a[i] = Pack::load(stored + ptrdiff_t{first + i} * block_size);
        SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) {
          pencil.b(i, j) = Pack::load(stored + ptrdiff_t{Dim + packed(first + i, first + j)} * block_size);
        }
      }
      return pencil;
    }

    Pass& pass_;
  };

  void make_room() {
    r_.pencils.reserve(block_numbers * blocks_);
    r_.bounds.reserve(size_t(frequency + 1) * quantities * padded_blocks_);
    for (int array = 0; array < (frequency + 1) * quantities; ++array)
      std::fill(bounds_of(0, array) + blocks_, bounds_of(0, array + 1), infinity);
  }

  [[nodiscard]] double* bounds_of(int goal, int quantity) const {
    return r_.bounds.data() + size_t(goal * quantities + quantity) * padded_blocks_;
  }

  HWY_INLINE Pencil<Pack, Dim> pencil_from(const double* sums, const double* directions) const {
    Vector<Pack, Dim> a;
    Vector<Pack, Dim> w;
    Vector<Pack, Dim> direction;
    Symmetric<Pack, Dim> v;
    SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) {
      a[i] = Pack::load(sums + place_[i]);
      w[i] = coupled_ ? Pack::load(sums + place_[entries + i]) : -a[i];
      direction[i] =
          Dim == 1 ? Pack(1.0) : Pack::load(directions + ptrdiff_t{i} * block_size);
    }
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Dim>; ++e) v.entry[e] = Pack::load(sums + place_[Dim + e]);
    return polarised_pencil(a, v, w, direction);
  }

  static HWY_INLINE void store(const Pencil<Pack, Dim>& pencil, double* to) {
    SPHSTAB_UNROLL for (ptrdiff_t i = 0; i < Dim; ++i) pencil.a[i].store(to + i * block_size);
    SPHSTAB_UNROLL for (ptrdiff_t e = 0; e < triangle_of<Dim>; ++e) pencil.b.entry[e].store(
        to + (Dim + e) * block_size);
  }

  [[nodiscard]] double* pencils_of(int block) const { return &r_.pencils[block * block_numbers]; }

  template <int Polarisation>
  static HWY_INLINE Symmetric<Pack, sphstab::block_size(Dim, Polarisation)> part_of(
      const Symmetric<Pack, Dim>& m) {
    return diagonal_block<sphstab::block_size(Dim, Polarisation), block_first(Dim, Polarisation)>(m);
  }

  /// Quantities that are bounded by negated maxima are kept as maxima until the block is done.
  static constexpr bool is_negated(int goal, int quantity) {
    return goal == frequency || quantity == slope + tension;
  }

  /// Matrices start at 0, which needs no search, and the highest frequency has no ends.
  static constexpr bool is_tracked(int goal, int quantity) {
    if (goal == frequency) return quantity < slope;
    return quantity != at_zero || sphstab::block_size(Dim, goal) == 1;
  }

  template <int Polarisation>
  static HWY_INLINE void note_slopes(const Pencil<Pack, Dim>& pencil, Summary& summary) {
    auto& known = summary[Polarisation];
    const Extremes<Pack> slopes = enclosure(part_of<Polarisation>(pencil.b));
    known[slope + tension] = greater(known[slope + tension], slopes.highest);
    known[slope + compression] = lesser(known[slope + compression], slopes.lowest);
    const Pack a = pencil.a[block_first(Dim, Polarisation)];
    if (is_tracked(Polarisation, at_zero)) known[at_zero] = lesser(known[at_zero], a * a);
  }

  template <int Side>
  static HWY_INLINE void note_far(const Pencil<Pack, Dim>& pencil, double stress, Summary& summary) {
    if (stress == 0) return;
    constexpr int quantity = at_far + Side;
    const Symmetric<Pack, Dim> d = dynamical_matrix(pencil, Pack(stress));
    const Extremes<Pack> omega2 = extremes(d);
    summary[all_modes][quantity] = lesser(summary[all_modes][quantity], omega2.lowest);
    summary[frequency][quantity] = greater(summary[frequency][quantity], omega2.highest);
    if constexpr (Dim > 1) {
      summary[longitudinal][quantity] = lesser(summary[longitudinal][quantity], d(Dim - 1, Dim - 1));
      summary[transverse][quantity] =
          lesser(summary[transverse][quantity], extremes(part_of<transverse>(d)).lowest);
    }
  }

  HWY_INLINE void survey_block(int block, const double* sums, double far_tension, double far_compression) {
    Summary summary;
    SPHSTAB_UNROLL for (int goal = 0; goal <= frequency; ++goal) {
      SPHSTAB_UNROLL for (int q = 0; q < quantities; ++q) summary[goal][q] =
          Pack(is_negated(goal, q) ? -infinity : infinity);
    }
    double* const kept = pencils_of(block);
    for (int lane = 0; lane < block_size; lane += lanes) {
      const Pencil<Pack, Dim> pencil = pencil_from(sums + lane, Dim == 1 ? nullptr : &sweep_.direction[size_t(block) * Dim * block_size + lane]);
      store(pencil, kept + lane);
      note_far<tension>(pencil, far_tension, summary);
      note_far<compression>(pencil, far_compression, summary);
      summary[frequency][at_zero] = greater(summary[frequency][at_zero], dot(pencil.a, pencil.a));
      note_slopes<all_modes>(pencil, summary);
      if constexpr (Dim > 1) {
        note_slopes<longitudinal>(pencil, summary);
        note_slopes<transverse>(pencil, summary);
      }
    }
    SPHSTAB_UNROLL for (int goal = 0; goal <= frequency; ++goal) {
      SPHSTAB_UNROLL for (int q = 0; q < quantities; ++q) {
        const Pack& known = summary[goal][q];
        double& bound = bounds_of(goal, q)[block];
        bound = 0;
        if (is_tracked(goal, q)) bound = is_negated(goal, q) ? -known.most() : known.least();
      }
    }
  }

  HWY_NOINLINE void survey() {
    const double far_tension = -r_.sides[tension].farthest();
    const double far_compression = r_.sides[compression].farthest();
    for (const Chunk& chunk : sweep_.chunks) {
      const double* sums = sums_.compute(chunk);
      for (int slot = 0; slot < chunk.slots; slot += block_size)
        survey_block((chunk.first_slot + slot) / block_size, sums + slot, far_tension, far_compression);
    }
  }

  template <int Goal>
  void search(Candidate* best) {
    const Slots slots = r_.plan.slots();
    const Noise noise = r_.plan.map_noise(row_);
    Values<Goal> values(*this);
    for (int side = 0; side < 2; ++side) {
      const BlockProblem problem{values,
                                 r_.sides[side],
sweep_,
                                 r_.prune,
                                 bounds_of(Goal, at_zero),
                                 bounds_of(Goal, at_far + side),
                                 bounds_of(Goal, slope + side),
                                 Goal != frequency};
      search_levels(problem, noise, r_.scratch, best + slots.map(Goal, 0));
      if constexpr (Goal != frequency) {
        search_end(problem, row_.constants.noise, r_.plan.config().growth_threshold,
                   best[slots.end(Goal, side)], r_.hints[2 * Goal + side]);
      }
    }
    if (Goal == frequency && r_.zero_level >= 0) {  // nothing grows at ℜ = 0, where the highest ω² is |a|²
      const double* at_rest = bounds_of(Goal, at_zero);
      const double value = *std::min_element(at_rest, at_rest + blocks_);
      if (value < -noise.at(0)) best[slots.map(Goal, r_.zero_level)].offer({value, 0});
    }
  }

  ConcaveReducer& r_;
  const RowModel& row_;
  const Sweep& sweep_;
  LatticeSums& sums_;
  int blocks_;
  int padded_blocks_;
  bool coupled_;

  std::array<ptrdiff_t, entries + Dim> place_{};  ///< of each channel among the sums
};

}  // namespace

void reduce_row(ConcaveReducer& reducer, const RowModel& row, LatticeSums& sums, Candidate* best) {
  const int dim = reducer.plan.scheme().dim;
  if (dim == 1) Pass<1>(reducer, row, sums).run(best);
  if (dim == 2) Pass<2>(reducer, row, sums).run(best);
  if (dim == 3) Pass<3>(reducer, row, sums).run(best);
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(reduce_row);

ConcaveReducer::ConcaveReducer(const Plan& plan, bool prune)
    : plan(plan),
      prune(prune),
      sides{SideLevels(plan.levels(), tension), SideLevels(plan.levels(), compression)} {
  const auto zero = std::ranges::find(plan.levels(), 0.0);
  if (zero != plan.levels().end()) zero_level = static_cast<int>(zero - plan.levels().begin());
}

void ConcaveReducer::reduce(const RowModel& row, const Segment& segment, LatticeSums& sums, Candidate* best) {
  if (!sweep || sweep->first_sample != segment.first) sweep.emplace(segment, plan.scheme().dim);
  HWY_DYNAMIC_DISPATCH(reduce_row)(*this, row, sums, best);
}

}  // namespace sphstab
#endif
