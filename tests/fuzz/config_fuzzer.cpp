#include "harness.hpp"

using namespace sphstab;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string canonical;
  try {
    canonical = read_config({{reinterpret_cast<const char*>(data), size}}, Command::scan).json;
  } catch (const Error&) {
    return 0;  // a refusal is the right answer to most inputs
  }
  if (read_config({canonical}, Command::scan).json != canonical) std::abort();
  return 0;
}
