#include "scan/cpu/sweep.hpp"

#include <algorithm>

namespace sphstab {
namespace {

constexpr int runs_in_band = slots_in_block(2) / cell;
constexpr int no_sample = -1;

/// Bands overhang the ends of their runs, and are not worth more than this many slots for each sample.
constexpr double most_slots_for_sample = 1.5;

/// Appends a chunk. `samples` is [slot], and holds at least one sample.
void add_chunk(Sweep& sweep, const Band& band, std::vector<int> samples) {
  Chunk chunk{sweep.slots(), static_cast<int>(samples.size()), band, {}};
  const auto is_sample = [](int sample) { return sample != no_sample; };
  for (int slot = 0; slot < chunk.slots; ++slot) {
    if (is_sample(samples[slot])) continue;
    const auto block = samples.begin() + (slot - slot % sweep.block_size);
    auto source = std::find_if(block, samples.end(), is_sample);
    if (source == samples.end()) source = std::ranges::find_if(samples, is_sample);
    const auto end = std::find_if(samples.begin() + slot, block + sweep.block_size, is_sample);
    chunk.repeats.push_back(
        {slot, static_cast<int>(end - samples.begin()) - slot, static_cast<int>(source - samples.begin())});
    slot += chunk.repeats.back().count - 1;
  }
  for (const auto& [first, count, source] : chunk.repeats)
    std::fill_n(&samples[first], count, samples[source]);
  sweep.sample.insert(sweep.sample.end(), samples.begin(), samples.end());
  sweep.chunks.push_back(std::move(chunk));
}

void lay_out_in_order(Sweep& sweep, const Segment& segment, int dim) {
  const int length = dim < 3 ? 256 : 192;
  for (int first = 0; first < segment.count; first += length) {
    const int count = std::min(length, segment.count - first);
    std::vector<int> samples(round_up(count, sweep.block_size), no_sample);
    for (int i = 0; i < count; ++i) samples[i] = first + i;
    add_chunk(sweep, {}, std::move(samples));
  }
}

std::vector<Band> bands_of(const Segment& segment, int dim) {
  const int grain = Band::run_step(dim);
  const int widest = dim == 1 ? grain : 6 * cell;
  std::vector<Band> bands;
  for (int first = 0; first < std::ssize(segment.runs); first += runs_in_band) {
    const int runs = std::min(runs_in_band, static_cast<int>(segment.runs.size()) - first);
    int low = segment.inner_stride;
    int high = 0;
    for (const Run& run : std::span(segment.runs).subspan(first, runs)) {
      low = std::min(low, run.column - run.column % cell);
      high = std::max(high, run.column + run.count);
    }
    high = low + round_up(high - low, grain);
    for (int column = low; column < high; column += widest)
      bands.push_back({first, runs, column, std::min(widest, high - column)});
  }
  return bands;
}

int slots_of(const Band& band, int dim) { return (dim == 1 ? band.runs : runs_in_band) * band.columns; }

bool worth_taking(std::span<const Band> bands, const Segment& segment, int dim) {
  int64_t slots = 0;
  for (const Band& band : bands) {
    if (band.first_column + band.columns > segment.inner_stride) return false;
    slots += slots_of(band, dim);
  }
  return !bands.empty() && static_cast<double>(slots) <= most_slots_for_sample * segment.count;
}

void lay_out_band(Sweep& sweep, const Segment& segment, int dim, const Band& band) {
  std::vector<int> samples(slots_of(band, dim), no_sample);
  bool any = false;
  for (int i = 0; i < band.runs; ++i) {
    const Run& run = segment.runs[band.first_run + i];
    const int start = run.column - band.first_column;
    for (int j = std::max(start, 0); j < std::min(start + run.count, band.columns); ++j, any = true)
      samples[i * Band::run_step(dim) + j / cell * Band::cell_step(dim) + j % cell] = run.offset + j - start;
  }
  if (any) add_chunk(sweep, band, std::move(samples));
}

void gather_geometry(Sweep& sweep, const Segment& segment, int dim) {
  const size_t size = sweep.block_size;
  const size_t axes = dim == 1 ? 0 : dim;
  sweep.direction = AlignedArray(axes * sweep.slots());
  sweep.k2 = AlignedArray(sweep.slots());
  sweep.least_k2.assign(sweep.padded_blocks(), 1);
  sweep.earliest.resize(sweep.blocks());
  int earliest = segment.count;
  for (size_t block = sweep.blocks(); block-- > 0;) {
    const int* samples = &sweep.sample[block * size];
    double least = infinity;
    for (size_t i = 0; i < size; ++i) {
      least = std::min(least, sweep.k2[block * size + i] = segment.k2[samples[i]]);
      for (size_t axis = 0; axis < axes; ++axis)
        sweep.direction[(block * axes + axis) * size + i] =
            segment.direction[axis * segment.padded + samples[i]];
    }
    sweep.least_k2[block] = least;
    sweep.earliest[block] = earliest = std::min(earliest, samples[0]);
  }
}

}  // namespace

Sweep::Sweep(const Segment& segment, int dim) : first_sample(segment.first), block_size(slots_in_block(dim)) {
  const std::vector<Band> bands = dim < 3 ? bands_of(segment, dim) : std::vector<Band>{};
  if (worth_taking(bands, segment, dim)) {
    for (const Band& band : bands) lay_out_band(*this, segment, dim, band);
  } else {
    lay_out_in_order(*this, segment, dim);
  }
  gather_geometry(*this, segment, dim);
}

}  // namespace sphstab
