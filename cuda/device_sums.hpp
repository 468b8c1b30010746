#pragma once

#include <algorithm>
#include <vector>

#include "device_buffer.hpp"
#include "scan/backend/backend.hpp"
#include "sum_kernels.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Puts a segment and some rows on the device, and evaluates their lattice sums there.
class DeviceSums {
 public:
  DeviceSums(const Plan& plan, Device& device) : plan_(plan), device_(device) {}

  /// The device memory that each row like this one needs.
  [[nodiscard]] int64_t bytes_for(const RowModel& row, const Segment& segment) const {
    const TensorShape shape = RowTensor::shape_for(plan_.config(), plan_.samples(), row);
    const int64_t numbers = shape.size() +
                            (segment.runs.back().plane + int64_t{1}) * shape.extent(1) * shape.width +
                            std::ssize(segment.runs) * shape.width + int64_t{entries()} * segment.padded;
    return numbers * 8 + int64_t{sizeof(DeviceRow)};
  }

  void load(const Segment& segment) {
    if (loaded_ && segment_.first == segment.first) return;
    loaded_ = false;

    const auto whole = [](const AlignedArray& array) { return std::span(array.data(), array.size()); };
    segment_ = {segment.first,
                segment.count,
                segment.padded,
                segment.runs.back().plane + 1,
                segment.inner_stride,
                static_cast<int>(segment.runs.size()),
                segment.reach,
                runs_.copy_of(segment.runs),
                run_of_.copy_of(segment.run_of),
                plane_table_.copy_of(segment.plane_table),
                run_table_.copy_of(segment.run_table),
                inner_table_.copy_of(whole(segment.inner_table)),
                direction_.copy_of(whole(segment.direction)),
                k2_.copy_of(whole(segment.k2))};
    loaded_ = true;
  }

  /// Over the loaded segment.
  DeviceTile evaluate(std::span<const RowModel> models) {
    DeviceTile tile = upload(models);
    const int64_t rows = std::ssize(models);
    tile.planes = planes_.take(rows * segment_.planes * tile.plane_size);
    tile.coefficients = coefficients_.take(rows * segment_.run_count * tile.width);
    tile.values = values_.take(rows * tile.entries * segment_.padded);
    Stream& stream = device_.stream;
    stream.launch(tile.planes.size(), ContractPlanes{tile});
    stream.launch(tile.coefficients.size(), ContractRuns{tile});
    const Scheme& scheme = plan_.scheme();
    if (!pencils()) stream.launch(tile.values.size(), SumChannels{tile});
    if (pencils() && scheme.dim == 1)
      stream.launch(rows * segment_.padded, SumPencils<1>{tile, scheme.has_w()});
    if (pencils() && scheme.dim == 2)
      stream.launch(rows * segment_.padded, SumPencils<2>{tile, scheme.has_w()});
    if (pencils() && scheme.dim == 3)
      stream.launch(rows * segment_.padded, SumPencils<3>{tile, scheme.has_w()});
    return tile;
  }

 private:
  [[nodiscard]] bool pencils() const { return plan_.is_scan() && plan_.scheme().concave(); }
  [[nodiscard]] int entries() const { return pencils() ? plan_.scheme().w_at() : plan_.scheme().channels(); }

  DeviceTile upload(std::span<const RowModel> models) {
    DeviceTile tile;
    tile.segment = segment_;
    tile.entries = entries();
    std::vector<DeviceRow> rows;
    std::vector<double> tensors;
    for (const RowModel& model : models) {
      tensor_.build(plan_.config(), plan_.samples(), model);
      const TensorShape& shape = tensor_.shape();
      rows.push_back({shape, model.constants, plan_.map_noise(model), std::ssize(tensors)});
      tensors.insert(tensors.end(), tensor_.values(), tensor_.values() + shape.size());
      tile.width = std::max(tile.width, shape.width);
      tile.plane_size = std::max(tile.plane_size, shape.extent(1) * shape.width);
    }
    tile.rows = rows_.copy_of(rows);
    tile.tensors = tensors_.copy_of(tensors);
    return tile;
  }

  const Plan& plan_;
  Device& device_;
  RowTensor tensor_;
  DeviceSegment segment_;
  bool loaded_ = false;
  DeviceBuffer<Run> runs_{device_};
  DeviceBuffer<int> run_of_{device_};
  DeviceBuffer<DeviceRow> rows_{device_};
  DeviceBuffer<double> plane_table_{device_}, run_table_{device_}, inner_table_{device_}, direction_{device_},
      k2_{device_};
  DeviceBuffer<double> tensors_{device_}, planes_{device_}, coefficients_{device_}, values_{device_};
};

}  // namespace sphstab::SPHSTAB_SYSTEM
