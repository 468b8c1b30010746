#include "commands/inspect/inspect.hpp"
#include "harness.hpp"

using namespace sphstab;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    Snapshot snapshot = read_snapshot(fuzz::as_file(data, size), std::nullopt, {});
    if (size % 64 == 0) {  // measuring is a hundred times slower than reading
      static_cast<void>(inspect(std::move(snapshot), {}, {{"cpu", 1}}));
    } else {
      settle_geometry(snapshot, 0, {});
    }
  } catch (const Error&) {
    return 0;  // a refusal is the right answer to most inputs
  }
  return 0;
}
