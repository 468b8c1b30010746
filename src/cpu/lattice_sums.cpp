#include "cpu/lattice_sums.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/lattice_sums.cpp"
#include <hwy/foreach_target.h>

#include "cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

constexpr int registers = HWY_TARGET == HWY_AVX3 ? 32 : 16;

/// Without this, GCC loads a value again for each multiply-add, and the loads become the limit.
HWY_INLINE void hold_in_register([[maybe_unused]] Pack& pack) {
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  asm("" : "+v"(pack.raw.raw));
#endif
}

/// out[i × out_stride + column] = Σ_t factors[i × factor_stride + t] table[t × stride + column]
struct Product {
  const double* factors;
  ptrdiff_t factor_stride;
  double* out;
  ptrdiff_t out_stride;
  const double* table;
  ptrdiff_t stride;
  int terms;

  template <int Rows, int Vectors>
  HWY_INLINE void block(int first) const {
    std::array<std::array<Pack, Vectors>, Rows> sums;
    SPHSTAB_UNROLL for (int i = 0; i < Rows; ++i) {
      SPHSTAB_UNROLL for (int v = 0; v < Vectors; ++v) sums[i][v] = Pack(0.0);
    }
    const double* entries = table + first;
    const double* factor = factors;
    const double* const end = factors + terms;
    do {
      std::array<Pack, Vectors> entry;
      SPHSTAB_UNROLL for (ptrdiff_t v = 0; v < Vectors; ++v) {
        entry[v] = Pack::load(entries + v * lanes);
        if constexpr (Rows > 1) hold_in_register(entry[v]);
      }
      SPHSTAB_UNROLL for (ptrdiff_t i = 0; i < Rows; ++i) {
        const Pack weight(factor[i * factor_stride]);
        SPHSTAB_UNROLL for (int v = 0; v < Vectors; ++v) sums[i][v] = mul_add(weight, entry[v], sums[i][v]);
      }
      entries += stride;
    } while (++factor != end);
    double* to = out + first;
    SPHSTAB_UNROLL for (int i = 0; i < Rows; ++i, to += out_stride) {
      SPHSTAB_UNROLL for (ptrdiff_t v = 0; v < Vectors; ++v) sums[i][v].store(to + v * lanes);
    }
  }

  template <int Rows, int Vectors>
  HWY_INLINE void last_block(int first, int vectors) const {
    if (vectors == Vectors) return block<Rows, Vectors>(first);
    if constexpr (Vectors > 1) last_block<Rows, Vectors - 1>(first, vectors);
  }

  /// Rounds `count` up to whole vectors, and takes as many at once as the registers hold.
  template <int Rows>
  HWY_NOINLINE void rows(int count) const {
    constexpr int widest = std::min(8, (registers - 1) / (Rows + 1));
    const Product local = *this;  // so that the stores cannot alias it
    int first = 0;
    for (; count - first > widest * lanes; first += widest * lanes) local.block<Rows, widest>(first);
    local.last_block<Rows, widest>(first, (count - first + lanes - 1) / lanes);
  }

  void run(int row_count, int count) {
    for (int taken = 0; row_count > 0; row_count -= taken) {
      if constexpr (registers > 16) {
        if (row_count >= 9) {
          rows<9>(count);
          advance(taken = 9);
          continue;
        }
        if (row_count >= 5) {
          row_count == 5 ? rows<5>(count) : rows<6>(count);
          advance(taken = std::min(row_count, 6));
          continue;
        }
      }
      taken = row_count == 4 ? 2 : std::min(row_count, 3);
      taken == 3 ? rows<3>(count) : (taken == 2 ? rows<2>(count) : rows<1>(count));
      advance(taken);
    }
  }

  void advance(int row_count) {
    factors += row_count * factor_stride;
    out += row_count * out_stride;
  }
};

}  // namespace

