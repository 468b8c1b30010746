// A SIMD register of doubles with the arithmetic that pencil-inl.hpp uses. Included once for each target.
#if defined(SPHSTAB_CPU_PACK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPHSTAB_CPU_PACK_INL
#undef SPHSTAB_CPU_PACK_INL
#else
#define SPHSTAB_CPU_PACK_INL
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "model/physics/noise.hpp"

#undef SPHSTAB_LAMBDA
#ifdef SPHSTAB_SANITIZED
#define SPHSTAB_LAMBDA HWY_ATTR
#else
#define SPHSTAB_LAMBDA HWY_ATTR __attribute__((always_inline))
#endif

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, 8>;
constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag()));

struct Pack {
  static constexpr int size = lanes;
  hn::Vec<Tag> raw;

  Pack() = default;
  HWY_INLINE explicit Pack(hn::Vec<Tag> value) : raw(value) {}
  HWY_INLINE explicit Pack(double value) : raw(hn::Set(Tag(), value)) {}
  static HWY_INLINE Pack load(const double* from) { return Pack(hn::LoadU(Tag(), from)); }
  HWY_INLINE void store(double* to) const { hn::StoreU(raw, Tag(), to); }
  [[nodiscard]] HWY_INLINE double least() const {
#if HWY_TARGET == HWY_EMU128  // whose MinOfLanes turns ∞ into the largest finite number
    return std::min(hn::ExtractLane(raw, 0), hn::ExtractLane(raw, 1));
#else
    return hn::GetLane(hn::MinOfLanes(Tag(), raw));
#endif
  }
  [[nodiscard]] HWY_INLINE Pack lesser_half() const { return *this; }
  [[nodiscard]] HWY_INLINE Pack greater_half() const { return *this; }
};

HWY_INLINE Pack operator+(Pack a, Pack b) { return Pack(hn::Add(a.raw, b.raw)); }
HWY_INLINE Pack operator-(Pack a, Pack b) { return Pack(hn::Sub(a.raw, b.raw)); }
HWY_INLINE Pack operator*(Pack a, Pack b) { return Pack(hn::Mul(a.raw, b.raw)); }
HWY_INLINE Pack operator/(Pack a, Pack b) { return Pack(hn::Div(a.raw, b.raw)); }
HWY_INLINE Pack operator-(Pack a) { return Pack(hn::Neg(a.raw)); }
HWY_INLINE Pack mul_add(Pack a, Pack b, Pack c) { return Pack(hn::MulAdd(a.raw, b.raw, c.raw)); }
HWY_INLINE Pack root(Pack a) { return Pack(hn::Sqrt(a.raw)); }
HWY_INLINE Pack magnitude(Pack a) { return Pack(hn::Abs(a.raw)); }
HWY_INLINE Pack lesser(Pack a, Pack b) { return Pack(hn::Min(a.raw, b.raw)); }
HWY_INLINE Pack greater(Pack a, Pack b) { return Pack(hn::Max(a.raw, b.raw)); }
HWY_INLINE Pack if_below(Pack a, Pack b, Pack yes, Pack no) {
  return Pack(hn::IfThenElse(hn::Lt(a.raw, b.raw), yes.raw, no.raw));
}

using Mask = decltype(hn::Le(Pack().raw, Pack().raw));

HWY_INLINE Mask at_most(Pack a, Pack b) { return hn::Le(a.raw, b.raw); }

HWY_INLINE Mask positive(Pack value) { return hn::Gt(value.raw, Pack(0).raw); }
HWY_INLINE Mask both(Mask a, Mask b) { return hn::And(a, b); }
HWY_INLINE Pack where(Mask holds, Pack yes, Pack no) { return Pack(hn::IfThenElse(holds, yes.raw, no.raw)); }

HWY_INLINE bool any_below(Pack a, Pack b) { return !hn::AllFalse(Tag(), hn::Lt(a.raw, b.raw)); }

HWY_INLINE uint64_t bits_of(Mask mask) {
  std::array<uint8_t, 8> bytes{};
  hn::StoreMaskBits(Tag(), mask, bytes.data());
  return bytes[0];
}

template <bool Most, class T>
HWY_INLINE T extreme(const T& a, const T& b) {
  return Most ? greater(a, b) : lesser(a, b);
}

/// Lane i is the extreme of `packs[i]`. This takes a third of the shuffles of one pack at a time.
template <bool Most, int Count = lanes>
HWY_INLINE Pack extremes_of_each(const Pack* packs) {
  if constexpr (Count == 1) {
    return packs[0];
  } else {
    const auto low = extremes_of_each<Most, Count / 2>(packs).raw;
    const auto high = extremes_of_each<Most, Count / 2>(packs + Count / 2).raw;
    const hn::CappedTag<double, std::max(Count, lanes)> tag;  // depends on Count, so one lane compiles too
    return extreme<Most>(Pack(ConcatEven(tag, high, low)), Pack(ConcatOdd(tag, high, low)));
  }
}

/// Two packs in step. A 3 × 3 eigenvalue is one long chain of operations, and two chains fill its gaps.
struct Twin {
  static constexpr int size = 2 * lanes;
  Pack low;
  Pack high;

  Twin() = default;
  HWY_INLINE Twin(Pack low, Pack high) : low(low), high(high) {}
  HWY_INLINE explicit Twin(double value) : low(value), high(value) {}
  static HWY_INLINE Twin load(const double* from) { return {Pack::load(from), Pack::load(from + lanes)}; }
  HWY_INLINE void store(double* to) const {
    low.store(to);
    high.store(to + lanes);
  }
  [[nodiscard]] HWY_INLINE Pack lesser_half() const { return lesser(low, high); }
  [[nodiscard]] HWY_INLINE Pack greater_half() const { return greater(low, high); }
};

HWY_INLINE Twin operator+(const Twin& a, const Twin& b) { return {a.low + b.low, a.high + b.high}; }
HWY_INLINE Twin operator-(const Twin& a, const Twin& b) { return {a.low - b.low, a.high - b.high}; }
HWY_INLINE Twin operator*(const Twin& a, const Twin& b) { return {a.low * b.low, a.high * b.high}; }
HWY_INLINE Twin operator/(const Twin& a, const Twin& b) { return {a.low / b.low, a.high / b.high}; }
HWY_INLINE Twin operator-(const Twin& a) { return {-a.low, -a.high}; }
HWY_INLINE Twin mul_add(const Twin& a, const Twin& b, const Twin& c) {
  return {mul_add(a.low, b.low, c.low), mul_add(a.high, b.high, c.high)};
}
HWY_INLINE Twin root(const Twin& a) { return {root(a.low), root(a.high)}; }
HWY_INLINE Twin magnitude(const Twin& a) { return {magnitude(a.low), magnitude(a.high)}; }
HWY_INLINE Twin lesser(const Twin& a, const Twin& b) {
  return {lesser(a.low, b.low), lesser(a.high, b.high)};
}
HWY_INLINE Twin greater(const Twin& a, const Twin& b) {
  return {greater(a.low, b.low), greater(a.high, b.high)};
}
HWY_INLINE Twin if_below(const Twin& a, const Twin& b, const Twin& yes, const Twin& no) {
  return {if_below(a.low, b.low, yes.low, no.low), if_below(a.high, b.high, yes.high, no.high)};
}

/// The type in which matrices of this size are solved soonest.
template <int Size>
using LanesFor = std::conditional_t<Size == 3, Twin, Pack>;

#include "model/physics/pencil-inl.hpp"

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
