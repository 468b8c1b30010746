#include "scan/boxes/series.hpp"

#include <algorithm>

#include "scan/modes/probe.hpp"

namespace sphstab {
namespace {

constexpr double most_terms = 300'000;

/// A term that is no larger than this many roundings of the samples is dropped, and added to the error.
constexpr double dropped_roundings = 4;

/// A generous count of the roundings between a coefficient and a verdict on a box.
constexpr double roundings_in_test = 1000;

/// The most lattice sums in any product of a row's stiffness.
int degree_of(const RowModel& row) {
  if (row.scheme.concave()) return 2;
  std::vector<int> degrees(row.scheme.symbols, 1);
  degrees[unit_symbol] = 0;
  int highest = 1;
  const WaveProgram& program = row.constants.sides[compression].programs[stiffness_matrix];
  for (auto term = row.terms->begin() + program.first; term != row.terms->begin() + program.end;) {
    const WaveTerm heading = *term++;
    int own = 0;
    for (const auto last = term + heading.a; term != last; ++term)
      own = std::max(own, degrees[term->a] + degrees[term->b]);
    if (heading.b >= 0) degrees[heading.b] = std::min(own, MatrixSeries::most_reach + 1);
    highest = std::max(highest, own);
  }
  return highest;
}

Index3 reach_of(const Plan& plan, const RowModel& row) {
  const int dim = plan.scheme().dim;
  Index3 reach{};
  const int degree = degree_of(row);
  for (const Site& site : row.sites()) {
    for (int i = 0; i < dim; ++i)
      reach[3 - dim + i] = std::max(reach[3 - dim + i], degree * std::abs(site.index[i]));
  }
  return reach;
}

}  // namespace

double MatrixSeries::remainder(double half_width) const {
  double size = 0;
  for (int power = order; power >= 0; --power) size = size * half_width + moment.at(power);
  return error + roundings_in_test * rounding * size + moment.back() * std::pow(half_width, order + 1);
}

bool RowSeries::is_affordable(const Plan& plan, const RowModel& row) {
  const Index3 reach = reach_of(plan, row);
  return (2.0 * reach[0] + 1) * (2.0 * reach[1] + 1) * (2.0 * reach[2] + 1) <= most_terms &&
         std::ranges::max(reach) <= MatrixSeries::most_reach;
}

RowSeries::RowSeries(const Plan& plan, const RowModel& row)
    : dim_(plan.scheme().dim),
      reach_(reach_of(plan, row)),
      noise_(row.constants.noise),
      width_(parts * triangle(dim_)),
      values_(size_t(extent(0)) * extent(1) * extent(2) * width_) {
  sample(plan, row);
  for (int axis = 3 - dim_; axis < 3; ++axis) transform(axis);
}

void RowSeries::sample(const Plan& plan, const RowModel& row) {
  Probe probe(plan.config().lattice, row);
  const int count = extent(0) * extent(1) * extent(2);
  for (int place = 0; 2 * place < count; ++place) {
    Vec3 k{};
    for (int axis = 2, rest = place; axis >= 3 - dim_; rest /= extent(axis--))
      k = k + (1.0 * (rest % extent(axis) - reach_[axis]) / extent(axis)) *
                  plan.config().lattice.reciprocal().row[axis - 3 + dim_];
    const Motion motion = probe.at(k).motion(all_modes, compression);
    double* own = &values_[size_t(place) * width_];
    for (int part = 0; part < parts; ++part) {
      const auto entries = lower_triangle<3>(std::array{motion.a, motion.b, motion.damping}.at(part)).entry;
      for (int e = 0; e < triangle(dim_); ++e) {
        own[part * triangle(dim_) + e] = entries.at(e);
        largest_.at(part) = std::max(largest_.at(part), std::abs(entries.at(e)));
      }
    }
    if (2 * place + 1 < count)
      std::copy_n(own, width_, &values_[size_t(count - 1 - place) * width_]);  // that of −k
  }
}

/// Hartley's transform along one axis, which is real. `at` turns the product of three into cosines.
void RowSeries::transform(int axis) {
  const int size = extent(axis);
  size_t inner = width_;
  for (int later = axis + 1; later < 3; ++later) inner *= extent(later);
  std::vector<double> factors;
  for (int m = 0; m < size; ++m) {
    const Phase phase = Phase::of_turn(m, size);
    factors.push_back((1 - phase.versine + phase.sine) / size);
  }
  std::vector<double> block(size * inner);
  for (auto first = values_.begin(); first != values_.end(); first += std::ssize(block)) {
    std::ranges::fill(block, 0);
    for (int n = 0; n < size; ++n) {
      for (int m = 0; m < size; ++m) {
        const double factor = factors[((n - reach_[axis]) * (m - reach_[axis]) % size + size) % size];
        const double* __restrict from = &*first + m * inner;
        double* __restrict to = &block[n * inner];
#pragma omp simd
        for (size_t i = 0; i < inner; ++i) to[i] += factor * from[i];
      }
    }
    std::ranges::copy(block, first);
  }
}

MatrixSeries RowSeries::at(double stress, double rate) const {
  const int entries = triangle(dim_);
  const double size = largest_[0] + std::abs(stress) * largest_[1] + rate * largest_[2];
  MatrixSeries series{dim_, reach_, {}, {}};
  // The samples' errors, times Lebesgue's constant, and then the transform's own rounding.
  double lebesgue = 1;
  double roundings = 0;
  for (int axis = 3 - dim_; axis < 3; ++axis) {
    lebesgue *= 2 + std::log(extent(axis));
    roundings += 4 * std::pow(extent(axis), 1.5) * std::sqrt(extent(0) * extent(1) * extent(2));
  }
  series.error = lebesgue * noise_.at(stress) + dim_ * roundings * rounding * size;
  const auto hartley = [&](int n0, int n1, int n2, int entry) {
    const double* own =
        &values_[(size_t((n0 + reach_[0]) * extent(1) + n1 + reach_[1]) * extent(2) + n2 + reach_[2]) *
                     width_ +
                 entry];
    return own[0] + stress * own[entries] + rate * own[2 * entries];
  };
  std::vector<double> line(size_t(extent(2)) * entries);
  for (int n0 = 0; n0 <= reach_[0]; ++n0) {
    for (int n1 = n0 == 0 ? 0 : -reach_[1]; n1 <= reach_[1]; ++n1) {
      int first = reach_[2] + 1;
      int last = -first;
      for (int n2 = n0 == 0 && n1 == 0 ? 0 : -reach_[2]; n2 <= reach_[2]; ++n2) {
        const int distance = n0 + std::abs(n1) + std::abs(n2);
        double* own = &line[size_t(n2 + reach_[2]) * entries];
        double norm = 0;
        for (int i = 0, e = 0; i < dim_; ++i) {
          for (int j = 0; j <= i; ++j, ++e) {
            own[e] = hartley(-n0, n1, n2, e) + hartley(n0, -n1, n2, e) + hartley(n0, n1, -n2, e) -
                     hartley(-n0, -n1, -n2, e);
            if (distance == 0) own[e] = own[e] / 2 + (i == j ? rate * rate : 0);  // the others stand for ±n
            norm += (i == j ? 1 : 2) * own[e] * own[e];
          }
        }
        norm = std::sqrt(norm);
        if (norm <= dropped_roundings * rounding * size) {
          series.error += norm;
          std::fill_n(own, entries, 0);
          continue;
        }
        first = std::min(first, n2);
        last = n2;
        for (int power = 0; power < std::ssize(series.moment); norm *= 1.0 * distance / ++power)
          series.moment.at(power) += norm;
      }
      if (first > last) continue;
      series.lines.push_back({n0, n1, first, last - first + 1});
      const double* kept = &line[size_t(first + reach_[2]) * entries];
      series.coefficients.insert(series.coefficients.end(), kept,
                                 kept + ptrdiff_t{last - first + 1} * entries);
    }
  }
  return series;
}

}  // namespace sphstab
