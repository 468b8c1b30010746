// Compiles the engine once for each vector target, beside vector_code.cpp.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scan/cpu/search_code.cpp"
// Inline functions that all targets share must be read before a target's instructions are switched on.

#include "scan/boxes/box_test.hpp"
#include "scan/cpu/engine.hpp"

#include <hwy/foreach_target.h>

#include "scan/cpu/engine-inl.cpp"

#include "scan/cpu/box_test-inl.cpp"
