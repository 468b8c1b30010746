// Compiles the -inl.cpp files once for each vector target. They are together because reading Highway's
// headers for every target takes longer than compiling most of them.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scan/cpu/vector_code.cpp"
// Inline functions that all targets share must be read before a target's instructions are switched on.
#include "scan/cpu/concave_reducer.hpp"

#include <hwy/foreach_target.h>

#include "scan/cpu/concave_reducer-inl.cpp"
#include "scan/cpu/end_search-inl.cpp"
#include "scan/cpu/lattice_sums-inl.cpp"
#include "scan/cpu/level_search-inl.cpp"
#include "scan/cpu/survey-inl.cpp"
