#include "scan/cpu/lattice_sums.hpp"

#include <algorithm>

#include "scan/cpu/product-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

using State = LatticeSums::State;

HWY_INLINE int in_whole_vectors(int columns) { return (columns + lanes - 1) & -lanes; }

/// `columns` is a multiple of 8.
void contract(State& state, Product<false> product, int rows, int columns) {
  state.multiply_adds += int64_t{rows} * product.table.terms * columns;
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
    contract(state,
             {{&segment.plane_table[plane * terms + segment.reach[0] - shape.reach[0]], 1, terms},
              {state.tensor.values(), size, shape.extent(0)},
              {window.values.data(), size}},
             window.count, size);
  }
  return &window.values[size_t(plane - window.first) * size];
}

/// Moves the window of runs to start at `first`. It ends where their plane does, at the latest.
HWY_NOINLINE void contract_runs(State& state, int first) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  const int plane = segment.runs[first].plane;
  const ptrdiff_t terms = 2 * segment.reach[1] + 1;
  LatticeSums::Window& window = state.runs;
  window.first = first;
  window.count = std::min(LatticeSums::runs_at_once, segment.plane_starts[plane + 1] - first);
  contract(state,
           {{&segment.run_table[first * terms + segment.reach[1] - shape.reach[1]], 1, terms},
            {plane_of(state, plane), shape.width, shape.extent(1)},
            {window.values.data(), shape.width}},
           window.count, shape.width);
}

/// The inner table as one channel's terms take it.
HWY_INLINE auto inner_table(const Segment& segment, const ChannelTerms& terms) {
  return ProductTable{&segment.inner_table[size_t(segment.reach[2] + terms.low) * segment.inner_stride],
                      segment.inner_stride, terms.terms};
}

/// The sums for samples `first` to `end` of `runs`, whose coefficients are in the window. Channels with one
/// kind of terms share the table's loads.
HWY_NOINLINE void sum_runs(State& state, int kind, std::span<const Run> runs, int first, int end,
                           double* out) {
  const TensorShape& shape = state.tensor.shape();
  const ChannelTerms terms = shape.first[kind];
  const ProductTable table = inner_table(*state.segment, terms);
  const ptrdiff_t width = shape.width;
  const double* coefficients =
      &state.runs
           .values[(runs.data() - state.segment->runs.data() - state.runs.first) * width + terms.column];
  out += state.first_place[kind];
  int columns = 0;
  for (const Run run : runs) {
    const int start = std::max(first, run.offset);
    const int count = std::min(end, run.offset + run.count) - start;
    Product<true>{{coefficients, terms.step},
                  table.from(run.column + start - run.offset),
                  {out + (start - first), LatticeSums::stride}}
        .run(terms.step, count);
    coefficients += width;
    columns += in_whole_vectors(count);
  }
  state.multiply_adds += int64_t{terms.step} * terms.terms * columns;
}

/// With the steps as constants, the stores need no arithmetic on addresses.
template <int Dim>
HWY_NOINLINE void sum_band(State& state, const Band band, double* out) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  if (!state.runs.holds(band.first_run, band.runs)) contract_runs(state, band.first_run);
  const ptrdiff_t width = shape.width;
  const double* coefficients = &state.runs.values[(band.first_run - state.runs.first) * width];
  int64_t all_terms = 0;
  for (int channel = 0, channels = state.channels; channel < channels; ++channel) {
    const ChannelTerms terms = shape.terms_of(state.tensor.places()[channel]);
    Product<false>{{coefficients + terms.column, terms.step, width},
                   inner_table(segment, terms).from(band.first_column),
                   {out + state.place[channel], Band::run_step(Dim), Band::cell_step(Dim)}}
        .run(band.runs, band.columns);
    all_terms += terms.terms;
  }
  state.multiply_adds += all_terms * band.runs * band.columns;
}

}  // namespace

void sum_range(State& state, int first, int count, double* out) {
  const Segment& segment = *state.segment;
  const int end_run = segment.run_of[first + count - 1] + 1;
  for (int run = segment.run_of[first], runs = 0; run < end_run; run += runs) {
    if (!state.runs.holds(run, 1)) contract_runs(state, run);
    runs = std::min(end_run, state.runs.first + state.runs.count) - run;
    for (int kind = 0; kind < ChannelPlace::kinds; ++kind) {
      if (state.tensor.shape().first[kind].step > 0)
        sum_runs(state, kind, std::span(segment.runs).subspan(run, runs), first, first + count, out);
    }
  }
}

void sum_chunk(State& state, const Chunk& chunk, double* out) {
  if (chunk.band.runs > 0) {
    state.dim == 1 ? sum_band<1>(state, chunk.band, out) : sum_band<2>(state, chunk.band, out);
  } else {
    sum_range(state, chunk.first_slot, std::min(chunk.slots, state.segment->count - chunk.first_slot), out);
  }
  const double* const end = out + ptrdiff_t{state.channels} * LatticeSums::stride;
  for (const auto [first, count, source] : chunk.repeats) {
    for (int i = 0; i < count; i += lanes) {
      const auto repeated = hn::FirstN(Tag(), std::min(count - i, lanes));
      for (double* channel = out; channel != end; channel += LatticeSums::stride)
        hn::BlendedStore(Pack(channel[source]).raw, repeated, Tag(), channel + first + i);
    }
  }
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(sum_range);
HWY_EXPORT(sum_chunk);

LatticeSums::State::State(const Plan& plan)
    : dim(plan.scheme().dim),
      channels(plan.scheme().channels),
      tensor(plan),
      output(size_t{stride} * (channels + 1)) {
  for (const ChannelPlace& own : tensor.places()) {  // the output is in the order of the columns
    for (int later = own.terms + 1; later < ChannelPlace::kinds; ++later) first_place.at(later) += stride;
  }
  for (const ChannelPlace& own : tensor.places())
    place.push_back(first_place.at(own.terms) + own.index * stride);
}

void LatticeSums::prepare(const RowModel& row, const Segment& segment) {
  state_.segment = &segment;
  state_.tensor.build(row);
  const TensorShape& shape = state_.tensor.shape();
  if (shape.reach[0] > 0)
    state_.planes.values.reserve(size_t{planes_at_once} * shape.extent(1) * shape.width);
  state_.runs.values.reserve(std::min<size_t>(runs_at_once, segment.runs.size()) * shape.width);
  state_.planes.count = state_.runs.count = 0;
  state_.multiply_adds = 0;
}

const double* LatticeSums::compute(int first, int count) {
  HWY_DYNAMIC_DISPATCH(sum_range)(state_, first, count, state_.output.data());
  return state_.output.data();
}

const double* LatticeSums::compute(const Chunk& chunk) {
  HWY_DYNAMIC_DISPATCH(sum_chunk)(state_, chunk, state_.output.data());
  return state_.output.data();
}

double LatticeSums::operations() const { return 2 * static_cast<double>(state_.multiply_adds); }

}  // namespace sphstab
#endif
