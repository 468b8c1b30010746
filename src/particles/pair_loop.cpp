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

/// The axes of one position, side by side.
using Axes = hn::CappedTag<double, 4>;
constexpr int axes_abreast = static_cast<int>(hn::MaxLanes(Axes()));

HWY_INLINE Lanes all(double value) { return hn::Set(Doubles(), value); }
HWY_INLINE double total(Lanes lanes) { return hn::GetLane(hn::SumOfLanes(Doubles(), lanes)); }

/// The kernel and its first two derivatives in s.
struct Shape {
  Lanes value, slope, curvature;
};

/// A B-spline: the terms are single powers of one degree, which can share their factors.
template <int Degree>
HWY_INLINE Shape powers_at(std::span<const FastKernel::Term> terms, Lanes s) {
  Shape f{all(0), all(0), all(0)};
  SPHSTAB_UNROLL for (int i = 0; i < Degree / 2 + 1; ++i) {
    const Lanes t = hn::Max(hn::Sub(all(terms[i].knot), s), all(0));
    Lanes power = hn::Mul(t, all(terms[i].leading.value));
    SPHSTAB_UNROLL for (int n = 3; n < Degree; ++n) power = hn::Mul(power, t);
    const Lanes next = hn::Mul(power, t);
    f = i == 0 ? Shape{hn::Mul(next, t), next, power}
               : Shape{hn::MulAdd(next, t, f.value), hn::Add(f.slope, next), hn::Add(f.curvature, power)};
  }
  return {f.value, hn::Mul(f.slope, all(-Degree)), hn::Mul(f.curvature, all(Degree * (Degree - 1)))};
}

HWY_INLINE Shape terms_at(std::span<const FastKernel::Term> terms, Lanes s) {
  Shape f{all(0), all(0), all(0)};
  for (const FastKernel::Term& term : terms) {
    const Lanes t = hn::Max(hn::Sub(all(term.knot), s), all(0));
    Lanes power = t;
    for (int n = 3; n < term.lowest; ++n) power = hn::Mul(power, t);
    Shape sum{all(term.leading.value), all(term.leading.slope), all(term.leading.curvature)};
    for (const Profile& next : term.following)
      sum = {hn::MulAdd(sum.value, t, all(next.value)), hn::MulAdd(sum.slope, t, all(next.slope)),
             hn::MulAdd(sum.curvature, t, all(next.curvature))};
    const Lanes next = hn::Mul(power, t);
    f = {hn::MulAdd(hn::Mul(sum.value, t), next, f.value), hn::MulAdd(sum.slope, next, f.slope),
         hn::MulAdd(sum.curvature, power, f.curvature)};
  }
  return f;
}

HWY_INLINE Shape look_up(const FastKernel& kernel, Lanes s) {
  constexpr double intervals = FastKernel::intervals;
  const Lanes place = hn::Mul(hn::Min(s, all(1)), all(intervals));
  const Lanes t = hn::Sub(place, hn::Floor(place));
  // Adding 2⁵² leaves a whole number in the low bits.
  const hn::RebindToSigned<Doubles> whole;
  const auto index =
      hn::And(hn::BitCast(whole, hn::MulAdd(hn::Floor(place), all(FastKernel::table_terms), all(0x1p52))),
              hn::Set(whole, 0xffff));
  Shape f{all(0), all(0), all(0)};
  SPHSTAB_UNROLL for (int n = FastKernel::table_terms; n-- > 0;) {
    f = {hn::MulAdd(f.value, t, hn::GatherIndex(Doubles(), &kernel.table[n], index)),
         hn::MulAdd(f.slope, t, f.value), hn::MulAdd(f.curvature, t, f.slope)};
  }
  return {f.value, hn::Mul(f.slope, all(intervals)), hn::Mul(f.curvature, all(2 * intervals * intervals))};
}

/// Σ f over the others, with its derivatives in ln H. It keeps each f′ and s f″.
template <class ShapeAt>
HWY_INLINE Profile sum_shapes(PairLoop& loop, size_t count, double support, ShapeAt shape_at) {
  const double* HWY_RESTRICT distances = loop.distances.data();
  double* HWY_RESTRICT slopes = loop.slopes.data();
  double* HWY_RESTRICT bends = loop.bends.data();
  const Lanes shrink = all(1 / support);
  Shape sum{all(0), all(0), all(0)};
  for (size_t i = 0; i < count; i += width) {
    const Lanes s = hn::Mul(hn::LoadU(Doubles(), distances + i), shrink);
    const Shape f = shape_at(s);
    const Lanes bend = hn::Mul(s, f.curvature);
    sum = {hn::Add(sum.value, f.value), hn::MulAdd(s, f.slope, sum.slope),
           hn::MulAdd(s, bend, sum.curvature)};
    hn::StoreU(f.slope, Doubles(), slopes + i);
    hn::StoreU(bend, Doubles(), bends + i);
  }
  return {loop.kernel.centre + total(sum.value), -total(sum.slope), total(hn::Add(sum.slope, sum.curvature))};
}

HWY_INLINE Profile sum_kernel(PairLoop& loop, size_t count, double support) {
  const FastKernel& kernel = loop.kernel;
  const std::span<const FastKernel::Term> terms = kernel.terms;
  switch (kernel.spline_degree) {
    case 3:
      return sum_shapes(loop, count, support, [terms](Lanes s) HWY_ATTR { return powers_at<3>(terms, s); });
    case 4:
      return sum_shapes(loop, count, support, [terms](Lanes s) HWY_ATTR { return powers_at<4>(terms, s); });
    case 5:
      return sum_shapes(loop, count, support, [terms](Lanes s) HWY_ATTR { return powers_at<5>(terms, s); });
    default:
      if (terms.empty())
        return sum_shapes(loop, count, support, [&](Lanes s) HWY_ATTR { return look_up(kernel, s); });
      return sum_shapes(loop, count, support, [terms](Lanes s) HWY_ATTR { return terms_at(terms, s); });
  }
}

