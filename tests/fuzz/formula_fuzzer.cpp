#include "harness.hpp"
#include "model/kernels/formula_shape.hpp"

using namespace sphstab;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    const Formula formula({reinterpret_cast<const char*>(data), size}, "formula", "q");
    static_cast<void>(size < 24 ? formula_shape(formula, 2, "formula").profile(1).value
                                : formula.at(0.7).value);
  } catch (const Error&) {
    return 0;  // a refusal is the right answer to most inputs
  }
  return 0;
}
