#include "scan/cpu/sweep.hpp"

#include <set>

#include "fixtures/fixtures.hpp"
#include "scan/cpu/lattice_sums.hpp"

namespace sphstab::test {
namespace {

void expect_every_sample_in_order(const Sweep& sweep, const Segment& segment) {
  std::set<int> seen;
  for (int block = sweep.blocks(); block-- > 0;) {
    std::set<int> in_block;
    for (const int sample :
         std::span(sweep.sample).subspan(size_t(block) * sweep.block_size, sweep.block_size)) {
      if (in_block.insert(sample).second) {
        ASSERT_EQ(sample, *in_block.rbegin());
      }
    }
    seen.merge(in_block);
    ASSERT_EQ(sweep.earliest[block], *seen.begin());
  }
  EXPECT_EQ(std::ssize(seen), segment.count);
  EXPECT_EQ(*seen.begin(), 0);
  EXPECT_EQ(*seen.rbegin(), segment.count - 1);
}

void expect_each_slot_to_have_its_samples_sums(const Sweep& sweep, const Segment& segment, const Plan& plan) {
  const RowModel row = plan.model(0);
  LatticeSums by_chunk(plan);
  LatticeSums by_sample(plan);
  by_chunk.prepare(row, segment);
  by_sample.prepare(row, segment);
  for (const Chunk& chunk : sweep.chunks) {
    const double* found = by_chunk.compute(chunk);
    for (int slot = 0; slot < chunk.slots; ++slot) {
      const double* expected = by_sample.compute(sweep.sample[chunk.first_slot + slot], 1);
      for (int c = 0; c < plan.scheme().channels; ++c)
        ASSERT_EQ(found[by_chunk.place(c) + slot], expected[by_sample.place(c)]);
    }
  }
}

TEST(Sweep, VisitsEverySampleWithItsOwnSums) {
  Chance chance(19);
  std::array<int, 3> banded{};
  for (int trial = 0; trial < 30; ++trial) {
    const int dim = 1 + trial % 3;
    Json config = chance.config(dim);
    config["symmetry"] = trial % 4 != 3;
    config["k"]["zone"] = 2 + chance.below(std::array{8000, 500, 10}.at(dim - 1));
    SCOPED_TRACE(config.dump());
    const Plan plan(config_of(config), {0, 0, 2000 + chance.below(2000)});
    const Segment segment = plan.samples().segment(chance.below(static_cast<int>(plan.samples().segments())));
    const Sweep sweep(segment, dim);
    banded.at(dim - 1) += sweep.chunks[0].band.runs > 0 ? 1 : 0;
    expect_every_sample_in_order(sweep, segment);
    expect_each_slot_to_have_its_samples_sums(sweep, segment, plan);
  }
  EXPECT_GT(banded[0], 1);
  EXPECT_GT(banded[1], 1);
}

}  // namespace
}  // namespace sphstab::test
