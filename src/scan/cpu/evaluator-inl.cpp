#include "scan/cpu/evaluator.hpp"

#include "scan/cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

#include "model/physics/complex-inl.hpp"

#include "model/physics/values-inl.hpp"
#include "scan/search/sums-inl.hpp"

namespace {

/// The most that an evaluator keeps of its seeds. Beyond it they are computed again each time.
constexpr size_t most_kept_bytes = size_t{24} << 20;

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

class LatticeEvaluator final : public Evaluator {
 public:
  explicit LatticeEvaluator(const Plan& plan)
      : space_(plan.search_space()),
        sizes_(space_.scheme),
        runs_(plan),
        packs_((space_.seed_count + lanes - 1) / lanes) {
    memory_.reserve(sizes_.total());
    probed_.reserve(1);
    new (&probed_[0].work) Workspace<Pack, 1>(space_.scheme, &memory_[0]);
  }

  void take_row(const RowModel& row) override {
    runs_.clear();
    runs_.append(row);
    sites_ = runs_.view();
    has_seed_sums_ = false, confined_for_ = nothing;
    forget_probes();
  }

  void answer(const Ask& ask, Probes& probes, int count) override {
    Workspace<Pack, 1>& work = probed_[0].work;
    Vector<Pack, 3>& k = probed_[0].k;
    const int wanted = confinement_of(ask);
    for (auto& axis : probes.k) fill_last_pack(axis.data(), count);
    fill_last_pack(probes.stress.data(), count);
    with_answer(ask, work.solver, [&](const auto& answer) HWY_ATTR {
      for (int first = 0; first < count; first += lanes) {
        const Vector<Pack, 3> next =
            standing_for<Pack>(ask, {{Pack::load(&probes.k[0][first]), Pack::load(&probes.k[1][first]),
                                      Pack::load(&probes.k[2][first])}});
        const bool is_new = any_below(
            Pack(0), magnitude(next[0] - k[0]) + magnitude(next[1] - k[1]) + magnitude(next[2] - k[2]));
        if (is_new) sum_waves(sites_, 0, k = next, work.waves);
        if (std::exchange(probed_for_, wanted) != wanted || is_new)
          confine(ask, work.waves, work.confined, work.solver);
        answer(work.confined, Pack::load(&probes.stress[first])).store(&probes.value[first]);
      }
    });
  }

  void scout(const Ask& ask, double stress, double* values, double* meetings) override {
    Workspace<Pack, 1>& work = probed_[0].work;
    const int wanted = confinement_of(ask);
    forget_probes();
    const size_t entries = size_t{2} * ask.system().programs[ask.kind()].entries, sums = sizes_.slots;
    const bool keeps = packs_ * ((entries + sums) * sizeof(Pack) + sizeof(Seeds)) <= most_kept_bytes;
    if (keeps)
      seeds_.reserve(packs_), seed_sums_.reserve(packs_ * sums), seed_entries_.reserve(packs_ * entries + 1);
    const auto prepared = [&](size_t pack) HWY_ATTR -> const Confined<Pack, 1>& {
      Waves<Pack, 1>& waves = keeps ? seeds_[pack].waves : work.waves;
      Confined<Pack, 1>& confined = keeps ? seeds_[pack].confined : work.confined;
      if (keeps && confined_for_ == wanted) return confined;
      if (keeps)
        waves.slots = {&seed_sums_[pack * sums]}, confined.entries = {&seed_entries_[pack * entries]};
      if (!keeps || !has_seed_sums_)
        sum_waves(sites_, 0, seeds_from(space_, static_cast<int>(pack) * lanes), waves);
      confine(ask, waves, confined, work.solver);
      return confined;
    };
    const bool has_meetings = ask.has_meetings();
    with_answer(ask, work.solver, [&](const auto& answer) HWY_ATTR {
      for (size_t pack = 0; pack < packs_; ++pack) {
        const Confined<Pack, 1>& waves = prepared(pack);
        if (!has_meetings) {
          answer(waves, Pack(stress)).store(values + pack * lanes);
          continue;
        }
        Pack meeting;
        guides_from_roots(ask, waves, Pack(stress), work.solver, meeting).store(values + pack * lanes);
        meeting.store(meetings + pack * lanes);
      }
    });
    if (keeps) has_seed_sums_ = true, confined_for_ = wanted;
  }

 private:
  static constexpr int nothing = -1;

  /// The last waves that were asked about.
  struct Probed {
    Workspace<Pack, 1> work;
    Vector<Pack, 3> k;
  };

  struct Seeds {
    Waves<Pack, 1> waves;
    Confined<Pack, 1> confined;
  };

  /// Asks with the same number can share confined waves.
  static int confinement_of(const Ask& ask) {
    const int side = ask.row->sides_differ ? ask.side : 0;
    const int method = ask.needs_roots() ? 0 : (takes_long_limit(ask) ? 1 : 2);
    return ((ask.kind() * 3 + ask.polarisation) * 2 + side) * 3 + method;
  }

  void forget_probes() { probed_[0].k[0] = Pack(infinity), probed_[0].k[1] = probed_[0].k[2] = Pack(0); }

  const SearchSpace& space_;
  WaveMemory sizes_;
  SiteRuns runs_;
  SitesView sites_{};
  size_t packs_;  ///< of seeds
  Kept<Pack> memory_, seed_sums_, seed_entries_;
  Kept<Probed> probed_;
  Kept<Seeds> seeds_;
  bool has_seed_sums_ = false;
  int confined_for_ = nothing;
  int probed_for_ = nothing;
};

}  // namespace

Evaluator* new_evaluator(const Plan& plan) { return new LatticeEvaluator(plan); }

int count_lanes() { return lanes; }

void answer_summed(SummedSamples& samples, const Ask& ask, int count) {
  Workspace<Pack, 1> work(ask.scheme, reinterpret_cast<Pack*>(samples.memory.data()));
  for (int first = 0; first < count; first += lanes) {
    const auto load = [&](std::array<double, SummedSamples::most>& values) HWY_ATTR {
      fill_last_pack(values.data(), count);
      return Pack::load(&values[first]);
    };
    for (int c = 0; c < ask.scheme.channels; ++c) work.channel(c) = load(samples.sums[c]);
    for (int i = 0; i < ask.scheme.dim; ++i) work.waves.direction[i] = load(samples.direction[i]);
    work.waves.k2 = load(samples.k2);
    work.answer(ask, load(samples.stress)).store(&samples.value[first]);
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
