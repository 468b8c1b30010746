#include "scan/rows/ranges.hpp"

#include <algorithm>

namespace sphstab {

StableRanges::StableRanges(const Job& job, int parameter)
    : job_(job),
      grid_(job.plan.grid()),
      parameter_(parameter),
      stresses_(job.plan.config().stress.size()),
      ascending_(ascending_order(job.plan.config().parameters[parameter].values)),
      stable_(grid_.rows() * stresses_),
      faint_(grid_.rows()) {}

void StableRanges::record(int64_t row, const double* record) {
  const Config& config = job_.plan.config();
  const ScanPlaces& places = job_.layout.scan;
  faint_[row] = places.map[all_modes].below_rounding >= 0 && record[places.map[all_modes].below_rounding] > 0;
  for (size_t stress = 0; stress < stresses_; ++stress) {
    stable_[row * stresses_ + stress] =
        record[places.map[all_modes].growth + stress] <= config.growth_threshold;
    if (config.critical >= 0 && std::isfinite(record[places.critical_end + stress]))
      between_[row * stresses_ + stress] = record[places.critical_end + stress];
  }
}

int64_t StableRanges::first_row(int64_t line) const {
  int64_t inner = 1;
  for (size_t axis = parameter_ + 2; axis < grid_.shape().size(); ++axis) inner *= grid_.shape()[axis];
  return grid_.row_at(line / inner * inner * std::ssize(ascending_) + line % inner);
}

std::vector<StableRanges::Range> StableRanges::of(int64_t line, size_t stress) const {
  const std::vector<double>& values = job_.plan.config().parameters[parameter_].values;
  const int64_t first = first_row(line);
  const int64_t step = grid_.moved(first, parameter_ + 1, 1) - first;
  const auto end_above = [&](int64_t row, double sample) {
    const auto found = between_.find(row * stresses_ + stress);
    return found != between_.end() ? found->second : sample;
  };
  std::vector<Range> ranges;
  int64_t below = -1;
  for (const int64_t i : ascending_) {
    const int64_t row = first + i * step;
    if (stable_[row * stresses_ + stress]) {
      if (below < 0 || !stable_[below * stresses_ + stress])
        ranges.push_back({below < 0 ? values[i] : end_above(below, values[i]), 0, false});
      ranges.back().to = end_above(row, values[i]);
      ranges.back().faint = ranges.back().faint || faint_[row];
    }
    below = row;
  }
  return ranges;
}

std::vector<double> StableRanges::ends(int64_t line, size_t stress) const {
  std::vector<double> ends;
  for (const Range& range : of(line, stress)) ends.insert(ends.end(), {range.from, range.to});
  return ends;
}

int64_t StableRanges::most() const {
  int64_t most = 1;
  for (int64_t line = 0; line < lines(); ++line) {
    for (size_t stress = 0; stress < stresses_; ++stress) most = std::max(most, std::ssize(of(line, stress)));
  }
  return most;
}

std::vector<double> StableRanges::padded(int64_t kernel, int64_t most) const {
  const int64_t count = lines() / grid_.shape()[0];
  std::vector<double> table(count * stresses_ * most * 2, not_a_number);
  for (size_t cell = 0; cell < count * stresses_; ++cell)
    std::ranges::copy(ends(kernel * count + static_cast<int64_t>(cell / stresses_), cell % stresses_),
                      &table[cell * most * 2]);
  return table;
}

std::pair<std::vector<int64_t>, std::vector<double>> StableRanges::whole() const {
  const int64_t count = most();
  std::vector<int64_t> shape = grid_.shape();
  shape.erase(shape.begin() + 1 + parameter_);
  shape.insert(shape.end(), {static_cast<int64_t>(stresses_), count, 2});
  std::vector<double> values;
  for (int64_t kernel = 0; kernel < shape[0]; ++kernel)
    std::ranges::copy(padded(kernel, count), std::back_inserter(values));
  return {shape, values};
}

}  // namespace sphstab
