#include "model/linear/reduction.hpp"

#include <algorithm>

#include "model/language/tokens.hpp"

namespace sphstab {

void reject_singular(const EquationSystem& system, int line) {
  const Unknown& unknown = *std::ranges::find(system.unknowns, line, &Unknown::line);
  reject_line(line,
              R"(this "solve" is singular, so it does not fix {}. Give an equation that changes with {}.)",
              quote(unknown.name), unknown.name);
}

Reduction::Reduction(const EquationSystem& system, int particles, std::vector<WaveRow> rows, Graph& graph,
                     WaveAlgebra& waves)
    : system_(system), particles_(particles), rows_(std::move(rows)), graph_(graph), waves_(waves) {
  std::vector<int> solved;
  for (const Unknown& unknown : system.unknowns) {
    std::vector<int>& kind =
        unknown.is_solved
            ? solved
            : (unknown.name == "x" ? positions_ : (unknown.name == "v" ? velocities_ : others_));
    std::ranges::copy(columns_of(unknown), std::back_inserter(kind));
  }
  std::vector<int> equations = solved;
  for (const int column : solved) eliminate(column, equations);
  drop_inert_variables();
}

const Unknown& Reduction::unknown_of(int column) const {
  return *std::prev(std::ranges::upper_bound(system_.unknowns, column % system_.fields, {}, &Unknown::first));
}

std::vector<int> Reduction::columns_of(const Unknown& unknown) const {
  std::vector<int> columns(size_t(particles_) * unknown.size());
  for (int i = 0; i < std::ssize(columns); ++i)
    columns[i] = i / unknown.size() * system_.fields + unknown.first + i % unknown.size();
  return columns;
}

void Reduction::eliminate(int column, std::vector<int>& equations) {
  const int line = unknown_of(column).line;
  auto chosen = std::ranges::find(equations, column);
  if (chosen == equations.end() || !rows_[column].contains(column))
    chosen = std::ranges::find_if(equations, [&](int row) { return rows_[row].contains(column); });
  if (chosen == equations.end()) reject_singular(system_, line);
  WaveRow equation = std::exchange(rows_[*chosen], {});
  equations.erase(chosen);
  const WaveValue pivot = equation.extract(column).mapped();
  if (pivot.im.empty() && pivot.re.rbegin()->first == std::pair(0, 0))
    pivots_.push_back({pivot.re.begin()->second, line});
  WaveRow solution;
  add_row(waves_, solution, waves_.turned(waves_.reciprocal(pivot, line), 2), equation);
  for (WaveRow& row : rows_) {
    if (row.contains(column)) add_row(waves_, row, row.extract(column).mapped(), solution);
  }
}

/// Those that never change, and those that nothing heeds, would only add roots of 0.
void Reduction::drop_inert_variables() {
  const auto is_inert = [&](int column) {
    return rows_[column].empty() ||
           std::ranges::none_of(rows_, [&](const WaveRow& row) { return row.contains(column); });
  };
  for (auto inert = std::ranges::find_if(others_, is_inert); inert != others_.end();
       inert = std::ranges::find_if(others_, is_inert)) {
    rows_[*inert].clear();
    for (WaveRow& row : rows_) row.erase(*inert);
    others_.erase(inert);
  }
}

bool Reduction::follows_velocity(int column) const {
  return !velocities_.empty() && std::ranges::all_of(rows_[column], [&](const auto& entry) {
    return std::ranges::binary_search(velocities_, entry.first);
  });
}

WaveMatrix Reduction::rates(Stepper stepper) {
  const Scheme stepping{.stepper = stepper};
  const auto follows = [&](int column) { return follows_velocity(column); };
  const bool has_x = stepping.splits() || !std::ranges::all_of(positions_, follows);
  std::vector<int> followers = has_x ? std::vector<int>{} : positions_;
  std::vector<int> own, apart;
  for (const int column : others_)
    (stepping.treats_density_apart() && unknown_of(column).name == "rho"
         ? apart
         : (follows(column) ? followers : own))
        .push_back(column);
  const auto axes = static_cast<int>(positions_.size());
  if (has_x && std::ssize(followers) < axes) {
    own.insert(own.begin(), followers.begin(), followers.end());
    followers.clear();
  }

  // The followers are replaced by y, whose rate is v. Its columns are those of v, made negative.
  std::vector<int> y(followers.empty() ? 0 : axes);
  for (size_t i = 0; i < y.size(); ++i) y[i] = ~velocities_[i];
  std::vector<int> order = has_x ? positions_ : std::exchange(y, {});
  for (const std::vector<int>* part : {&velocities_, &y, &own, &apart})
    order.insert(order.end(), part->begin(), part->end());
  const auto count = static_cast<int>(order.size());
  WaveMatrix matrix{{.axes = axes,
                     .count = count,
                     .vectors = (count - static_cast<int>(own.size() + apart.size())) / axes,
                     .apart = static_cast<int>(apart.size()),
                     .has_velocity = !velocities_.empty(),
                     .is_second_order = !has_x && count == 2 * axes},
                    std::vector<WaveValue>(size_t(count) * count)};
  for (int i = 0; i < count; ++i) {
    WaveRow row = order[i] < 0 ? WaveRow{{~order[i], WaveAlgebra::constant(Graph::one)}} : rows_[order[i]];
    for (const int follower : followers) {
      if (!row.contains(follower)) continue;
      WaveRow in_y;
      for (const auto& [column, value] : rows_[follower]) in_y[~column] = value;
      add_row(waves_, row, row.extract(follower).mapped(), in_y);
    }
    for (const auto& [column, value] : row)
      matrix.entries[size_t(i) * count + (std::ranges::find(order, column) - order.begin())] = value;
  }
  make_real(matrix);
  return matrix;
}

/// Weights are even or odd in the separation, so a factor of i for some variables mostly makes all real.
void Reduction::make_real(WaveMatrix& matrix) {
  constexpr int unknown = -1;
  const int count = matrix.variables.count;
  std::vector<int> turns(count, unknown);
  std::fill_n(turns.begin(), matrix.variables.vectors * matrix.variables.axes, 0);
  for (int start = 0; start < count; ++start) {
    turns[start] = std::max(turns[start], 0);
    for (bool has_spread = start == 0 || start >= matrix.variables.vectors * matrix.variables.axes;
         std::exchange(has_spread, false);) {
      for (int entry = 0; entry < count * count; ++entry) {
        int &row = turns[entry / count], &column = turns[entry % count];
        if (matrix.entries[entry].is_zero() || (row == unknown) == (column == unknown)) continue;
        const int found = std::max(row, column) ^ static_cast<int>(matrix.entries[entry].re.empty());
        (row == unknown ? row : column) = found;
        has_spread = true;
      }
    }
  }
  for (int entry = 0; entry < count * count; ++entry) {
    WaveValue& value = matrix.entries[entry];
    value = waves_.turned(std::move(value), turns[entry % count] - turns[entry / count]);
    if (!value.im.empty()) matrix.variables.parts = 2;
  }
}

WaveMatrix Reduction::stiffness() {
  const auto axes = static_cast<int>(positions_.size());
  WaveMatrix matrix{{.axes = axes, .count = axes, .vectors = 1},
                    std::vector<WaveValue>(size_t{2} * axes * axes)};
  const auto place_of = [&](int column) {
    return std::ranges::find(velocities_, column) - velocities_.begin();
  };
  for (int i = 0; i < std::ssize(velocities_); ++i) {
    for (const auto& [through, force] : rows_[velocities_[i]]) {
      if (place_of(through) < axes) {
        matrix.entries[size_t(axes + i) * axes + place_of(through)] = waves_.turned(force, 2);
        continue;
      }
      for (const auto& [column, rate] : rows_[through]) {
        if (place_of(column) < axes)
          waves_.add(matrix.entries[size_t(i) * axes + place_of(column)], graph_.constant(-1),
                     waves_.times(force, rate));
      }
    }
  }
  if (particles_ > 1 ||
      std::ranges::any_of(matrix.entries, [](const WaveValue& entry) { return !entry.im.empty(); }))
    matrix.variables.parts = 2;
  return matrix;
}

}  // namespace sphstab
