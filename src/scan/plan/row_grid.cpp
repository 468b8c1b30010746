#include "scan/plan/row_grid.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace sphstab {

RowGrid::RowGrid(const Config& config) : parameters_(config.parameters), shape_{std::ssize(config.kernels)} {
  for (const Parameter& each : parameters_) shape_.push_back(std::ssize(each.values));
  shape_.push_back(std::ssize(config.resolution));
  const auto count = static_cast<int>(parameters_.size());
  if (config.critical >= 0) fastest_first_.push_back(config.critical + 1);
  fastest_first_.insert(fastest_first_.end(), {count + 1, 0});
  for (int part = Parameter::parts; part-- > 0;) {
    for (int i = count; i-- > 0;) {
      const auto& changes = parameters_[i].changes;
      if (i != config.critical && std::ranges::find(changes, true) - changes.begin() == part)
        fastest_first_.push_back(i + 1);
    }
  }
  steps_.resize(shape_.size());
  for (const int axis : fastest_first_) steps_[axis] = std::exchange(rows_, rows_ * shape_[axis]);
}

int64_t RowGrid::place(int64_t row) const {
  int64_t place = 0;
  for (size_t axis = 0; axis < shape_.size(); ++axis) place = place * shape_[axis] + index(row, axis);
  return place;
}

int64_t RowGrid::row_at(int64_t place) const {
  int64_t row = 0;
  for (size_t axis = shape_.size(); axis-- > 0; place /= shape_[axis])
    row += place % shape_[axis] * steps_[axis];
  return row;
}

std::vector<double> RowGrid::values(int64_t row) const {
  std::vector<double> values(parameters_.size());
  for (size_t i = 0; i < values.size(); ++i) values[i] = parameters_[i].values[index(row, i + 1)];
  return values;
}

RowGrid::Box RowGrid::box(int64_t first, int64_t most) const {
  Box box{std::vector<int64_t>(shape_.size()), std::vector<int64_t>(shape_.size(), 1), {first}};
  for (size_t axis = 0; axis < shape_.size(); ++axis) box.start[axis] = index(first, axis);
  for (const int axis : fastest_first_) {
    box.extent[axis] = std::min(most / steps_[axis], shape_[axis] - box.start[axis]);
    if (box.extent[axis] < shape_[axis]) break;
  }
  for (size_t axis = shape_.size(); axis-- > 0;) {
    const size_t inner = box.rows.size();
    for (size_t i = inner; i < inner * box.extent[axis]; ++i)
      box.rows.push_back(box.rows[i - inner] + steps_[axis]);
  }
  return box;
}

std::vector<int64_t> ascending_order(const std::vector<double>& values) {
  std::vector<int64_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int64_t i) { return values[i]; });
  return order;
}

}  // namespace sphstab
