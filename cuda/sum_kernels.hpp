// Kernel bodies from a row's tensor to its lattice sums. plan/samples.hpp gives the factorisation.
#pragma once

#include "device_span.hpp"
#include "model/physics/motion.hpp"
#include "scan/plan/row_tensor.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

struct DeviceRow {
  TensorShape shape;
  RowConstants constants;
  Noise map_noise;
  int64_t tensor_at = 0;
};

/// A `Segment` on the device.
struct DeviceSegment {
  int64_t first = 0;
  int count = 0;
  int padded = 0;
  int planes = 0;
  int inner_stride = 0;
  int run_count = 0;
  Index3 reach{};
  DeviceSpan<const Run> runs;
  DeviceSpan<const int> run_of;  ///< [sample]
  DeviceSpan<const double> plane_table, run_table, inner_table, direction, k2;
};

/// The rows of one launch. Their arrays have the widest row's strides.
struct DeviceTile {
  DeviceSegment segment;
  DeviceSpan<const DeviceRow> rows;
  int plane_size = 0;
  int width = 0;
  int entries = 0;  ///< of each sample: a pencil, or the plain sums
  DeviceSpan<const double> tensors;
  DeviceSpan<double> planes;        ///< [row][plane][q][column]
  DeviceSpan<double> coefficients;  ///< [row][run][column]
  DeviceSpan<double> values;        ///< [row][entry][sample], so a warp's loads and stores coalesce

  [[nodiscard]] SPHSTAB_DEVICE double& value(int64_t row, int entry, int sample) const {
    return values[(row * entries + entry) * segment.padded + sample];
  }
};

/// Σ_p e_p values[first + (p + reach) stride], where `centre` is the place of e_0 in `table`.
SPHSTAB_DEVICE inline double contracted(const DeviceSpan<const double>& table, int64_t centre, int reach,
                                        const auto& values, int64_t first, int64_t stride) {
  double sum = 0;
  for (int p = -reach; p <= reach; ++p)
    sum = mul_add(table[centre + p], values[first + (p + reach) * stride], sum);
  return sum;
}

/// One thread for each (row, plane, q, column).
struct ContractPlanes {
  DeviceTile tile;

  SPHSTAB_DEVICE void operator()(int64_t i) const {
    const DeviceSegment& segment = tile.segment;
    const int64_t place = i % tile.plane_size;
    const int64_t plane = i / tile.plane_size % segment.planes;
    const DeviceRow& row = tile.rows[i / tile.plane_size / segment.planes];
    const int size = row.shape.extent(1) * row.shape.width;
    if (place >= size) return;
    const int64_t centre = plane * (2 * segment.reach[0] + 1) + segment.reach[0];
    tile.planes[i] = contracted(segment.plane_table, centre, row.shape.reach[0], tile.tensors,
                                row.tensor_at + place, size);
  }
};

/// One thread for each (row, run, column).
struct ContractRuns {
  DeviceTile tile;

  SPHSTAB_DEVICE void operator()(int64_t i) const {
    const DeviceSegment& segment = tile.segment;
    const int64_t column = i % tile.width;
    const int64_t run = i / tile.width % segment.run_count;
    const int64_t row = i / tile.width / segment.run_count;
    const TensorShape& shape = tile.rows[row].shape;
    if (column >= shape.width) return;
    const int64_t centre = run * (2 * segment.reach[1] + 1) + segment.reach[1];
    const int64_t first = (row * segment.planes + segment.runs[run].plane) * tile.plane_size + column;
    tile.coefficients[i] =
        contracted(segment.run_table, centre, shape.reach[1], tile.planes, first, shape.width);
  }
};

/// Channels `first` to `first + Count` of one sample. They share each load of the table.
template <int Count>
SPHSTAB_DEVICE inline std::array<double, Count> lattice_sums(const DeviceTile& tile, int64_t row, int sample,
                                                             int first) {
  const DeviceSegment& segment = tile.segment;
  const TensorShape& shape = tile.rows[row].shape;
  const int run = segment.run_of[sample];
  const int64_t column = segment.runs[run].column + sample - segment.runs[run].offset;
  const int64_t coefficients = (row * segment.run_count + run) * tile.width;
  std::array<ChannelTerms, Count> terms;
  SPHSTAB_UNROLL for (int c = 0; c < Count; ++c) terms[c] = shape.channel[first + c];
  std::array<double, Count> sums{};
  for (int r = -shape.reach[2]; r <= shape.reach[2]; ++r) {
    const double phase = segment.inner_table[int64_t{r + segment.reach[2]} * segment.inner_stride + column];
    SPHSTAB_UNROLL for (int c = 0; c < Count; ++c) {
      if (r >= terms[c].low && r < terms[c].low + terms[c].terms)
        sums[c] = mul_add(tile.coefficients[coefficients + terms[c].column_of(r)], phase, sums[c]);
    }
  }
  return sums;
}

/// One thread for each (row, sample): the sums of a symmetric scheme, stored as a polarised pencil.
template <int Dim>
struct SumPencils {
  DeviceTile tile;
  bool coupled;

  SPHSTAB_DEVICE void operator()(int64_t i) const {
    const int64_t row = i / tile.segment.padded;
    const auto sample = static_cast<int>(i % tile.segment.padded);
    if (sample >= tile.segment.count) return;
    const auto sums = lattice_sums<Dim + triangle(Dim)>(tile, row, sample, 0);
    Vector<double, Dim> a{};
    Vector<double, Dim> direction{};
    Symmetric<double, Dim> v{};
    SPHSTAB_UNROLL for (int axis = 0; axis < Dim; ++axis) {
      a[axis] = sums[axis];
      direction[axis] = Dim == 1 ? 1 : tile.segment.direction[int64_t{axis} * tile.segment.padded + sample];
    }
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Dim>; ++e) v.entry[e] = sums[Dim + e];
    const Pencil<double, Dim> pencil =
        coupled
            ? polarised_pencil(a, v, {lattice_sums<Dim>(tile, row, sample, Dim + triangle(Dim))}, direction)
            : polarised_pencil(a, v, direction);
    SPHSTAB_UNROLL for (int axis = 0; axis < Dim; ++axis) tile.value(row, axis, sample) = pencil.a[axis];
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Dim>; ++e) tile.value(row, Dim + e, sample) =
        pencil.b.entry[e];
  }
};

/// One thread for each (row, channel, sample): the plain sums of any scheme.
struct SumChannels {
  DeviceTile tile;

  SPHSTAB_DEVICE void operator()(int64_t i) const {
    const auto sample = static_cast<int>(i % tile.segment.padded);
    const int64_t line = i / tile.segment.padded;
    if (sample < tile.segment.count)
      tile.values[i] =
          lattice_sums<1>(tile, line / tile.entries, sample, static_cast<int>(line % tile.entries))[0];
  }
};

}  // namespace sphstab::SPHSTAB_SYSTEM
