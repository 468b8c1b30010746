// A model, not a measurement, of a card's time. docs/gpu.md states it.
#pragma once

#include "scan/plan/plan.hpp"

namespace sphstab {

/// About what starting the driver and a CUDA context takes.
constexpr double context_seconds = 0.4;

/// As its driver gives them.
struct CardRates {
  int processors = 0;
  double hertz = 0;
  int fp64_ratio = 0;  ///< how many times slower double precision is
  double bytes_per_second = 0;
};

/// What some launches issue, in instructions of a warp.
struct Issued {
  double instructions = 0;
  double fp64 = 0;
  double bytes = 0;
  double launches = 0;
  double shared_bytes = 0;  ///< for each warp
};

double modelled_seconds(const Issued& issued, const CardRates& card);

/// On one core.
double cpu_seconds(const Plan& plan);

/// Of a whole job, without the start.
double modelled_seconds(const Plan& plan, const CardRates& card);

}  // namespace sphstab
