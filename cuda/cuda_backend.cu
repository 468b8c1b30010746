#include "driver.hpp"

namespace sphstab {

std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options) {
  return std::make_unique<gpu::DeviceBackend>(options);
}

}  // namespace sphstab
