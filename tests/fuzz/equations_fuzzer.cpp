#include <nlohmann/json.hpp>

#include "harness.hpp"
#include "run/runner.hpp"

using namespace sphstab;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const Json config = {{"lattice", size % 2 == 0 ? "line" : "square"},
                       {"kernels", "cubic"},
                       {"h_over_dx", 1.1},
                       {"stress", 0.5},
                       {"k", {{"zone", 2}}},
                       {"equations", {std::string(reinterpret_cast<const char*>(data), size)}}};
  try {
    run_in_memory(
        read_config({config.dump(-1, ' ', false, Json::error_handler_t::replace)}, Command::dispersion),
        {{"cpu", 1}});
  } catch (const Error&) {
    return 0;  // a refusal is the right answer to most inputs
  }
  return 0;
}
