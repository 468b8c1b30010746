#include "commands/check/request.hpp"
#include "harness.hpp"

using namespace sphstab;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    const std::string path = fuzz::as_file(data, size);
    static_cast<void>(read_parameter_file(path));
    if (size % 8 == 0)
      static_cast<void>(read_request({}, path));  // making the kernel is far slower than reading
  } catch (const Error&) {
    return 0;  // a refusal is the right answer to most inputs
  }
  return 0;
}
