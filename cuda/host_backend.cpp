#include "driver.hpp"

namespace sphstab {

std::unique_ptr<Backend> make_cuda_host_backend(const BackendOptions& options) {
  return std::make_unique<pretend_gpu::DeviceBackend>(options);
}

}  // namespace sphstab
