#include "cpu/lattice_sums.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/lattice_sums.cpp"
#include <hwy/foreach_target.h>

#include "cpu/product-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

using State = LatticeSums::State;

template <bool Adjacent>
HWY_INLINE void multiply(State& state, Product<Adjacent> product, int rows, int columns) {
  state.multiply_adds += int64_t{rows} * product.table.terms * ((columns + lanes - 1) & -lanes);
  product.run(rows, columns);
}

/// The tensor with its first factor contracted, as [q][column].
const double* plane_of(State& state, int plane) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  if (shape.reach[0] == 0) return state.tensor.values();
  const int size = shape.extent(1) * shape.width;
  LatticeSums::Window& window = state.planes;
  if (!window.holds(plane, 1)) {
    window.first = plane;
    window.count = std::min(LatticeSums::planes_at_once, segment.runs.back().plane + 1 - plane);
    const ptrdiff_t terms = 2 * segment.reach[0] + 1;
    multiply<false>(state,
                    {{&segment.plane_table[plane * terms + segment.reach[0] - shape.reach[0]], 1, terms},
                     {state.tensor.values(), size, shape.extent(0)},
                     {window.values.data(), size}},
                    window.count, size);
  }
  return &window.values[size_t(plane - window.first) * size];
}

HWY_NOINLINE void contract_runs(State& state, int first) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  const int plane = segment.runs[first].plane;
  const ptrdiff_t terms = 2 * segment.reach[1] + 1;
  LatticeSums::Window& window = state.runs;
  window.first = first;
  window.count = std::min(LatticeSums::runs_at_once, segment.plane_starts[plane + 1] - first);
  multiply<false>(state,
                  {{&segment.run_table[first * terms + segment.reach[1] - shape.reach[1]], 1, terms},
                   {plane_of(state, plane), shape.width, shape.extent(1)},
                   {window.values.data(), shape.width}},
                  window.count, shape.width);
}

/// The tensor with both outer factors contracted, as [run][column], for runs of one plane.
HWY_INLINE const double* coefficients_of(State& state, int first_run, int runs) {
  if (!state.runs.holds(first_run, runs)) contract_runs(state, first_run);
  return &state.runs.values[size_t(first_run - state.runs.first) * state.tensor.shape().width];
}

HWY_INLINE const double* inner_table_at(const Segment& segment, int harmonic, int column) {
  return &segment.inner_table[size_t(segment.reach[2] + harmonic) * segment.inner_stride + column];
}

}  // namespace

void sum_range(State& state, int first, int count, double* out) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  const int end = first + count;
  for (int sample = first, index = segment.run_of[first]; sample < end; ++index) {
    const Run& run = segment.runs[index];
    const double* coefficients = coefficients_of(state, index, 1);
    const int stop = std::min(end, run.offset + run.count);
    for (const auto& [channel, size] : state.groups) {
      const ChannelTerms& terms = shape.channel[channel];
      multiply<true>(state,
                     {{coefficients + terms.column, terms.step},
                      {inner_table_at(segment, terms.low, run.column + sample - run.offset),
                       segment.inner_stride, terms.terms},
                      {out + (channel * LatticeSums::stride + sample - first), LatticeSums::stride}},
                     size, stop - sample);
    }
    sample = stop;
  }
}

void sum_band(State& state, const Band& band, double* out) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  const double* coefficients = coefficients_of(state, band.first_run, band.runs);
  for (int channel = 0; channel < state.channels; ++channel) {
    const ChannelTerms& terms = shape.channel[channel];
    multiply<false>(state,
                    {{coefficients + terms.column, terms.step, shape.width},
                     {inner_table_at(segment, terms.low, band.first_column), segment.inner_stride, terms.terms},
                     {out + ptrdiff_t{channel} * LatticeSums::stride, band.run_step, band.cell_step}},
                    band.runs, band.columns);
  }
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(sum_range);
HWY_EXPORT(sum_band);

void LatticeSums::prepare(const Config& config, const Samples& samples, const RowModel& row,
                          const Segment& segment) {
  state_.segment = &segment;
  state_.channels = config.scheme().channels();
  state_.tensor.build(config, samples, row);
  const TensorShape& shape = state_.tensor.shape();
  state_.groups.clear();
  for (int channel = 0; channel < state_.channels; ++channel) {
    if (channel == 0 || shape.channel[channel].low != shape.channel[channel - 1].low)
      state_.groups.push_back({channel, 0});
    ++state_.groups.back().size;
  }
  if (shape.reach[0] > 0) state_.planes.values.reserve(size_t{planes_at_once} * shape.extent(1) * shape.width);
  state_.runs.values.reserve(std::min<size_t>(runs_at_once, segment.runs.size()) * shape.width);
  state_.planes.count = state_.runs.count = 0;
  state_.multiply_adds = 0;
}

const double* LatticeSums::compute(int first, int count) {
  HWY_DYNAMIC_DISPATCH(sum_range)(state_, first, count, state_.output.data());
  return state_.output.data();
}

const double* LatticeSums::compute(const Chunk& chunk) {
  double* out = state_.output.data();
  if (chunk.band.runs > 0) {
    HWY_DYNAMIC_DISPATCH(sum_band)(state_, chunk.band, out);
  } else {
    compute(chunk.first_slot, std::min(chunk.slots, state_.segment->count - chunk.first_slot));
  }
  for (int channel = 0; channel < state_.channels; ++channel, out += stride) {
    for (const auto& [slot, source] : chunk.repeats) out[slot] = out[source];
  }
  return state_.output.data();
}

double LatticeSums::operations() const { return 2 * static_cast<double>(state_.multiply_adds); }

}  // namespace sphstab
#endif
