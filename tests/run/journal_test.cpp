#include "io/result/journal.hpp"

#include "fixtures/fixtures.hpp"
#include "run/merge.hpp"

namespace sphstab::test {
namespace {

/// The parameter is the number of samples in a segment: small to give tiles of partial rows.
class Journals : public ::testing::TestWithParam<int> {
 protected:
  void SetUp() override {
    options.tiling = {1, 1, GetParam()};
    options.backend.threads = 1;
    run_to_file(config_of(config), options, {output});
    expected = maps();
    // A run that is stopped just before it ends leaves its whole journal.
    RunOptions stopped = options;
    bool computed = false;
    stopped.observer.progress = [&](double fraction) { computed = fraction > 0.9999; };
    stopped.observer.interrupted = [&] { return computed; };
    EXPECT_TRUE(
        contains(error_of([&] { resume(config, stopped); }, Error::Kind::interrupted), "same command"));
    whole = file_text(journal);
  }

  void resume(const Json& job, const RunOptions& with_options) const {
    run_to_file(config_of(job), with_options, {output, {}, true});
  }
  [[nodiscard]] Json maps() const { return Json::parse(file_text(output))["kernels"]; }

  Json config = Json::parse(
      R"({"lattice": "square", "kernels": "cubic", "h_over_dx": [1.1, 1.4, 1.7], "stress": [-1, 1], "k": {"zone": 12}, "refine": false})");
  Scratch scratch;
  std::string output = scratch / "out.json";
  std::string journal = Journal::path_for(output);
  RunOptions options = on_cpu();
  Json expected;
  std::string whole;
};

TEST_P(Journals, CutAtAnyBoundaryTheyGiveTheSameResult) {
  const Job job(config_of(config), options.tiling);
  const size_t record = 16 + 8 * job.payload_size(0);
  const size_t header = whole.size() - job.plan.tiles() * record;
  std::vector<size_t> cuts = {
      0, 1, 7, 8, 9, 16, 31, 32, 33, header / 2, header - 1, whole.size() - 1, whole.size()};
  for (const size_t into : {size_t{0}, size_t{1}, size_t{8}, size_t{15}, size_t{16}, size_t{17}, record - 1})
    cuts.insert(cuts.end(), {header + into, header + record + into});
  for (const size_t cut : cuts) {
    write_file(journal, whole.substr(0, cut));
    resume(config, {{"cpu", 2}});  // with other threads, and the tiling that the journal states
    ASSERT_EQ(maps(), expected) << cut;
    ASSERT_EQ(Json::parse(file_text(output))["provenance"]["resumed_tiles"],
              cut < header ? 0 : (cut - header) / record)
        << cut;
    ASSERT_FALSE(std::filesystem::exists(journal));
  }
}

TEST_P(Journals, AFlippedBitGivesTheSameResultOrAnErrorThatLeavesTheFile) {
  Chance chance(18);
  for (int trial = 0; trial < 40; ++trial) {
    std::string damaged = whole;
    damaged[chance.below(trial % 2 == 0 ? 400 : static_cast<int>(whole.size()))] ^=
        static_cast<char>(1 << chance.below(8));
    write_file(journal, damaged);
    try {
      resume(config, options);
    } catch (const Error& error) {
      ASSERT_TRUE(contains(error.what(), "left as it is"));
      ASSERT_EQ(file_text(journal), damaged);
    }
    ASSERT_EQ(maps(), expected);
  }
}

TEST_P(Journals, AnotherConfigIsRefusedAndLeavesThemIntact) {
  EXPECT_TRUE(
      contains(error_of([&] { resume(with(config, R"({"stress": 2})"), options); }), "it differs in stress"));
  EXPECT_TRUE(contains(error_of([&] {
                         run_to_file(config_of(config), options, {output, Shard{1, 2}, true});
                       }),
                       "not 1/2"));
  EXPECT_EQ(file_text(journal), whole);
  EXPECT_EQ(maps(), expected);
}

TEST_P(Journals, TwoRunsCannotWriteOneOutput) {
  const OutputFile first(output);
  EXPECT_TRUE(contains(error_of([&] { resume(config, options); }), "Another run is writing"));
  EXPECT_TRUE(std::filesystem::exists(scratch / "out.json.partial"));
}

TEST_P(Journals, ShardsOfTheSameTilesMergeToTheSameResult) {
  std::vector<std::string> parts;
  for (int index = 6; index >= 0; --index)
    run_to_file(config_of(config), options,
                {parts.emplace_back(scratch / std::to_string(index)), Shard{index, 7}});
  std::filesystem::remove(output);
  merge(parts, output, {});
  EXPECT_EQ(maps(), expected);
}

INSTANTIATE_TEST_SUITE_P(Tilings, Journals, ::testing::Values(0, 10));

}  // namespace
}  // namespace sphstab::test
