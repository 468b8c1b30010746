#include <bit>

#include "scan/cpu/engine.hpp"

#include "scan/cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

#include "model/physics/complex-inl.hpp"

#include "model/physics/values-inl.hpp"
#include "scan/search/sums-inl.hpp"

namespace {

/// Lane i holds `number_of(i)`. The last fills the pack, so that no lane is slower than the real ones.
template <class Real, class NumberOf>
HWY_INLINE PackOf<Real> gathered(int count, const NumberOf& number_of) {
  alignas(64) std::array<Real, PackOf<Real>::size> numbers;
  for (int lane = 0; lane < PackOf<Real>::size; ++lane)
    numbers[lane] = static_cast<Real>(number_of(std::min(lane, count - 1)));
  return PackOf<Real>::load(numbers.data());
}

template <class Real, class WaveOf>
HWY_INLINE Vector<PackOf<Real>, 3> gathered_waves(int count, const WaveOf& wave_of) {
  using T = PackOf<Real>;
  alignas(64) std::array<std::array<Real, T::size>, 3> parts;
  for (int lane = 0; lane < T::size; ++lane) {
    const Vec3& k = wave_of(std::min(lane, count - 1));
    parts[0][lane] = static_cast<Real>(k[0]);
    parts[1][lane] = static_cast<Real>(k[1]);
    parts[2][lane] = static_cast<Real>(k[2]);
  }
  return {{T::load(parts[0].data()), T::load(parts[1].data()), T::load(parts[2].data())}};
}

template <class Real>
HWY_INLINE Conditions<PackOf<Real>> in_every_lane(const Conditions<Real>& at) {
  using T = PackOf<Real>;
  return {T(at.stress), T(at.rate), T(at.dt), T(at.to_beat)};
}

template <class Real>
HWY_INLINE Conditions<PackOf<Real>> gathered_conditions(int count, const Task* const* tasks) {
  if (tasks[0] == tasks[count - 1]) return in_every_lane(tasks[0]->conditions<Real>());
  const auto all = [&](Real Conditions<Real>::*number) HWY_ATTR {
    return gathered<Real>(count, [&](int lane) { return tasks[lane]->conditions<Real>().*number; });
  };
  Conditions<PackOf<Real>> at = in_every_lane(tasks[0]->conditions<Real>());
  const Quantity quantity = tasks[0]->ask.quantity;
  at.stress = all(&Conditions<Real>::stress);
  at.rate = all(&Conditions<Real>::rate);
  if (quantity >= Quantity::end) {
    at.dt = all(&Conditions<Real>::dt);
    at.to_beat = all(&Conditions<Real>::to_beat);
  }
  return at;
}

template <class Real>
Workspace<PackOf<Real>, 1> workspace_in(CpuEngine::Memory memory) {
  return Workspace<PackOf<Real>, 1>::in(reinterpret_cast<PackOf<Real>*>(memory.first), *memory.sizes);
}

template <class Real, bool General>
void answer_probes(const SearchView& view, const WaveProbe* probes, List list, double* answers,
                   const Workspace<PackOf<Real>, 1>& work) {
  using T = PackOf<Real>;
  for (int first = 0, count = 0; first < list.count; first += count) {
    std::array<const Task*, T::size> tasks{&view.tasks[probes[list[first]].task]};
    const Ask& ask = tasks[0]->ask;
    for (count = 1; count < T::size && first + count < list.count; ++count) {
      tasks[count] = &view.tasks[probes[list[first + count]].task];
      if (tasks[count] != tasks[count - 1] && !tasks[count]->ask.is_like(ask)) break;
    }
    std::array<Real, T::size> own;
    if (General || ask.solver != Solver::general) {
      const Vector<T, 3> k =
          gathered_waves<Real>(count, [&](int lane) -> const Vec3& { return probes[list[first + lane]].k; });
      const SummedWaves<T, 1> waves(view, tasks[0]->row, standing_for(ask, k), work);
      answer_waves<General>(ask, gathered_conditions<Real>(count, tasks.data()), work, waves.direction,
                            waves.k2, own.data());
    } else {
      own.fill(std::numeric_limits<Real>::quiet_NaN());
    }
    for (int lane = 0; lane < count; ++lane) answers[list[first + lane]] = own[lane];
  }
}

template <class Real>
void keep_forms(const SearchView& view, List rows, const KeptForms<Real>& forms, CpuEngine::Memory memory) {
  const auto work = workspace_in<Real>(memory);
  for (int i = 0; i < rows.count * forms.wanted_groups; ++i) {
    const int row = rows[i / forms.wanted_groups], group = i % forms.wanted_groups,
              first = group * forms.lanes;
    if (!forms.lacks(row, group)) continue;
    const SummedWaves<PackOf<Real>, 1> waves(
        view, row,
        gathered_waves<Real>(forms.point_count - first,
                             [&](int lane) -> const Vec3& { return forms.points[first + lane]; }),
        work);
    forms.is_general ? waves.template keep_forms<true>(forms, row, group, 0)
                     : waves.template keep_forms<false>(forms, row, group, 0);
  }
}

template <class Real>
void scout_runs(const SearchView& view, const Scouting<Real>& scouting, CpuEngine::Memory memory) {
  const auto work = workspace_in<Real>(memory);
  using T = PackOf<Real>;
  for (const TaskRun* run = scouting.runs; run != scouting.runs + scouting.run_count; ++run) {
    const Task& task = view.tasks[scouting.tasks[run->first]];
    std::array<Conditions<T>, TaskRun::longest> conditions;
    for (int i = 0; i < run->count; ++i) conditions[i] = in_every_lane(scouting.conditions[run->first + i]);
    Real* answers = scouting.answers + int64_t{run->first} * scouting.stride;
    T* form = reinterpret_cast<T*>(scouting.forms.at(task.row, scouting.forms.key_of(task.ask), 0));
    int point = 0;
    for (; point < scouting.points; point += T::size, form += scouting.forms.size) {
      const Questions<T, 1> questions{{form + 1},       form[0],         conditions.data(), run->count,
                                      scouting.screens, answers + point, scouting.stride};
      scouting.forms.is_general ? answer_generally(task.ask, questions, work)
                                : answer_quickly(task.ask, questions);
    }
    for (int i = 0; i < run->count && point < scouting.stride; ++i)
      std::fill(answers + i * scouting.stride + point, answers + (i + 1) * scouting.stride, Real{0});
  }
}

template <class Real>
int list_unanswered(const Real* values, int count, int* chosen) {
  using T = PackOf<Real>;
  int found = 0, first = 0;
  for (; first + T::size <= count; first += T::size) {
    const auto own = T::load(values + first).raw;
    for (uint64_t bits = bits_of<typename T::Lanes>(hn::Not(hn::Eq(own, own))); bits != 0; bits &= bits - 1)
      chosen[found++] = first + std::countr_zero(bits);
  }
  for (; first < count; ++first) {
    if (std::isnan(values[first])) chosen[found++] = first;
  }
  return found;
}

/// A bit for each seed of one pack that has no more lower neighbours than `room` is over 1.
HWY_INLINE uint64_t valleys_in_pack(const SearchSpace& space, const float* heights, int first,
                                    PackOf<float> seed, PackOf<float> room) {
  using T = PackOf<float>;
  const T::Lanes tag;
  const hn::RebindToSigned<T::Lanes> indices;
  const T own = T::load(heights + first);
  const auto neighbours = [&](int j) { return space.neighbours + int64_t{j} * space.padded_seeds + first; };
  int j = 0;
  // Gathers are slow. The grid's first two neighbours need none, and a few seeds are quicker one at a time.
  for (; j < 2 && first > 0 && first + T::size < space.grid_seeds && space.neighbour_count > 0; ++j) {
    const auto is_own = hn::Eq(hn::ConvertTo(tag, hn::LoadU(indices, neighbours(j))), seed.raw);
    room = if_below(where(is_own, own, T::load(heights + first + 2 * j - 1)), own, room - T(1), room);
  }
  for (; j < space.neighbour_count && hn::CountTrue(tag, positive(room)) > T::size / 3; ++j) {
    const T other(hn::GatherIndex(tag, heights, hn::LoadU(indices, neighbours(j))));
    room = if_below(other, own, room - T(1), room);
  }
  std::array<float, T::size> rooms;
  room.store(rooms.data());
  uint64_t valleys = 0;
  for (uint64_t bits = bits_of<T::Lanes>(positive(room)); bits != 0; bits &= bits - 1) {
    const int lane = std::countr_zero(bits);
    auto left = static_cast<int>(rooms[lane]);
    for (int next = j; next < space.neighbour_count; ++next)
      left -= static_cast<int>(heights[neighbours(next)[lane]] < heights[first + lane]);
    valleys |= static_cast<uint64_t>(left > 0) << lane;
  }
  return valleys;
}

void mark_valleys(const SearchView& view, const ValleyMarks& marks) {
  using T = PackOf<float>;
  const SearchSpace& space = *view.space;
  const T lane_numbers(hn::Iota(T::Lanes(), 0));
  for (int place = 0; place < marks.tasks.count; ++place) {
    uint32_t* words = marks.words + int64_t{place} * marks.width + 1;
    std::fill_n(words, marks.width - 1, 0);
    const Task& task = view.tasks[marks.tasks[place]];
    if (!task.scouts) continue;
    const float* heights = marks.heights + int64_t{place} * marks.stride;
    for (int first = 0; first < space.seed_count; first += T::size) {
      const T seed = lane_numbers + T(first);
      const T room = if_below(T::load(heights + first), T(marks.ceiling),
                              if_below(seed, T(space.seed_count), T(task.most_lower + 1), T(0)), T(0));
      words[first / ValleyMarks::in_word] |= valleys_in_pack(space, heights, first, seed, room)
                                             << first % ValleyMarks::in_word;
    }
  }
}

template <class Real>
void answer_by_solver(const SearchView& view, const WaveProbe* probes, List list, double* answers,
                      bool is_general, CpuEngine::Memory memory) {
  (is_general ? answer_probes<Real, true> : answer_probes<Real, false>)(view, probes, list, answers,
                                                                        workspace_in<Real>(memory));
}

template <class Real>
CpuEngine::Kernels<Real> kernels_in() {
  return {PackOf<Real>::size, list_unanswered<Real>, answer_by_solver<Real>, keep_forms<Real>,
          scout_runs<Real>};
}

}  // namespace

CpuEngine::AllKernels kernels_of_target() {
  return {kernels_in<float>(), kernels_in<double>(), mark_valleys};
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(kernels_of_target);

CpuEngine::CpuEngine() : kernels_(HWY_DYNAMIC_DISPATCH(kernels_of_target)()) {}

}  // namespace sphstab
#endif
