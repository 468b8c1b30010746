#include "scan/boxes/box_test.hpp"

#include "scan/cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

#include "scan/boxes/box_test-inl.hpp"

void test_boxes_on_target(const MatrixSeries& series, std::span<const PhaseBox> boxes, BoxVerdict* verdicts) {
  static constexpr std::array<Monomials, 3> monomials{Monomials(1), Monomials(2), Monomials(3)};
  const SeriesView view{series.reach, series.lines.data(), static_cast<int>(series.lines.size()),
                        series.coefficients.data(), &monomials.at(series.dim - 1)};
  std::array<BoxTest<Pack, 1>::Factors, 4 * MatrixSeries::most_reach + 2> room;
  for (size_t first = 0; first < boxes.size(); first += lanes) {
    const size_t count = std::min<size_t>(lanes, boxes.size() - first);
    const auto gathered = [&](const auto& number_of) HWY_ATTR {
      std::array<double, lanes> numbers;
      for (size_t lane = 0; lane < lanes; ++lane)
        numbers[lane] = number_of(boxes[first + std::min(lane, count - 1)]);
      return Pack::load(numbers.data());
    };
    Vector<Pack, 3> centre;
    for (int axis = 0; axis < 3; ++axis)
      centre[axis] = gathered([&](const PhaseBox& box) { return box.centre[axis]; });
    const Pack width = gathered([](const PhaseBox& box) { return box.half_width; });
    const Pack remainder = gathered([&](const PhaseBox& box) { return series.remainder(box.half_width); });
    const auto answer_of = [&](auto test)
                               HWY_ATTR { return test->run(view, centre, width, remainder, room.data()); };
    std::array<double, lanes> found{};
    if (BoxTest<Pack, 1> test; series.dim == 1) answer_of(&test).store(found.data());
    if (BoxTest<Pack, 2> test; series.dim == 2) answer_of(&test).store(found.data());
    if (BoxTest<Pack, 3> test; series.dim == 3) answer_of(&test).store(found.data());
    std::transform(found.begin(), found.begin() + count, verdicts + first, verdict_of);
  }
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(test_boxes_on_target);

void test_boxes_in_lanes(const MatrixSeries& series, std::span<const PhaseBox> boxes, BoxVerdict* verdicts) {
  HWY_DYNAMIC_DISPATCH(test_boxes_on_target)(series, boxes, verdicts);
}

}  // namespace sphstab
#endif