/// Keeps the offset and the distance of each of the others, padded with far ones.
HWY_INLINE void measure_pairs(PairLoop& loop, int image, std::span<const int> others, double far) {
  const PaddedVec* places = loop.places.data();
  PaddedVec* offsets = loop.offsets.data();
  double* distances = loop.distances.data();
  for (int axis = 0; axis < 4; axis += axes_abreast) {
    const auto own = hn::Load(Axes(), &places[image].entry[axis]);
#pragma GCC unroll 4
    for (size_t i = 0; i < others.size(); ++i)
      hn::Store(hn::Sub(own, hn::Load(Axes(), &places[others[i]].entry[axis])), Axes(),
                &offsets[i].entry[axis]);
  }
  for (size_t i = 0; i < others.size(); i += width) {
    Lanes x, y, z, unused;
    hn::LoadInterleaved4(Doubles(), offsets[i].entry.data(), x, y, z, unused);
    hn::StoreU(hn::Sqrt(hn::MulAdd(x, x, hn::MulAdd(y, y, hn::MulAdd(z, z, all(tiny))))), Doubles(),
               distances + i);
  }
  hn::StoreU(all(far), Doubles(), distances + others.size());
}

/// The slopes are carried over the last `change` in ln H.
HWY_INLINE void spread_gradient(PairLoop& loop, int image, std::span<const int> others, double change,
                                double factor) {
  const double* bends = loop.bends.data();
  double* weights = loop.slopes.data();
  const double* distances = loop.distances.data();
  for (size_t i = 0; i < others.size(); i += width) {
    const Lanes slope = hn::MulAdd(hn::LoadU(Doubles(), bends + i), all(-change * factor),
                                   hn::Mul(hn::LoadU(Doubles(), weights + i), all(factor)));
    hn::StoreU(hn::Div(slope, hn::LoadU(Doubles(), distances + i)), Doubles(), weights + i);
  }
  const PaddedVec* offsets = loop.offsets.data();
  PaddedVec* gradients = loop.gradients.data();
  for (int axis = 0; axis < 4; axis += axes_abreast) {
    const auto push = [&](size_t i) HWY_ATTR {
      const auto part = hn::Mul(hn::Set(Axes(), weights[i]), hn::Load(Axes(), &offsets[i].entry[axis]));
      double* other = &gradients[others[i]].entry[axis];
      hn::Store(hn::Sub(hn::Load(Axes(), other), part), Axes(), other);
      return part;
    };
    auto own = hn::Load(Axes(), &gradients[image].entry[axis]);
    size_t i = 0;
    for (; i + 4 <= others.size(); i += 4) {
      const auto first = push(i), second = push(i + 1), third = push(i + 2), fourth = push(i + 3);
      own = hn::Add(own, hn::Add(hn::Add(first, second), hn::Add(third, fourth)));
    }
    for (; i < others.size(); ++i) own = hn::Add(own, push(i));
    hn::Store(own, Axes(), &gradients[image].entry[axis]);
  }
}

}  // namespace

PairLoop::Found run_pairs(PairLoop& loop, int image, std::span<const int> others, double reach,
                          double& support) {
  // A step in ln H this small is not checked. It leaves its cube in the energy and its square in the force,
  // and
  // steps vanish as the particles come to rest.
  constexpr double settled = 3e-4;
  const ParticleScheme& scheme = loop.scheme;
  const int dim = scheme.kernel.dim();
  const double wanted = scheme.neighbours / ball_volume(dim);
  if (const size_t room = others.size() + width; loop.offsets.size() < room) {
    loop.offsets.resize(room);
    loop.distances.resize(room);
    loop.slopes.resize(room);
    loop.bends.resize(room);
  }
  measure_pairs(loop, image, others, 2 * reach);
  for (double low = 0, high = infinity, iteration = 0; support <= reach; ++iteration) {
    const Profile mass = sum_kernel(loop, others.size(), support);
    const double yield = 1 / std::max(mass.slope, tiny);
    double change = scheme.adaptive ? std::clamp((wanted - mass.value) * yield, -0.3, 0.3) : 0;
    change *= 1 - std::clamp(change * mass.curvature * yield / 2, -0.5, 0.5);
    const double used = support;
    support *= 1 + change * (1 + change / 2);
    if (std::abs(change) > settled &&
        iteration < 60) {  // the mass rises with H, so the root can be bracketed
      (change > 0 ? low : high) = used;
      if (support <= low || support >= high) support = (low + high) / 2;
      continue;
    }
    const double volume = support * (dim > 1 ? support : 1) * (dim > 2 ? support : 1);
    const double density = (scheme.adaptive ? wanted : mass.value) / volume;
    const Profile energy = scheme.state.energy(density);
    const double response = std::max(mass.slope + change * mass.curvature, tiny);
    spread_gradient(loop, image, others, change,
                    energy.slope * (scheme.adaptive ? dim * density : 1) /
                        ((scheme.adaptive ? response : volume) * support));
    return {energy.value, density, true};
  }
  return {0, 0, false};
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(run_pairs);

PairLoop::Found PairLoop::run(int image, std::span<const int> others, double reach, double& support) {
  return HWY_DYNAMIC_DISPATCH(run_pairs)(*this, image, others, reach, support);
}

}  // namespace sphstab
#endif
