// From a row's tensor to its lattice sums. plan/samples.hpp gives the factorisation.
#pragma once

#include "tile.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Outputs that each lane of a plain kernel makes.
constexpr int outputs_in_lane = 8;

constexpr int64_t tasks_for(int64_t outputs) { return (outputs - 1) / (outputs_in_lane * warp_size) + 1; }

template <class Function>
SPHSTAB_DEVICE inline void for_each_output(const Warp& warp, int64_t task, int64_t outputs,
                                           const Function& function) {
  warp.each([&](int lane) {
    for (int turn = 0; turn < outputs_in_lane; ++turn) {
      if (const int64_t i = (task * outputs_in_lane + turn) * warp_size + lane; i < outputs) function(i);
    }
  });
}

/// Σ_p e_p values[first + (p + reach) stride], where `centre` is the place of e_0 in `table`.
SPHSTAB_DEVICE inline double contracted(const DeviceSpan<const double>& table, int64_t centre, int reach,
                                        const auto& values, int64_t first, int64_t stride) {
  double sum = 0;
  for (int p = -reach; p <= reach; ++p)
    sum = mul_add(table[centre + p], values[first + (p + reach) * stride], sum);
  return sum;
}

/// An output is a (row, plane, q, column).
struct ContractPlanes {
  DeviceTile tile;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t task) const {
    for_each_output(warp, task, tile.planes.size(), [&](int64_t i) {
      const int64_t place = i % tile.plane_size;
      const int64_t plane = i / tile.plane_size % tile.plane_count;
      const DeviceRow& row = tile.rows[i / tile.plane_size / tile.plane_count];
      const int size = row.shape.extent(1) * row.shape.width;
      if (place >= size) return;
      tile.planes[i] = contracted(tile.plane_table, plane * (2 * tile.reach[0] + 1) + tile.reach[0],
                                  row.shape.reach[0], tile.tensors, row.tensor_at + place, size);
    });
  }
};

/// An output is a (row, run, column).
struct ContractRuns {
  DeviceTile tile;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t task) const {
    for_each_output(warp, task, tile.exact.coefficients.size(), [&](int64_t i) {
      const int64_t column = i % tile.width;
      const int64_t run = i / tile.width % tile.runs.size();
      const int64_t row = i / tile.width / tile.runs.size();
      const TensorShape& shape = tile.rows[row].shape;
      if (column >= shape.width) return;
      const int64_t first = (row * tile.plane_count + tile.runs[run].plane) * tile.plane_size + column;
      const double sum = contracted(tile.run_table, run * (2 * tile.reach[1] + 1) + tile.reach[1],
                                    shape.reach[1], tile.planes, first, shape.width);
      tile.exact.coefficients[i] = sum;
      if (tile.single.coefficients.size() > 0) tile.single.coefficients[i] = static_cast<float>(sum);
    });
  }
};

/// Some channels of one sample, and for error bounds the sums of their terms' sizes.
template <class T, int Count>
struct ChannelSums {
  std::array<T, Count> value{};
  std::array<T, Count> size{};
};

/// The channels share each load of the table.
template <class T, int Count>
SPHSTAB_DEVICE inline ChannelSums<T, Count> lattice_sums(const DeviceTile& tile, int64_t row, int sample,
                                                         int first) {
  const Precision<T>& arrays = tile.in<T>();
  const TensorShape& shape = tile.rows[row].shape;
  const int run = tile.run_of[sample];
  const int64_t column = tile.runs[run].column + sample - tile.runs[run].offset;
  const int64_t coefficients = (row * tile.runs.size() + run) * tile.width;
  std::array<ChannelTerms, Count> terms;
  SPHSTAB_UNROLL for (int c = 0; c < Count; ++c) terms[c] = shape.terms_of(tile.channel_places[first + c]);
  ChannelSums<T, Count> sums;
  for (int r = -shape.reach[2]; r <= shape.reach[2]; ++r) {
    const T phase = arrays.inner_table[int64_t{r + tile.reach[2]} * tile.inner_stride + column];
    SPHSTAB_UNROLL for (int c = 0; c < Count; ++c) {
      if (r < terms[c].low || r >= terms[c].low + terms[c].terms) continue;
      const T coefficient = arrays.coefficients[coefficients + terms[c].column_of(r)];
      sums.value[c] = mul_add(coefficient, phase, sums.value[c]);
      if constexpr (std::is_same_v<T, float>)
        sums.size[c] = mul_add(magnitude(coefficient), magnitude(phase), sums.size[c]);
    }
  }
  return sums;
}

/// An output is a (row, channel, sample): the plain sums of any scheme.
struct SumChannels {
  DeviceTile tile;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t task) const {
    const int channels = tile.scheme.channels;
    for_each_output(warp, task, tile.exact.values.size(), [&](int64_t i) {
      const auto sample = static_cast<int>(i % tile.padded);
      const int64_t line = i / tile.padded;
      if (sample < tile.samples)
        tile.exact.values[i] =
            lattice_sums<double, 1>(tile, line / channels, sample, static_cast<int>(line % channels))
                .value[0];
    });
  }
};

}  // namespace sphstab::SPHSTAB_SYSTEM
