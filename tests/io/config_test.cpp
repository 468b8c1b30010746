#include "fixtures/fixtures.hpp"

namespace sphstab::test {
namespace {

constexpr std::string_view clean_config =
    R"({"lattice": "square", "kernels": ["wendland_c2"], "h_over_dx": [1.2, 1.5], "stress": -0.5, "k": {"zone": 8}, "refine": false})";

std::string canonical(std::string_view text, std::vector<std::string> overrides = {}) {
  return read_config({std::string(text), std::move(overrides)}, Command::scan).json;
}

std::string widened(std::string_view text, size_t width, bool big_endian) {
  std::string wide;
  for (const char letter : text)
    wide += big_endian ? std::string(width - 1, 0) + letter : letter + std::string(width - 1, 0);
  return wide;
}

TEST(Configs, AsPeopleSaveThemReadAlike) {
  const std::string text(clean_config);
  const std::vector<std::string> variants = {
      "\xef\xbb\xbf" + text,
      "\xff\xfe" + widened(text, 2, false),
      "\xfe\xff" + widened(text, 2, true),
      widened(text, 2, false),
      std::string("\xff\xfe\0\0", 4) + widened(text, 4, false),
      "// caf\xe9\r\n" + text + "\r\n# end\x1a",
      R"({"Lattice": " SQUARE", /* a, "b" */ "KERNELS": ["Wendland-C2",], "h-over-dx": ["1.2", +1.5], "stress": -.5, "K": {"Zone": 8.0,}, "refine": False,})",
      std::string("{lattice: 'square', kernels: \u201cWendlandC2\u201d,\u00a0h_over_dx: [12e-1,1.5], stress: "
                  "\"\u22120.5\", k: {zone: \"8\"}, refine: \"false\"}"),
      canonical(text)};
  for (const std::string& variant : variants) EXPECT_EQ(canonical(variant), canonical(text)) << variant;
}

TEST(Configs, OverridesSetAndRemoveKeys) {
  const Json set =
      Json::parse(canonical(clean_config, {"k.zone=32", "kernels=[cubic, m5]", "h_over_dx=null", "eta=1.3",
                                           "viscosity.alpha=0.5", "description=a=b, c"}));
  EXPECT_EQ(set["k"]["zone"], 32);
  EXPECT_EQ(set["kernels"], Json::parse(R"(["cubic", "m5"])"));
  EXPECT_EQ(set["viscosity"], Json::parse(R"({"alpha": 0.5, "eta": 0})"));
  EXPECT_EQ(set["description"], "a=b, c");
  EXPECT_FALSE(set.contains("h_over_dx"));
  EXPECT_TRUE(contains(error_of([] { canonical(clean_config, {"stress=1,5"}); }), "decimal comma"));
  EXPECT_TRUE(contains(error_of([] { canonical(clean_config, {"stress"}); }), "key=value"));
}

TEST(Configs, BrokenOrAmbiguousTextIsRefusedWithItsPlace) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "empty"},
      {"[1]", "one object"},
      {"{\"stress\": 1,\n\"Stress\": 2}", "\"Stress\": this key is a duplicate"},
      {"{\n\"stress\": 1,5}", "line 2: \"1,5\" looks like a number with a decimal comma"},
      {"{\"stress\": [0,5, 1,5]}", "\"0,5\""},
      {"{\n\n\"stress\" 1}", "line 3"},
      {"{\"stress\": [1,,2]}", "not valid JSON"},
      {"{/* open", "never ends"},
      {"{\"lattice\": \"squ", "no closing quote"},
      {"{\"description\": \"caf\xe9\"}", "UTF-8"},
      {"{\"a\": " + std::string(100000, '['), "nested more than 32"},
      {std::string(clean_config) + "{}", "not valid JSON"}};
  for (const auto& test : cases) EXPECT_TRUE(contains(error_of([&] { canonical(test.first); }), test.second));
}

