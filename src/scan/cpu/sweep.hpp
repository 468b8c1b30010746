// The order in which the CPU visits a segment's samples.
//
// Pruning works on blocks of *slots*, and the closer together a block's wavevectors lie, the tighter its
// bounds. So a fine 2-D zone is visited in square patches rather than along its lines.
#pragma once

#include <vector>

#include "scan/plan/samples.hpp"

namespace sphstab {

/// With each dimension zones get coarser and eigenvalues dearer, so blocks get smaller.
constexpr int slots_in_block(int dim) { return dim == 1 ? 128 : (dim == 2 ? 64 : 16); }
constexpr int largest_block = slots_in_block(1);

/// The columns of the inner table that fill a cache line.
constexpr int cell = 8;

/// Neighbouring runs over a range of columns, whose sums are one matrix product for each channel.
/// Run i and column j are slot i × run_step + (j / cell) × cell_step + j % cell of their chunk.
struct Band {
  int first_run = 0;
  int runs = 0;
  int first_column = 0;
  int columns = 0;

  /// In 1-D a run continues the one before, so a block is part of one run. In 2-D it is a cell of each run.
  static constexpr int run_step(int dim) { return dim == 1 ? slots_in_block(1) : cell; }
  static constexpr int cell_step(int dim) { return dim == 1 ? cell : slots_in_block(2); }
};

/// Whole blocks whose sums are computed together, and stay in the first-level cache until they are used.
struct Chunk {
  static constexpr int largest = 1024;

  /// Slots with no sample of their own repeat another, which changes no minimum.
  struct Repeat {
    int first;
    int count;
    int source;
  };

  int first_slot = 0;
  int slots = 0;
  Band band;  ///< without runs, the slots are the samples in their own order
  std::vector<Repeat> repeats;
};

struct Sweep {
  static constexpr int most_blocks = Segment::largest / slots_in_block(3);

  Sweep(const Segment& segment, int dim);

  [[nodiscard]] int slots() const { return static_cast<int>(sample.size()); }
  [[nodiscard]] int blocks() const { return slots() / block_size; }
  [[nodiscard]] size_t padded_blocks() const { return round_up(blocks(), 8); }

  int64_t first_sample;  ///< of the segment
  int block_size;
  std::vector<Chunk> chunks;
  std::vector<int> sample;       ///< [slot]; a block's samples first appear in ascending order
  AlignedArray direction;        ///< [block][axis][slot]
  AlignedArray k2;               ///< [slot]
  std::vector<double> least_k2;  ///< [block], padded to a multiple of 8
  std::vector<int> earliest;     ///< [block]: the first sample in it or in any later block
};

}  // namespace sphstab
