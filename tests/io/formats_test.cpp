#include <bit>
#include <charconv>

#include "fixtures/fixtures.hpp"
#include "io/result/json_numbers.hpp"
#include "io/text/base64.hpp"
#include "run/merge.hpp"
#include "support/plugin.hpp"

namespace sphstab::test {
namespace {

Json without_provenance(const std::string& path) {
  return with(Json::parse(file_text(path)), R"({"provenance": null})");
}

std::string version1(const std::string& name) { return SPHSTAB_SOURCE "/tests/data/version1/" + name; }

TEST(Formats, NumbersReadBackToTheSameDoubles) {
  std::mt19937_64 random(17);
  std::vector<double> values = {0,
                                1,
                                -1,
                                10,
                                0.1,
                                1e-4,
                                1e-5,
                                123456,
                                1e15,
                                1e16,
                                1e22,
                                9007199254740993.0,
                                5e-324,
                                1.7976931348623157e308,
                                1234567890123456.5};
  for (int i = 0; i < 20000; ++i) {
    values.push_back(std::bit_cast<double>(random() & ~(uint64_t{1} << 52)));
    values.push_back(static_cast<double>(random() >> (random() % 64)) *
                     std::pow(10, static_cast<int>(random() % 44) - 32));
  }
  const Json parsed = Json::parse(json_array(values, {std::ssize(values)}));
  for (size_t i = 0; i < values.size(); ++i) ASSERT_EQ(parsed[i].get<double>(), values[i]);
  EXPECT_EQ(json_array(std::vector{0.25, -100.0, 1.5e-7, infinity}, {2, 2}), "[[0.25,-100],[1.5e-7,null]]");
}

TEST(Formats, Base64IsStrict) {
  EXPECT_EQ(to_base64(std::vector{1.0}), "AAAAAAAA8D8=");
  for (const std::vector<double>& values : {std::vector<double>{}, {1.0}, {1.0, pi}, {1.0, pi, -2.0}})
    EXPECT_EQ(from_base64(to_base64(values)), values);
  for (const char* text : {"AAAAAAAA8D9=", "AAAAAAAA8D8", "AAAA*AAA8D8=", "AA"})
    EXPECT_FALSE(from_base64(text)) << text;
}

TEST(Formats, UsersTextStaysTextAndTheConfigRunsAgain) {
  const Scratch scratch;
  Json config =
      with(project_json("configs/own_kernels.json"), R"({"h_over_dx": [1.4, 1.1], "stress": [5, -1, 5]})");
  const std::string name = "a \"b\"\\\n\x1b[2J{} \u03c9";
  config["kernels"][0]["name"] = config["description"] = name;
  EXPECT_EQ(run_to_file(config_of(config), on_cpu(), {scratch / "a.json"}).find('\x1b'), std::string::npos);
  const Json result = without_provenance(scratch / "a.json");
  EXPECT_EQ(result["kernels"][0]["name"], name);
  EXPECT_EQ(result["kernels"][0]["stable_windows"], Json::parse("[[[1.1, 1.1]], [], [[1.1, 1.1]]]"));
  run_to_file(config_of(result["config"]), on_cpu(), {scratch / "b.json"});
  EXPECT_EQ(without_provenance(scratch / "b.json"), result);
}

TEST(Formats, AStoredVersion1ResultOpensWhole) {
  const Scratch scratch;
  merge({version1("result.json")}, scratch / "again.json", {});
  EXPECT_EQ(Json::parse(file_text(scratch / "again.json")), Json::parse(file_text(version1("result.json"))));
  merge({version1("part-1.json"), version1("part-0.json")}, scratch / "joined.json", {});
  EXPECT_EQ(without_provenance(scratch / "joined.json")["kernels"][0]["growth_rate"],
            without_provenance(version1("result.json"))["kernels"][0]["growth_rate"]);
}

TEST(Formats, AStoredVersion1Hdf5ResultOpensWhole) {
  if (!plugin_present("hdf5")) GTEST_SKIP() << "built without HDF5";
  const Scratch scratch;
  merge({version1("result.h5")}, scratch / "again.json", {});
  EXPECT_EQ(without_provenance(scratch / "again.json"), without_provenance(version1("result.json")));
}

TEST(Formats, AStoredVersion1JournalResumes) {
  const Scratch scratch;
  const Json stored = without_provenance(version1("result.json"));
  write_file(scratch / "out.json.journal", file_text(version1("result.json.journal")));
  run_to_file(config_of(stored["config"]), on_cpu(), {scratch / "out.json", {}, true});
  const Json resumed = Json::parse(file_text(scratch / "out.json"));
  EXPECT_EQ(resumed["provenance"]["resumed_tiles"], 6);
  const Json want = stored["kernels"][0].flatten();
  const Json got = resumed["kernels"][0].flatten();
  for (const auto& [path, value] : want.items()) {
    if (value.is_number() && (path.starts_with("/growth_rate") || path.starts_with("/fastest_k/0"))) {
      EXPECT_NEAR(std::abs(got.at(path).get<double>()), std::abs(value.get<double>()), 1e-12) << path;
    }
  }
}

TEST(Formats, AFileFromALaterReleaseIsRefused) {
  const Scratch scratch;
  write_file(scratch / "later.json",
             with(Json::parse(file_text(version1("result.json"))), R"({"format_version": 2})").dump());
  EXPECT_TRUE(contains(error_of([&] { merge({scratch / "later.json"}, scratch / "out.json", {}); }),
                       "format version 2"));
}

}  // namespace
}  // namespace sphstab::test
