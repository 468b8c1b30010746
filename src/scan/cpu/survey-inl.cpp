#include "scan/cpu/survey.hpp"

#include <algorithm>

#include "scan/cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

/// `Coupled` schemes have a vector w of their own.
template <int Dim, bool Coupled>
class Surveyor {
 public:
  Surveyor(Survey& survey, const Sweep& sweep, LatticeSums& sums)
      : survey_(survey), sweep_(sweep), sums_(sums) {
    for (auto& goal : waiting_) {
      for (auto& quantity : goal) quantity.fill(Pack(0.0));
    }
  }

  HWY_NOINLINE void run() {
    // Vector stores may alias anything, so what the loop needs is kept in locals.
    const std::array<double, 2> farthest = survey_.farthest;
    const double* directions = sweep_.direction.data();
    double* pencils = survey_.pencils_of(0);
    std::array<ptrdiff_t, channels> place;
    SPHSTAB_UNROLL for (int c = 0; c < channels; ++c) place[c] = sums_.place(c);
    size_t block = 0;
    for (const Chunk& chunk : sweep_.chunks) {
      const double* sums = sums_.compute(chunk);
      for (const double* end = sums + chunk.slots; sums != end; sums += block_size) {
        survey_block({sums, place, directions, pencils}, farthest, block % lanes);
        pencils += ptrdiff_t{entries} * block_size;
        directions += Dim == 1 ? 0 : Dim * block_size;
        if (++block % lanes == 0) store_bounds(block - lanes);
      }
    }
    if (block % lanes != 0) store_bounds(block - block % lanes);
  }

 private:
  using T = LanesFor<Dim>;
  static constexpr int block_size = slots_in_block(Dim);
  static constexpr int entries = Dim + triangle(Dim);
  static constexpr int channels = entries + (Coupled ? Dim : 0);
  static constexpr int frequency = polarisations(Dim);
  static constexpr int goals = frequency + 1;
  static constexpr int unrolled = Dim == 1 ? 8 : 1;

  struct Block {
    const double* sums;
    const std::array<ptrdiff_t, channels>& place;  ///< of each channel among the sums
    const double* directions;
    double* pencils;
  };

  template <class Value>
  using Summary = std::array<std::array<Value, Survey::quantities>, goals>;

  /// Quantities that are bounded by negated maxima are kept as maxima until they are stored.
  static constexpr bool is_negated(int goal, int quantity) {
    return goal == frequency || quantity == Survey::slope + tension;
  }

  /// Matrices start at 0, which needs no search, and the highest frequency has no ends.
  static constexpr bool is_tracked(int goal, int quantity) {
    if (goal == frequency) return quantity < Survey::slope;
    return quantity != Survey::at_zero || sphstab::block_size(Dim, goal) == 1;
  }

