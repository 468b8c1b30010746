// The boxes of a proof, one for each thread.
#pragma once

#include "arena.hpp"
#include "wave_kernels.hpp"

namespace sphstab {
#include "scan/boxes/box_test-inl.hpp"
}  // namespace sphstab

namespace sphstab::SPHSTAB_SYSTEM {

template <int Dim>
struct TestBoxes {
  using Test = BoxTest<double, Dim>;

  /// A test's polynomials and factors are too large for a stack, which a card reserves for every thread.
  static int64_t numbers_in_lane(const Index3& reach) {
    return (sizeof(Test) + Test::room_for(reach) * sizeof(typename Test::Factors)) / sizeof(double);
  }

  SeriesView series;
  DeviceSpan<const PhaseBox> boxes;
  DeviceSpan<const double> remainders;
  DeviceSpan<BoxVerdict> verdicts;
  Scratch scratch;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t task) const {
    warp.each([&](int lane) {
      const int64_t box = task * warp_size + lane;
      if (box >= boxes.size()) return;
      auto* const test =
          reinterpret_cast<Test*>(scratch.of(task, lane * static_cast<int>(scratch.size / warp_size)));
      verdicts[box] = verdict_of(test->run(series, boxes[box].centre, boxes[box].half_width, remainders[box],
                                           reinterpret_cast<typename Test::Factors*>(test + 1)));
    });
  }
};

template <int Dim>
void test_boxes_in(Arena& arena, Launcher& launcher, int64_t allowance, const MatrixSeries& series,
                   std::span<const PhaseBox> boxes, BoxVerdict* verdicts) {
  static constexpr std::array<Monomials, 1> monomials{Monomials(Dim)};
  std::vector<double> remainders(boxes.size());
  std::ranges::transform(boxes, remainders.begin(),
                         [&](const PhaseBox& box) { return series.remainder(box.half_width); });
  const int64_t warps = (std::ssize(boxes) - 1) / warp_size + 1;
  TestBoxes<Dim> kernel{};
  arena.lay_out(allowance, 0, [&] {
    arena.end_resident();
    kernel.series = {series.reach, arena.stage<SeriesLine>(series.lines).for_kernels(),
                     static_cast<int>(series.lines.size()),
                     arena.stage<double>(series.coefficients).for_kernels(),
                     arena.stage<Monomials>(monomials).for_kernels()};
    kernel.boxes = arena.stage<PhaseBox>(boxes);
    kernel.remainders = arena.stage<double>(remainders);
    arena.end_inputs();
    arena.begin_results();
    kernel.verdicts = arena.take<BoxVerdict>(std::ssize(boxes));
    arena.end_results();
    kernel.scratch =
        arena.take_scratch(warps, warp_size * TestBoxes<Dim>::numbers_in_lane(series.reach), allowance);
  });
  arena.upload(false);
  const double operations = 40.0 * static_cast<double>(series.coefficients.size() * boxes.size());
  launcher.launch(kernel, {warps, operations, 0, kernel.scratch.tasks});
  launcher.counts.fp64_operations += static_cast<int64_t>(operations);
  arena.download_and_wait();
  std::ranges::copy(arena.on_host(kernel.verdicts), verdicts);
}

}  // namespace sphstab::SPHSTAB_SYSTEM
