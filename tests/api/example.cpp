// At which h is each kernel stable in an ideal gas?
#include <cstdio>
#include <sphstab/sphstab.hpp>

int main() try {
  sphstab::ScanConfig config;
  config.lattice = "hexagonal";
  config.kernels = {"cubic", "quintic"};
  config.h_over_dx = {1.0, 1.2, 1.4};
  config.equations = "sphenix";
  const sphstab::Result result = sphstab::scan(config.json());
  for (const std::string& warning : result.warnings()) std::printf("warning: %s\n", warning.c_str());

  const std::vector<sphstab::Axis> axes = result.axes("growth_rate");  // kernel, h and stress
  const std::vector<double> growth = result.array("growth_rate").values;
  std::size_t cell = 0;
  for (const std::string& kernel : result.kernels()) {
    for (const double h : axes[1].values)
      std::printf("%s at h = %g: %.3f\n", kernel.c_str(), h, growth[cell++]);
  }
} catch (const sphstab::Error& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return static_cast<int>(error.kind());
}
