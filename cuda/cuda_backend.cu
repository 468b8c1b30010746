#include "driver.hpp"

namespace sphstab {

std::vector<std::string> visible_cuda_cards(const BackendOptions& options) {
  try {
    return gpu::identities_of(gpu::wanted_devices(options));
  } catch (const Error&) {
    return {};  // the back end says why when it is made
  }
}

std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options) {
  return std::make_unique<gpu::DeviceBackend>(options);
}

}  // namespace sphstab
