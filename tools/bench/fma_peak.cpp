#include "fma_peak.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fma_peak.cpp"
#include <hwy/foreach_target.h>

#include "scan/cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

double spin(double& sink) {
  constexpr int chains = 12;  // more than latency × ports, and fewer than the registers
  constexpr int rounds = 100'000;
  std::array<Pack, chains> sums;
  SPHSTAB_UNROLL for (int i = 0; i < chains; ++i) sums[i] = Pack(sink + i);
  for (int round = 0; round < rounds; ++round) {
    SPHSTAB_UNROLL for (int i = 0; i < chains; ++i) sums[i] = mul_add(sums[i], Pack(0.999999), Pack(1e-9));
  }
  SPHSTAB_UNROLL for (int i = 0; i < chains; ++i) sink += 1e-3 * sums[i].least();
  sink = std::fmod(sink, 1);
  return 2.0 * lanes * chains * rounds;
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(spin);

double spin_multiply_adds(double& sink) { return HWY_DYNAMIC_DISPATCH(spin)(sink); }

}  // namespace sphstab
#endif
