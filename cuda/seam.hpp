// A kernel is a function of a `Warp` and a task's number. Its own statements are uniform: every lane runs
// them with the same values, and the host runs them once. Only the functions that it hands to the warp see a
// lane.
#pragma once

#ifdef __CUDACC__
#include "cards_cuda.cuh"
#include "seam_cuda.cuh"
#else
#include "seam_host.hpp"
#endif