void contract_outer(LatticeSums::State& state) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  const int plane_size = shape.extent(1) * shape.width;
  const auto planes = static_cast<int>(segment.plane_starts.size()) - 1;
  const ptrdiff_t plane_terms = 2 * segment.reach[0] + 1;
  const ptrdiff_t line_terms = 2 * segment.reach[1] + 1;
  for (int first = 0; first < planes; first += LatticeSums::planes_at_once) {
    const int count = std::min(LatticeSums::planes_at_once, planes - first);
    const double* plane = state.tensor.values();
    if (shape.reach[0] > 0) {
      const double* factors = &segment.plane_table[first * plane_terms + segment.reach[0] - shape.reach[0]];
      Product{factors, plane_terms, state.planes.data(), plane_size, plane, plane_size, shape.extent(0)}.run(
          count, plane_size);
      plane = state.planes.data();
    }
    for (int i = first; i<first + count; ++i, plane += shape.reach[0]> 0 ? plane_size : 0) {
      const ptrdiff_t line = segment.plane_starts[i];
      const double* factors = &segment.run_table[line * line_terms + segment.reach[1] - shape.reach[1]];
      Product{factors,     line_terms,     &state.coefficients[line * shape.width], shape.width, plane,
              shape.width, shape.extent(1)}
          .run(segment.plane_starts[i + 1] - segment.plane_starts[i], shape.width);
    }
  }
}

void sum_range(LatticeSums::State& state, int first, int count, double* out) {
  const Segment& segment = *state.segment;
  const TensorShape& shape = state.tensor.shape();
  const int end = std::min(first + count, segment.count);
  for (int sample = first; sample < end;) {
    const size_t index = segment.run_of[sample];
    const Run& run = segment.runs[index];
    const int column = run.column + sample - run.offset;
    const int back = sample == first ? column % lanes : 0;  // aligns the loads, and spills before the output
    const int stop = std::min(end, run.offset + run.count);
    for (const auto& [channel, size] : state.groups) {
      const ChannelTerms& terms = shape.channel[channel];
      Product{
          &state.coefficients[index * shape.width + terms.column],
          terms.terms,
          out + (state.place[channel] + sample - first - back),
          LatticeSums::stride,
          &segment.inner_table[size_t(segment.reach[2] + terms.low) * segment.inner_stride + column - back],
          segment.inner_stride,
          terms.terms}
          .run(size, stop - sample + back);
    }
    sample = stop;
  }
  for (ptrdiff_t c = 0; end < first + count && c < state.channels; ++c) {
    std::fill(out + c * LatticeSums::stride + std::max(end - first, 0), out + c * LatticeSums::stride + count,
              0);
  }
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(contract_outer);
HWY_EXPORT(sum_range);

void LatticeSums::prepare(const Config& config, const Samples& samples, const RowModel& row,
                          const Segment& segment) {
  state_.segment = &segment;
  state_.channels = config.scheme().channels();
  state_.tensor.build(config, samples, row);
  const TensorShape& shape = state_.tensor.shape();
  state_.groups.clear();
  const std::array<int, max_channels> order = channel_order(config, samples);
  for (int i = 0; i < state_.channels; ++i) {
    const int channel = order[i];
    state_.place[channel] = i * stride;
    if (i == 0 || shape.channel[channel].low != shape.channel[order[i - 1]].low)
      state_.groups.push_back({channel, 0});
    ++state_.groups.back().size;
  }
  state_.planes.reserve(size_t{planes_at_once} * shape.extent(1) * shape.width);
  state_.coefficients.reserve(segment.runs.size() * shape.width);
  contract();
}

void LatticeSums::contract() { HWY_DYNAMIC_DISPATCH(contract_outer)(state_); }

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
  for (int c = 0; c < state_.channels; ++c)
    products += static_cast<double>(segment.count) * shape.channel[c].terms;
  return 2 * products;
}

}  // namespace sphstab
#endif
