#include "particles/pair_loop.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "particles/pair_loop.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, 8>;
using Lanes = hn::Vec<Doubles>;
constexpr int width = static_cast<int>(hn::MaxLanes(Doubles()));

/// Vectors in step, which share the bookkeeping of a term and fill each other's latencies.
constexpr int abreast = 3;
using Rank = std::array<Lanes, abreast>;

HWY_INLINE Lanes all(double value) { return hn::Set(Doubles(), value); }

HWY_INLINE void add_term(const FastKernel::Term& term, const Rank& s, Rank& value, Rank& slope) {
  Rank t, power, high, low;
  SPHSTAB_UNROLL for (int v = 0; v < abreast; ++v) {
    power[v] = t[v] = hn::Max(hn::Sub(all(term.knot), s[v]), all(0));
    high[v] = all(term.value[0]);
    low[v] = all(term.slope[0]);
  }
  for (int n = 2; n < term.lowest; ++n) {
    SPHSTAB_UNROLL for (int v = 0; v < abreast; ++v) power[v] = hn::Mul(power[v], t[v]);
  }
  for (size_t n = 1; n < term.value.size(); ++n) {
    SPHSTAB_UNROLL for (int v = 0; v < abreast; ++v) {
      high[v] = hn::MulAdd(high[v], t[v], all(term.value[n]));
      low[v] = hn::MulAdd(low[v], t[v], all(term.slope[n]));
    }
  }
  SPHSTAB_UNROLL for (int v = 0; v < abreast; ++v) {
    value[v] = hn::MulAdd(hn::Mul(high[v], t[v]), power[v], value[v]);
    slope[v] = hn::MulAdd(low[v], power[v], slope[v]);
  }
}

HWY_INLINE void look_up(const FastKernel& kernel, Lanes s, Lanes& value, Lanes& slope) {
  const Lanes place = hn::Mul(hn::Min(s, all(1)), all(FastKernel::intervals));
  const Lanes t = hn::Sub(place, hn::Floor(place));
  // Adding 2⁵² leaves a whole number in the low bits.
  const hn::RebindToSigned<Doubles> whole;
  const auto index =
      hn::And(hn::BitCast(whole, hn::MulAdd(hn::Floor(place), all(FastKernel::table_terms), all(0x1p52))),
              hn::Set(whole, 0xffff));
  SPHSTAB_UNROLL for (int n = FastKernel::table_terms; n-- > 0;) {
    slope = hn::MulAdd(slope, t, value);
    value = hn::MulAdd(value, t, hn::GatherIndex(Doubles(), &kernel.table[n], index));
  }
  slope = hn::Mul(slope, all(FastKernel::intervals));
}

/// Σ f and −Σ s f′ over the near slots. It keeps each f′.
HWY_INLINE std::array<double, 2> sum_kernel(PairLoop& loop, int count, double support) {
  const FastKernel& kernel = loop.kernel;
  const double* distances = loop.distances.data();
  double* slopes = loop.slopes.data();
  const Lanes shrink = all(1 / support);
  Lanes mass = all(0);
  Lanes response = all(0);
  for (int first = 0; first < count; first += abreast * width) {
    Rank s, value, slope;
    SPHSTAB_UNROLL for (int v = 0; v < abreast; ++v) {
      s[v] = hn::Mul(hn::LoadU(Doubles(), distances + first + v * width), shrink);
      value[v] = slope[v] = all(0);
    }
    for (const FastKernel::Term& term : kernel.terms) add_term(term, s, value, slope);
    if (kernel.terms.empty()) {
      SPHSTAB_UNROLL for (int v = 0; v < abreast; ++v) look_up(kernel, s[v], value[v], slope[v]);
    }
    SPHSTAB_UNROLL for (int v = 0; v < abreast; ++v) {
      mass = hn::Add(mass, value[v]);
      response = hn::NegMulAdd(s[v], slope[v], response);
      hn::StoreU(slope[v], Doubles(), slopes + first + v * width);
    }
  }
  return {kernel.centre + hn::GetLane(hn::SumOfLanes(Doubles(), mass)),
          hn::GetLane(hn::SumOfLanes(Doubles(), response))};
}

