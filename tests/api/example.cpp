// A program that uses the installed library: how fast does the cubic spline clump in tension?
#include <cmath>
#include <cstdio>
#include <sphstab/sphstab.hpp>

int main() {
  try {
    const sphstab::Result result = sphstab::scan(R"({
      "lattice": "line", "kernels": ["cubic"], "h_over_dx": 1, "stress": -1, "k": {"zone": 256}
    })");
    const double growth = result.array("growth_rate").values.at(0);
    std::printf("sphstab %s: growth rate %.6f\n", sphstab::version().c_str(), growth);
    return std::abs(growth - std::sqrt(8.0)) < 1e-12 ? 0 : 1;
  } catch (const sphstab::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return static_cast<int>(error.kind());
  }
}
