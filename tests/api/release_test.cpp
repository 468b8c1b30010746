// Holds the public header to all that release 1.0.0 declared.
#include <gtest/gtest.h>

#include <cmath>
#include <sphstab/sphstab.hpp>

namespace {

using namespace sphstab;

static_assert(std::is_base_of_v<std::runtime_error, Error> &&
              std::is_constructible_v<Error, Error::Kind, std::string>);
static_assert(int(Error::Kind::failure) == 1 && int(Error::Kind::bad_input) == 2 &&
              int(Error::Kind::unavailable) == 3 && int(Error::Kind::interrupted) == 4);
static_assert(std::is_same_v<decltype(&Result::save), void (Result::*)(const std::string&) const>);

TEST(Release, AProgramWrittenForItStillWorks) {
  const char* config =
      R"({"lattice": "line", "kernels": "cubic", "h_over_dx": 1, "stress": -1, "k": {"zone": 4}})";
  const Result result = scan(config, Options{"cpu", 1, [](double) { return true; }});
  const auto [shape, values] = result.array("growth_rate");
  EXPECT_EQ(shape, (std::vector<std::size_t>{1, 1, 1}));
  EXPECT_NEAR(values.at(0), std::sqrt(8.0), 1e-12);
  EXPECT_EQ(result.kernels(), std::vector<std::string>{"cubic"});
  EXPECT_EQ(dispersion(config, {.backend = "cpu", .threads = 1}).stress(), std::vector<double>{-1});
  EXPECT_FALSE(version().empty());
  try {
    scan("{}");
    FAIL() << "an empty config was accepted";
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), Error::Kind::bad_input);
  }
}

TEST(Release, AResultHasItsAxesWarningsAndConfig) {
  const ScanConfig config{
      .lattice = "line", .kernels = {"spiky"}, .h_over_dx = {2, 2.5}, .integrator = "leapfrog"};
  const Result result = scan(config.json());
  const std::vector<Axis> axes = result.axes("max_courant");
  ASSERT_EQ(axes.size(), 3U);
  EXPECT_EQ(axes[1].name, "h");
  EXPECT_EQ(axes[1].values, config.h_over_dx);
  EXPECT_EQ(result.axes("fastest_k").back().name, "component");
  EXPECT_EQ(scan(result.config()).array("max_courant").values, result.array("max_courant").values);

  const Result waves = dispersion(R"({"lattice": "line", "kernels": {"family": "gaussian", "cutoff": 2},
      "h_over_dx": 1, "stress": 1, "k": {"list": [1, 2]}, "parameters": {"a": [0.1, 0.2]}, "xsph": "a"})");
  EXPECT_EQ(waves.warnings().size(), 1U);
  EXPECT_EQ(waves.array("k").values, (std::vector<double>{1, 2}));
  EXPECT_EQ(waves.axes("omega2")[1].values, (std::vector<double>{0.1, 0.2}));
}

}  // namespace