/// Keeps the slots within `radius`, with their distances, padded with far ones.
HWY_INLINE int gather_near(PairLoop& loop, const Vec3 x, std::span<const int> others, double radius) {
  const Vec3* places = loop.places.data();
  int* near = loop.near.data();
  double* distances = loop.distances.data();
  size_t count = 0;
  for (const int other : others) {
    const double dx = places[other][0] - x[0];
    const double dy = places[other][1] - x[1];
    const double dz = places[other][2] - x[2];
    const double r2 = dx * dx + dy * dy + dz * dz;
    near[count] = other;
    distances[count] = r2;
    count += r2 < radius * radius ? 1 : 0;
  }
  for (size_t i = 0; i < count; i += width)
    hn::StoreU(hn::Sqrt(hn::Max(hn::LoadU(Doubles(), distances + i), all(tiny))), Doubles(), distances + i);
  SPHSTAB_UNROLL for (int v = 0; v < abreast; ++v)
      hn::StoreU(all(2 * radius), Doubles(), distances + count + v * width);
  return static_cast<int>(count);
}

HWY_INLINE void spread_gradient(PairLoop& loop, int slot, int count, double factor) {
  double* weights = loop.slopes.data();
  for (int i = 0; i < count; i += width) {
    const Lanes weight = hn::Div(hn::Mul(hn::LoadU(Doubles(), weights + i), all(factor)),
                                 hn::LoadU(Doubles(), &loop.distances[i]));
    hn::StoreU(weight, Doubles(), weights + i);
  }
  const Vec3* places = loop.places.data();
  Vec3* gradients = loop.gradients.data();
  const int* near = loop.near.data();
  const Vec3 x = places[slot];
  Vec3 own{};
  for (int i = 0; i < count; ++i) {
    const Vec3 part = weights[i] * (x - places[near[i]]);
    own = own + part;
    gradients[near[i]] = gradients[near[i]] - part;
  }
  gradients[slot] = gradients[slot] + own;
}

}  // namespace

PairLoop::Found run_pairs(PairLoop& loop, int slot, std::span<const int> others, double reach,
                          double& support) {
  // The error left in ln H. The energy is corrected for it, and it is far below any residual force.
  constexpr double settled = 1e-7;
  const ParticleScheme& scheme = loop.scheme;
  const int dim = scheme.kernel.dim();
  const double wanted = scheme.neighbours / ball_volume(dim);
  if (const size_t room = others.size() + size_t{abreast + 1} * width; loop.near.size() < room) {
    loop.near.resize(room);
    loop.distances.resize(room);
    loop.slopes.resize(room);
  }
  double gathered = 0;
  int count = 0;
  for (double low = 0, high = infinity, iteration = 0; support <= reach; ++iteration) {
    if (support > gathered) {
      gathered = scheme.adaptive ? std::min(support * (iteration == 0 ? 1.004 : 1.1), reach) : support;
      count = gather_near(loop, loop.places[slot], others, gathered);
    }
    const auto [mass, response] = sum_kernel(loop, count, support);
    const double change =
        scheme.adaptive ? std::clamp((wanted - mass) / std::max(response, tiny), -0.3, 0.3) : 0;
    const double used = support;
    support *= 1 + change * (1 + change / 2);
    if (std::abs(change) > settled &&
        iteration < 60) {  // the mass rises with H, so the root can be bracketed
      (change > 0 ? low : high) = used;
      if (support <= low || support >= high) support = (low + high) / 2;
      continue;
    }
    const double volume = support * (dim > 1 ? support : 1) * (dim > 2 ? support : 1);
    const double density = (scheme.adaptive ? wanted : mass) / volume;
    const Profile energy = scheme.state.energy(density);
    const double density_by_mass = scheme.adaptive ? dim * density / std::max(response, tiny) : 1 / volume;
    spread_gradient(loop, slot, count, energy.slope * density_by_mass / used);
    return {energy.value, density, true};
  }
  return {0, 0, false};
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(run_pairs);

PairLoop::Found PairLoop::run(int slot, std::span<const int> others, double reach, double& support) {
  return HWY_DYNAMIC_DISPATCH(run_pairs)(*this, slot, others, reach, support);
}

}  // namespace sphstab
#endif