TEST(Configs, BadValuesNameTheKeyTheValueAndARemedy) {
  const std::vector<std::vector<std::string>> cases = {
      {R"({"kernals": 1})", "\"kernals\"", "Did you mean \"kernels\""},
      {R"({"kernels": ["qintic"]})", "kernels[0]: \"qintic\"", "Did you mean \"quintic\""},
      {R"({"kernels": []})", "kernels: []", "at least one"},
      {R"({"kernels": {"family": "bspline", "order": 17}})", "order: 17", "up to 16"},
      {R"({"kernels": {"family": "piecewise", "pieces": {"to": 2, "coefficients": -1}}})",
       "cannot be normalised"},
      {R"({"kernels": {"family": "table", "q": [0, 1, 1, 2], "values": [3, 2, 1, 0]}})",
       "q: [0.0,1.0,1.0,2.0]", "without repeats"},
      {R"({"lattice": "hex"})", "Did you mean \"hexagonal\""},
      {R"({"lattice": {"vectors": [[1, 2], [2, 4]]}})", "singular"},
      {R"({"lattice": {"vectors": [[1, 0, 0], [0, 1, 0]]}})", "lattice.vectors[0]", "Give 2"},
      {R"({"stress": "NaN"})", "stress: \"NaN\"", "finite"},
      {R"({"stress": "1e999"})", "stress: \"1e999\"", "finite"},
      {R"({"stress": true})", "stress: true is not a number"},
      {R"({"stress": null})", "stress: this key is missing"},
      {R"({"stress": {"from": -1, "to": 1, "points": 3, "scale": "log"}})", "same sign"},
      {R"({"h_over_dx": 0.4})", "h_over_dx: at 0.4", "Give more than 0.5"},
      {R"({"h_over_dx": 1e4})", "neighbours, over the limit"},
      {R"({"h_over_dx": {"from": 1, "to": 2, "points": 1e12}})", "h_over_dx.points", "limit"},
      {R"({"eta": 1.2})", "h_over_dx and eta", "Keep one"},
      {R"({"h_over_dx": null, "neighbours": 50, "kernels": "gaussian"})", "no finite support"},
      {R"({"k": {"zone": 8.5}})", "k.zone: 8.5", "whole number"},
      {R"({"k": {"zone": 8, "points": 3}})", "unknown key \"points\""},
      {R"({"k": {"list": [[1, 2, 3]]}})", "k.list[0]", "dimension 2"},
      {R"({"k": {"direction": [0, 0], "from": 0, "to": 1, "points": 3}})", "k.direction", "not zero"},
      {R"({"k": {"path": ["G", "K"]}})", "k.path[1]: \"K\"", "G, X, M"},
      {R"({"growth_threshold": -1})", "growth_threshold: -1", "from 0"},
      {R"({"pressure": "energy", "stress_shift": 1})",
       "\"energy\" is not supported together with \"stress_shift\"", "ideal gas"},
      {R"({"kernels": {"family": "series", "coefficients": [1], "volume_slope": [0]}})", "volume_slope",
       "2-D"}};
  for (const auto& test : cases) {
    const std::string message = error_of([&] { config_of(with(Json::parse(clean_config), test[0])); });
    for (size_t i = 1; i < test.size(); ++i) EXPECT_TRUE(contains(message, test[i]));
  }
}

TEST(Configs, AxesAndMeasuresGiveTheStatedValues) {
  const Json base =
      with(Json::parse(clean_config), R"({"kernels": "cubic", "lattice": "fcc", "h_over_dx": null})");
  EXPECT_NEAR(config_of(with(base, R"({"eta": 1.2348})")).h[0][0] * 2, 1.2348 * 1.825742, 1e-6);
  EXPECT_DOUBLE_EQ(config_of(with(base, R"({"support_over_dx": 2.4})")).h[0][0], 1.2);
  EXPECT_NEAR(config_of(with(base, R"({"neighbours": 57.9058})")).h[0][0], 1.2, 1e-6);
  EXPECT_EQ(
      config_of(with(base, R"({"eta": 1.2, "stress": {"from": -0.3, "to": 0.1, "points": 5}})")).stress[3],
      0);
  EXPECT_EQ(
      config_of(with(base, R"({"eta": 1.2, "stress": {"from": 100, "to": 1, "points": 3, "scale": "log"}})"))
          .stress,
      (std::vector<double>{100, 10, 1}));
  const Sampling path = config_of(with(base, R"({"eta": 1.2, "k": {"path": "\u0393-x-W", "points": 3}})")).k;
  EXPECT_EQ(path.points.size(), 5U);
  EXPECT_EQ(path.labels.at(2).index, 4);
}

}  // namespace
}  // namespace sphstab::test
