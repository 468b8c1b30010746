// A SIMD register of doubles with the arithmetic that pencil-inl.hpp uses. Included once for each target.
#if defined(SPHSTAB_CPU_PACK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPHSTAB_CPU_PACK_INL
#undef SPHSTAB_CPU_PACK_INL
#else
#define SPHSTAB_CPU_PACK_INL
#endif

#include <hwy/highway.h>

#include "physics/portable.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, 8>;
constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag()));

struct Pack {
  hn::Vec<Tag> raw;

  Pack() = default;
  HWY_INLINE explicit Pack(hn::Vec<Tag> value) : raw(value) {}
  HWY_INLINE explicit Pack(double value) : raw(hn::Set(Tag(), value)) {}
  static HWY_INLINE Pack load(const double* from) { return Pack(hn::LoadU(Tag(), from)); }
  HWY_INLINE void store(double* to) const { hn::StoreU(raw, Tag(), to); }
  [[nodiscard]] HWY_INLINE double least() const { return hn::GetLane(hn::MinOfLanes(Tag(), raw)); }
  [[nodiscard]] HWY_INLINE double most() const { return hn::GetLane(hn::MaxOfLanes(Tag(), raw)); }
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

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
