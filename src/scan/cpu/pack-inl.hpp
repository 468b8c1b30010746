// A SIMD register with the arithmetic that pencil-inl.hpp uses. Included once for each target.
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

template <class Real>
struct PackOf {
  using Scalar = Real;
  using Lanes = hn::CappedTag<Real, 64 / sizeof(Real)>;
  static constexpr int size = static_cast<int>(hn::MaxLanes(Lanes()));
  hn::Vec<Lanes> raw;

  PackOf() = default;
  HWY_INLINE explicit PackOf(hn::Vec<Lanes> value) : raw(value) {}
  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  HWY_INLINE explicit PackOf(Number value) : raw(hn::Set(Lanes(), static_cast<Real>(value))) {}
  static HWY_INLINE PackOf load(const Real* from) { return PackOf(hn::LoadU(Lanes(), from)); }
  HWY_INLINE void store(Real* to) const { hn::StoreU(raw, Lanes(), to); }
  [[nodiscard]] HWY_INLINE Real least() const {
#if HWY_TARGET == HWY_EMU128  // whose MinOfLanes turns ∞ into the largest finite number
    return std::min(hn::ExtractLane(raw, 0), hn::ExtractLane(raw, 1));
#else
    return hn::GetLane(hn::MinOfLanes(Lanes(), raw));
#endif
  }
  [[nodiscard]] HWY_INLINE PackOf lesser_half() const { return *this; }
  [[nodiscard]] HWY_INLINE PackOf greater_half() const { return *this; }
};

using Pack = PackOf<double>;
using Mask = hn::Mask<Tag>;

#define SPHSTAB_ON_PACKS(name, operation)                        \
  template <class Real>                                          \
  HWY_INLINE PackOf<Real> name(PackOf<Real> a, PackOf<Real> b) { \
    return PackOf<Real>(hn::operation(a.raw, b.raw));            \
  }
SPHSTAB_ON_PACKS(operator+, Add)
SPHSTAB_ON_PACKS(operator-, Sub)
SPHSTAB_ON_PACKS(operator*, Mul)
SPHSTAB_ON_PACKS(operator/, Div)
SPHSTAB_ON_PACKS(lesser, Min)
SPHSTAB_ON_PACKS(greater, Max)
#undef SPHSTAB_ON_PACKS

template <class Real>
HWY_INLINE PackOf<Real> operator-(PackOf<Real> a) {
  return PackOf<Real>(hn::Neg(a.raw));
}
template <class Real>
HWY_INLINE PackOf<Real> root(PackOf<Real> a) {
  return PackOf<Real>(hn::Sqrt(a.raw));
}
template <class Real>
HWY_INLINE PackOf<Real> magnitude(PackOf<Real> a) {
  return PackOf<Real>(hn::Abs(a.raw));
}
template <class Real>
HWY_INLINE PackOf<Real> mul_add(PackOf<Real> a, PackOf<Real> b, PackOf<Real> c) {
  return PackOf<Real>(hn::MulAdd(a.raw, b.raw, c.raw));
}
template <class Real>
HWY_INLINE PackOf<Real> if_below(PackOf<Real> a, PackOf<Real> b, PackOf<Real> yes, PackOf<Real> no) {
  return PackOf<Real>(hn::IfThenElse(hn::Lt(a.raw, b.raw), yes.raw, no.raw));
}
template <class Real>
HWY_INLINE void store(PackOf<Real> value, Real* to) {
  value.store(to);
}

HWY_INLINE Mask at_most(Pack a, Pack b) { return hn::Le(a.raw, b.raw); }

template <class Real>
HWY_INLINE auto positive(PackOf<Real> value) {
  return hn::Gt(value.raw, PackOf<Real>(0).raw);
}
template <class AnyMask>
HWY_INLINE AnyMask both(AnyMask a, AnyMask b) {
  return hn::And(a, b);
}
template <class AnyMask, class Real>
HWY_INLINE PackOf<Real> where(AnyMask holds, PackOf<Real> yes, PackOf<Real> no) {
  return PackOf<Real>(hn::IfThenElse(holds, yes.raw, no.raw));
}

template <class Real>
HWY_INLINE bool any_below(PackOf<Real> a, PackOf<Real> b) {
  return !hn::AllFalse(typename PackOf<Real>::Lanes(), hn::Lt(a.raw, b.raw));
}

template <class Lanes = Tag>
HWY_INLINE uint64_t bits_of(hn::Mask<Lanes> mask) {
  std::array<uint8_t, 8> bytes{};
  hn::StoreMaskBits(Lanes(), mask, bytes.data());
  return bytes[0] | uint64_t{bytes[1]} << 8;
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
  using Scalar = double;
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
