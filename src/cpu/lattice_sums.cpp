#include "cpu/lattice_sums.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/lattice_sums.cpp"
#include <hwy/foreach_target.h>

#include "cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

/// out[i][column] = Σ_t factors[i][t] table[t × stride + column], with the sums held in registers.
template <int Rows>
struct Product {
  std::array<const double*, Rows> factors;
  std::array<double*, Rows> out;
  const double* table;
  ptrdiff_t stride;
  int terms;

  template <int Vectors>
  HWY_INLINE void columns(int first) const {
    std::array<std::array<Pack, Vectors>, Rows> sums;
    SPHSTAB_UNROLL for (int i = 0; i < Rows; ++i) {
      SPHSTAB_UNROLL for (int v = 0; v < Vectors; ++v) sums[i][v] = Pack(0.0);
    }
    const double* entries = table + first;
    for (int t = 0; t < terms; ++t, entries += stride) {
      std::array<Pack, Rows> factor;
      SPHSTAB_UNROLL for (int i = 0; i < Rows; ++i) factor[i] = Pack(factors[i][t]);
      SPHSTAB_UNROLL for (ptrdiff_t v = 0; v < Vectors; ++v) {
        const Pack entry = Pack::load(entries + v * lanes);
        SPHSTAB_UNROLL for (int i = 0; i < Rows; ++i) sums[i][v] = mul_add(factor[i], entry, sums[i][v]);
      }
    }
    SPHSTAB_UNROLL for (int i = 0; i < Rows; ++i) {
      double* const to = out[i] + first;
      SPHSTAB_UNROLL for (ptrdiff_t v = 0; v < Vectors; ++v) sums[i][v].store(to + v * lanes);
    }
  }

  /// Rounds `count` up to whole vectors.
  HWY_INLINE void run(int count) const {
    constexpr int widest = Rows < 3 && lanes == 8 ? 8 : 4;
    int first = 0;
    for (; count - first > (widest - 1) * lanes; first += widest * lanes) columns<widest>(first);
    if (widest > 4 && count - first > 3 * lanes) {
      columns<4>(first);
      first += 4 * lanes;
    }
    if (count - first > 2 * lanes) {
      columns<3>(first);
    } else if (count - first > lanes) {
      columns<2>(first);
    } else if (count > first) {
      columns<1>(first);
    }
  }
};

template <int Rows>
HWY_INLINE void contract_runs(LatticeSums::State& state, const double* plane, size_t first_run) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  Product<Rows> product{{}, {}, plane, shape.width, shape.extent(1)};
  for (size_t i = 0; i < Rows; ++i) {
    product.factors[i] = &segment.run_table[(first_run + i) * (2 * segment.reach[1] + 1) + segment.reach[1] - shape.reach[1]];
    product.out[i] = &state.coefficients[(first_run + i) * shape.width];
  }
  product.run(shape.width);
}

template <int Rows>
HWY_INLINE void sum_group(LatticeSums::State& state, const LatticeSums::Group& group, const double* coefficients,
                          int column, int count, double* out) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  const ChannelTerms& terms = shape.channel[group.channel[0]];
  const double* table = &segment.inner_table[size_t(segment.reach[2] + terms.low) * segment.inner_stride + column];
  Product<Rows> product{{}, {}, table, segment.inner_stride, terms.terms};
  for (int i = 0; i < Rows; ++i) {
    product.factors[i] = coefficients + shape.channel[group.channel[i]].column;
    product.out[i] = out + ptrdiff_t{group.channel[i]} * LatticeSums::stride;
  }
  product.run(count);
}

}  // namespace

void contract(LatticeSums::State& state) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  const int plane_size = shape.extent(1) * shape.width;
  for (size_t run = 0, end = 0; run < segment.runs.size();) {
    const int which = segment.runs[run].plane;
    while (end < segment.runs.size() && segment.runs[end].plane == which) ++end;
    const double* plane = state.tensor.values();
    if (shape.reach[0] > 0) {
      const double* factors = &segment.plane_table[which * (2 * segment.reach[0] + 1) + segment.reach[0] - shape.reach[0]];
      Product<1>{{factors}, {state.plane.data()}, plane, plane_size, shape.extent(0)}.run(plane_size);
      plane = state.plane.data();
    }
    for (; run + 3 <= end; run += 3) contract_runs<3>(state, plane, run);
    for (; run < end; ++run) contract_runs<1>(state, plane, run);
  }
}

void sum_range(LatticeSums::State& state, int first, int count, double* out) {
  const std::vector<Run>& runs = state.segment->runs;
  const int end = std::min(first + count, state.segment->count);
  size_t index = std::ranges::upper_bound(runs, first, {}, &Run::offset) - runs.begin() - 1;
  for (int sample = first; sample < end; ++index) {
    const Run& run = runs[index];
    const int column = run.column + sample - run.offset;
    const int back = sample == first ? column % lanes : 0;  // aligns the loads, and spills before the output
    const int stop = std::min(end, run.offset + run.count);
    const int length = stop - sample + back;
    const double* coefficients = &state.coefficients[index * state.tensor.shape().width];
    double* to = out + (sample - first - back);
    for (const LatticeSums::Group& group : state.groups) {
      if (group.size == 3) sum_group<3>(state, group, coefficients, column - back, length, to);
      if (group.size == 2) sum_group<2>(state, group, coefficients, column - back, length, to);
      if (group.size == 1) sum_group<1>(state, group, coefficients, column - back, length, to);
    }
    sample = stop;
  }
  for (ptrdiff_t c = 0; end < first + count && c < state.channels; ++c) {
    std::fill(out + c * LatticeSums::stride + std::max(end - first, 0), out + c * LatticeSums::stride + count, 0);
  }
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(contract);
HWY_EXPORT(sum_range);

void LatticeSums::prepare(const Config& config, const Samples& samples, const RowModel& row, const Segment& segment) {
  state_.segment = &segment;
  state_.channels = config.scheme().channels();
  state_.tensor.build(config, samples, row);
  const TensorShape& shape = state_.tensor.shape();
  state_.groups.clear();
  for (int c = 0; c < state_.channels; ++c) {
    const auto open = std::ranges::find_if(state_.groups, [&](const Group& group) {
      const ChannelTerms& terms = shape.channel[group.channel[0]];
      return group.size < 3 && terms.low == shape.channel[c].low && terms.terms == shape.channel[c].terms;
    });
    Group& group = open == state_.groups.end() ? state_.groups.emplace_back() : *open;
    group.channel[group.size++] = c;
  }
  state_.plane.reserve(size_t(shape.extent(1)) * shape.width);
  state_.coefficients.reserve(segment.runs.size() * shape.width);
  HWY_DYNAMIC_DISPATCH(contract)(state_);
}

const double* LatticeSums::compute(int first, int count) {
  double* out = state_.output.data() + 8;
  HWY_DYNAMIC_DISPATCH(sum_range)(state_, first, count, out);
  return out;
}

double LatticeSums::operations() const {
  const Segment& segment = *state_.segment;
  const TensorShape& shape = state_.tensor.shape();
  double products = static_cast<double>(segment.runs.size()) * shape.extent(1) * shape.width;
  if (shape.reach[0] > 0) products += (segment.runs.back().plane + 1.0) * static_cast<double>(shape.size());
  for (int c = 0; c < state_.channels; ++c) products += static_cast<double>(segment.count) * shape.channel[c].terms;
  return 2 * products;
}

}  // namespace sphstab
#endif
