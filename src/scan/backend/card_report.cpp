#include "scan/backend/card_report.hpp"

#include "support/errors.hpp"

namespace sphstab {
namespace {

std::string cuda_version(int number) { return fmt::format("CUDA {}.{}", number / 1000, number % 1000 / 10); }

}  // namespace

std::string CardReport::description() const {
  return fmt::format("{} (sm_{}, driver for {})", name, architecture, cuda_version(driver));
}

std::string CardReport::refusal(const std::string& cause, bool lacks_code) const {
  std::vector<std::string> names;
  names.reserve(built.size());
  for (const int each : built) names.push_back(fmt::format("sm_{}", each / 10));
  const std::string remedy =
      lacks_code
          ? fmt::format("Build again{} with -DCMAKE_CUDA_ARCHITECTURES={}",
                        architecture < 75 && toolkit >= 13000 ? " from CUDA 12, the last for this card," : "",
                        architecture)
          : "Check the card with nvidia-smi";
  return fmt::format("device {}, {}, cannot run this build for {} by {} ({}). {}, or use --backend cpu.",
                     device, description(), join(names), cuda_version(toolkit), cause, remedy);
}

std::string old_driver_text(int driver, int toolkit) {
  return fmt::format(
      "the NVIDIA driver is for {0}, and this build needs {1}. Update the driver, build with the toolkit of {0}, or "
      "use --backend cpu.",
      cuda_version(driver), cuda_version(toolkit / 1000 * 1000));
}

}  // namespace sphstab
