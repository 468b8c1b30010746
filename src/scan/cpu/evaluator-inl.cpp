#include "scan/cpu/evaluator.hpp"

#include "scan/cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

#include "model/physics/complex-inl.hpp"
#include "model/physics/eigenvalues-inl.hpp"
#include "model/physics/oscillator-inl.hpp"
#include "model/physics/system-inl.hpp"

#include "model/physics/values-inl.hpp"
#include "scan/search/sums-inl.hpp"

namespace {

/// The most that an evaluator keeps of its seeds. Beyond it they are computed again each time.
constexpr size_t most_kept_bytes = size_t{24} << 20;

using RootMemory = std::array<Pack, Grid<Pack, 1>::size(most_roots)>;

/// Packs in aligned memory. Their type must not reach a container, whose code has no vector target.
template <class T>
class Kept {
 public:
  void reserve(size_t count) { numbers_.reserve(count * sizeof(T) / sizeof(double)); }
  T& operator[](size_t i) { return reinterpret_cast<T*>(numbers_.data())[i]; }

 private:
  AlignedArray numbers_;
};

/// The last one fills its pack, so that no lane is slower than the real ones.
HWY_INLINE void fill_last_pack(double* values, int count) {
  for (int i = count; i % lanes != 0; ++i) values[i] = values[count - 1];
}

HWY_INLINE Vector<Pack, 3> seeds_from(const SearchSpace& space, int first) {
  std::array<std::array<double, lanes>, 3> k;
  for (int lane = 0; lane < lanes; ++lane) {
    for (int i = 0; i < 3; ++i) k[i][lane] = space.seeds[std::min(first + lane, space.seed_count - 1)][i];
  }
  return {{Pack::load(k[0].data()), Pack::load(k[1].data()), Pack::load(k[2].data())}};
}

HWY_INLINE Vector<Pack, 3> no_wavevector() { return {{Pack(infinity), Pack(infinity), Pack(infinity)}}; }

/// Calls take() for each pack whose wavevectors are not already in `k`, and then value(stress).
template <class Take, class Value>
HWY_INLINE void answer_probes(Probes& probes, int count, Vector<Pack, 3>& k, const Take& take,
                              const Value& value) {
  for (auto& axis : probes.k) fill_last_pack(axis.data(), count);
  fill_last_pack(probes.stress.data(), count);
  for (int first = 0; first < count; first += lanes) {
    Pack change(0);
    SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) {
      const Pack next = Pack::load(&probes.k[i][first]);
      change = change + magnitude(next - k[i]), k[i] = next;
    }
    if (any_below(Pack(0), change)) take();
    value(Pack::load(&probes.stress[first])).store(&probes.value[first]);
  }
}

class LatticeEvaluator final : public Evaluator {
 public:
  explicit LatticeEvaluator(const Plan& plan)
      : space_(plan.search_space()),
        runs_(plan),
        packs_((space_.seed_count + lanes - 1) / lanes),
        keeps_(packs_ * (sizeof(Waves<Pack>) + sizeof(Confined<Pack>)) <= most_kept_bytes) {
    waves_.reserve(keeps_ ? packs_ : 1);
    confined_.reserve(keeps_ ? packs_ : 1);
  }

  void take_row(const RowModel& row) override {
    runs_.clear();
    row_ = runs_.append(row), sites_ = runs_.view();
    confined_for_ = unsummed;
  }

  void answer(const Ask& ask, Probes& probes, int count) override {
    Waves<Pack> waves;
    Confined<Pack> confined;
    RootMemory memory;
    Vector<Pack, 3> k = no_wavevector();
    const auto take = [&]() HWY_ATTR {
      sum_waves(space_.scheme, sites_, row_, k, waves);
      confine(ask, waves, confined);
    };
    with_answer<1>(ask, memory.data(), [&](const auto& answer) HWY_ATTR {
      answer_probes(probes, count, k, take,
                    [&](const Pack& stress) HWY_ATTR { return answer(confined, stress); });
    });
  }

  void scout(const Ask& ask, double stress, double* values, double* meetings) override {
    const int side = space_.scheme.form == Form::artificial_stress ? ask.side : 0;
    const int wanted = 4 * ask.polarisation + 2 * side + static_cast<int>(ask.needs_roots());
    RootMemory memory;
    const bool has_meetings = ask.has_meetings();
    const auto prepare = [&](size_t pack, size_t place) HWY_ATTR {
      if (confined_for_ == unsummed)
        sum_waves(space_.scheme, sites_, row_, seeds_from(space_, static_cast<int>(pack) * lanes),
                  waves_[place]);
      confine(ask, waves_[place], confined_[place]);
    };
    with_answer<1>(ask, memory.data(), [&](const auto& answer) HWY_ATTR {
      for (size_t pack = 0; pack < packs_; ++pack) {
        const size_t place = keeps_ ? pack : 0;
        if (confined_for_ != wanted) prepare(pack, place);
        if (!has_meetings) {
          answer(confined_[place], Pack(stress)).store(values + pack * lanes);
          continue;
        }
        Pack meeting;
        guides_from_roots<1>(ask, confined_[place], Pack(stress), memory.data(), meeting)
            .store(values + pack * lanes);
        meeting.store(meetings + pack * lanes);
      }
    });
    if (keeps_) confined_for_ = wanted;
  }

 private:
  static constexpr int unsummed = -1;

  const SearchSpace& space_;
  SiteRuns runs_;
  SitesView sites_{};
  RowSites row_;
  size_t packs_;  ///< of seeds
  bool keeps_;
  Kept<Waves<Pack>> waves_;
  Kept<Confined<Pack>> confined_;
  int confined_for_ = unsummed;
};

#include "scan/basis/crystal_evaluator-inl.hpp"

}  // namespace

Evaluator* new_evaluator(const Plan& plan) {
  if (plan.config().lattice.has_basis()) return new CrystalEvaluator(plan);
  return new LatticeEvaluator(plan);
}

int count_lanes() { return lanes; }

void answer_summed(SummedSamples& samples, const Ask& ask, int count) {
  RootMemory memory;
  for (int first = 0; first < count; first += lanes) {
    const auto load = [&](std::array<double, SummedSamples::most>& values) HWY_ATTR {
      fill_last_pack(values.data(), count);
      return Pack::load(&values[first]);
    };
    Waves<Pack> waves;
    for (int c = 0, channels = ask.scheme.channels(); c < channels; ++c)
      waves.sums[c] = load(samples.sums[c]);
    for (int i = 0; i < ask.scheme.dim; ++i) waves.direction[i] = load(samples.direction[i]);
    waves.k2 = load(samples.k2);
    Confined<Pack> confined;
    confine(ask, waves, confined);
    const Pack stress = load(samples.stress);
    with_answer<1>(ask, memory.data(), [&](const auto& answer) HWY_ATTR {
      answer(confined, stress).store(&samples.value[first]);
    });
  }
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(new_evaluator);
HWY_EXPORT(count_lanes);
HWY_EXPORT(answer_summed);

std::unique_ptr<Evaluator> Evaluator::make(const Plan& plan) {
  return std::unique_ptr<Evaluator>(HWY_DYNAMIC_DISPATCH(new_evaluator)(plan));
}

int SummedSamples::lanes() { return HWY_DYNAMIC_DISPATCH(count_lanes)(); }

void SummedSamples::answer(const Ask& ask, int count) {
  HWY_DYNAMIC_DISPATCH(answer_summed)(*this, ask, count);
}

}  // namespace sphstab
#endif
