#include "commands/inspect/inspect.hpp"
#include "harness.hpp"

using namespace sphstab;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    static_cast<void>(inspect(read_snapshot(fuzz::as_file(data, size), std::nullopt, {}), {}, {{"cpu", 1}}));
  } catch (const Error&) {
    return 0;  // a refusal is the right answer to most inputs
  }
  return 0;
}