  static HWY_INLINE Pencil<T, Dim> pencil_at(const Block& block, int slot) {
    const auto channel = [&](int c) { return block.sums + slot + block.place[c]; };
    Vector<T, Dim> a;
    Vector<T, Dim> direction;
    Symmetric<T, Dim> v;
    SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) {
      a[i] = T::load(channel(i));
      direction[i] = Dim == 1 ? T(1.0) : T::load(block.directions + ptrdiff_t{i} * block_size + slot);
    }
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Dim>; ++e) v.entry[e] = T::load(channel(Dim + e));
    if constexpr (Coupled) {
      Vector<T, Dim> w;
      SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) w[i] = T::load(channel(entries + i));
      return polarised_pencil(a, v, w, direction);
    }
    return polarised_pencil(a, v, direction);
  }

  static HWY_INLINE void store(const Pencil<T, Dim>& pencil, double* to) {
    SPHSTAB_UNROLL for (ptrdiff_t i = 0; i < Dim; ++i) pencil.a[i].store(to + i * block_size);
    SPHSTAB_UNROLL for (ptrdiff_t e = 0; e < triangle_of<Dim>; ++e) {
      pencil.b.entry[e].store(to + (Dim + e) * block_size);
    }
  }

  template <int Polarisation>
  static HWY_INLINE auto part_of(const Symmetric<T, Dim>& m) {
    return diagonal_block<sphstab::block_size(Dim, Polarisation), block_first(Dim, Polarisation)>(m);
  }

  template <int Goal, int Quantity>
  static HWY_INLINE void note(const T& value, Summary<Pack>& summary) {
    constexpr bool most = is_negated(Goal, Quantity);
    Pack& known = summary[Goal][Quantity];
    if constexpr (is_tracked(Goal, Quantity))
      known = extreme<most>(known, most ? value.greater_half() : value.lesser_half());
  }

  template <int Polarisation>
  static HWY_INLINE void note_start(const Pencil<T, Dim>& pencil, Summary<Pack>& summary) {
    const Extremes<T> slopes = enclosure(part_of<Polarisation>(pencil.b));
    const T a = pencil.a[block_first(Dim, Polarisation)];
    note<Polarisation, Survey::slope + tension>(slopes.highest, summary);
    note<Polarisation, Survey::slope + compression>(slopes.lowest, summary);
    note<Polarisation, Survey::at_zero>(a * a, summary);
  }

  template <int Side>
  static HWY_INLINE void note_far(const Pencil<T, Dim>& pencil, double stress, Summary<Pack>& summary) {
    if (Dim == 3 && stress == 0) return;  // elsewhere the test would cost more than it saves
    constexpr int quantity = Survey::at_far + Side;
    const Symmetric<T, Dim> d = dynamical_matrix(pencil, T(stress));
    const Extremes<T> omega2 = extremes(d);
    note<all_modes, quantity>(omega2.lowest, summary);
    note<frequency, quantity>(omega2.highest, summary);
    if constexpr (Dim > 1) {
      note<longitudinal, quantity>(d(Dim - 1, Dim - 1), summary);
      note<transverse, quantity>(extremes(part_of<transverse>(d)).lowest, summary);
    }
  }

  static HWY_INLINE void survey_slots(const Block& block, int slot, const std::array<double, 2>& farthest,
                                      Summary<Pack>& summary) {
    const Pencil<T, Dim> pencil = pencil_at(block, slot);
    store(pencil, block.pencils + slot);
    note_far<tension>(pencil, farthest[tension], summary);
    note_far<compression>(pencil, farthest[compression], summary);
    note<frequency, Survey::at_zero>(dot(pencil.a, pencil.a), summary);
    note_start<all_modes>(pencil, summary);
    if constexpr (Dim > 1) {
      note_start<longitudinal>(pencil, summary);
      note_start<transverse>(pencil, summary);
    }
  }

  HWY_INLINE void survey_block(const Block& block, const std::array<double, 2>& farthest, size_t lane) {
    Summary<Pack> summary;
    SPHSTAB_UNROLL for (int goal = 0; goal < goals; ++goal) {
      SPHSTAB_UNROLL for (int q = 0; q < Survey::quantities; ++q) {
        summary[goal][q] = Pack(is_negated(goal, q) ? -infinity : infinity);
      }
    }
    for (int first = 0; first < block_size; first += unrolled * T::size) {
      SPHSTAB_UNROLL for (int i = 0; i < unrolled; ++i)
          survey_slots(block, first + i * T::size, farthest, summary);
    }
    SPHSTAB_UNROLL for (int goal = 0; goal < goals; ++goal) {
      SPHSTAB_UNROLL for (int q = 0; q < Survey::quantities; ++q) {
        if (is_tracked(goal, q)) waiting_[goal][q][lane] = summary[goal][q];
      }
    }
  }

  HWY_NOINLINE void store_bounds(size_t first_block) {
    SPHSTAB_UNROLL for (int goal = 0; goal < goals; ++goal) {
      SPHSTAB_UNROLL for (int q = 0; q < Survey::quantities; ++q) {
        const Pack* packs = waiting_[goal][q].data();
        Pack bounds(0.0);
        if (is_tracked(goal, q))
          bounds = is_negated(goal, q) ? -extremes_of_each<true>(packs) : extremes_of_each<false>(packs);
        bounds.store(survey_.bounds_of(goal, q) + first_block);
      }
    }
  }

  Summary<std::array<Pack, lanes>> waiting_;  ///< the last blocks' extremes, lane by lane
  Survey& survey_;
  const Sweep& sweep_;
  LatticeSums& sums_;
};

template <int Dim>
void survey_in(Survey& survey, const Sweep& sweep, LatticeSums& sums) {
  if (survey.scheme.has_w()) return Surveyor<Dim, true>(survey, sweep, sums).run();
  Surveyor<Dim, false>(survey, sweep, sums).run();
}

}  // namespace

void survey_row(Survey& survey, const Sweep& sweep, LatticeSums& sums) {
  if (survey.scheme.dim == 1) survey_in<1>(survey, sweep, sums);
  if (survey.scheme.dim == 2) survey_in<2>(survey, sweep, sums);
  if (survey.scheme.dim == 3) survey_in<3>(survey, sweep, sums);
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(survey_row);

void Survey::take(const Sweep& sweep, LatticeSums& sums) {
  const size_t arrays = size_t(polarisations(scheme.dim) + 1) * quantities;
  block_numbers_ = size_t(scheme.dim + triangle(scheme.dim)) * sweep.block_size;
  padded_blocks_ = sweep.padded_blocks();
  pencils_.reserve(block_numbers_ * sweep.blocks());
  bounds_.reserve(arrays * padded_blocks_);
  HWY_DYNAMIC_DISPATCH(survey_row)(*this, sweep, sums);
  for (size_t array = 0; array < arrays; ++array)
    std::fill_n(&bounds_[array * padded_blocks_ + sweep.blocks()], padded_blocks_ - sweep.blocks(), infinity);
}

}  // namespace sphstab
#endif
