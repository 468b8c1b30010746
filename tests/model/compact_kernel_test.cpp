#include "model/kernels/compact_kernel.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "model/kernels/catalogue.hpp"
#include "model/kernels/fourier.hpp"

namespace sphstab::test {
namespace {

Kernel kernel_from(const std::vector<Polynomial>& pieces, int dim) {
  Piecewise shape;
  for (const Polynomial& piece : pieces) {
    const double end =
        compact_support * static_cast<double>(shape.pieces.size() + 1) / static_cast<double>(pieces.size());
    shape.pieces.push_back({end, recentred(piece, end)});
  }
  return {"compact", shape_of(shape), dim};
}

double noise_power(const Kernel& kernel, const CompactGoal& goal) {
  double sum = 0;
  for (int i = 1; i < 200; ++i) {
    const double k = goal.quiet_below + 0.1 * i;
    sum +=
        std::pow(k, goal.dim) * std::pow(fourier_transform(kernel, k * goal.support / kernel.support()), 2);
  }
  return sum;
}

TEST(CompactKernel, IsSmoothFallingNarrowAndQuieterThanWendlands) {
  for (CompactGoal goal :
       {CompactGoal{3, 2.5, 0, 5.6}, {3, 3.6, 0, 4.7, 0.001, 0.1}, {2, 2.9, 0, 5}, {2, 4, 0, 4.4}}) {
    const Kernel wendland = named_kernel("wendland_c2", goal.dim);
    goal.deviation = wendland.deviation() / wendland.support();
    const auto pieces = compact_kernel(goal);
    if (!pieces) FAIL() << "no kernel for a support of " << goal.support;
    const Kernel kernel = kernel_from(*pieces, goal.dim);
    EXPECT_TRUE(kernel.rough_knots().empty());
    EXPECT_NEAR(kernel.at(0).slope, 0, 1e-14);
    EXPECT_LE(kernel.deviation(), wendland.deviation());
    for (int i = 0; i < 1000; ++i) ASSERT_LT(kernel.at(i * compact_support / 1000).slope, 1e-5) << i;
    EXPECT_LT(noise_power(kernel, goal), noise_power(wendland, goal) / 16) << goal.support;
  }
}

TEST(CompactKernel, GivesNothingIfNoKernelIsNarrowEnough) { EXPECT_FALSE(compact_kernel({3, 2.5, 0, 5})); }

}  // namespace
}  // namespace sphstab::test
