#include <fmt/core.h>

#include "fixtures/fixtures.hpp"
#include "model/kernels/catalogue.hpp"
#include "model/kernels/quadrature.hpp"

namespace sphstab::test {
namespace {

Json base() {
  return Json::parse(R"({"lattice": "square", "kernels": ["cubic", "wendland_c2"], "h_over_dx": [1.1, 1.4],
                         "stress": [-0.05, 0.3], "k": {"zone": 12}, "density": "continuity"})");
}

/// The parameters are named $a and $b, so that their values can be written in their places.
const std::vector<std::pair<std::string, std::string>>& cases() {
  static const std::vector<std::pair<std::string, std::string>> all = {
      {R"({"viscosity": {"alpha": "$a"}, "xsph": "$b"})", R"({"a": [0, 0.3], "b": [0.5, 0, 0.2]})"},
      {R"({"artificial_stress": {"epsilon": "$a", "exponent": "$b"}})",
       R"({"a": [0.1, 0.3], "b": [2, 4.5]})"},
      {R"({"shear_modulus": "$a", "shifting": "$b"})", R"({"a": [0.1, 0.3], "b": [0.01, 0.1]})"},
      {R"({"viscosity": {"alpha": "$b"}, "integrator": {"scheme": "leapfrog", "dt": "$a"}})",
       R"({"a": [0.3, 1.7], "b": [0.1]})"},
      {R"({"lattice": {"vectors": [["$a", 0], ["$b", 1]]}})", R"({"a": [1, 1.3, 0.8], "b": [0, 0.2]})"},
      {R"({"kernels": ["cubic", {"family": "mix", "of": [{"family": "sinc", "order": "$b"}, "quintic"], "weight": "$a"}],
           "h_over_dx": null, "eta": [1.2, 3.5]})",
       R"({"a": [0, 0.4], "b": [3.5, 8]})"},
      {R"({"lattice": "line", "force_kernel": {"family": "gaussian", "cutoff": "$a"}, "kernels": {"family": "bspline", "order": "$b"}})",
       R"({"a": [2.1, 4.1], "b": [4, 7]})"},
  };
  return all;
}

Json filled(std::string text, const std::string& a, const std::string& b) {
  text.replace(text.find("$a"), 2, a);
  text.replace(text.find("$b"), 2, b);
  return with(base(), text);
}

Json varied(size_t which) {
  return with(filled(cases()[which].first, "a", "b"), R"({"parameters": )" + cases()[which].second + "}");
}

void expect_entries_are_plain_jobs(size_t which, Command command, const RunOptions& options) {
  SCOPED_TRACE(cases()[which].first);
  const Outcome whole = run_in_memory(config_of(varied(which), command), options);
  const RowGrid& grid = whole.job->plan.grid();
  for (int64_t combination = 0; combination < grid.combinations(); ++combination) {
    const std::vector<double> values = grid.values(grid.first_row_of(combination));
    const Json config =
        filled(cases()[which].first, fmt::format("{}", values[0]), fmt::format("{}", values[1]));
    const Outcome plain = run_in_memory(config_of(config, command), options);
    for (int64_t row = 0; row < plain.job->plan.rows(); ++row) {
      const int64_t place = (row / 2 * grid.combinations() + combination) * 2 + row % 2;
      for (const Field& field : plain.job->layout.fields()) {
        ASSERT_EQ(Json(plain.at(field.name, row)).dump(), Json(whole.at(field.name, place)).dump())
            << field.name << " in " << config;
      }
    }
  }
}

void expect_entries_are_plain_jobs(const RunOptions& options) {
  for (size_t which = 0; which < cases().size(); ++which) {
    expect_entries_are_plain_jobs(which, Command::scan, options);
    expect_entries_are_plain_jobs(which, Command::dispersion, options);
  }
}

TEST(Parameters, EachEntryHasTheBitsOfThePlainJob) { expect_entries_are_plain_jobs(on_cpu()); }

TEST(Parameters, EachEntryHasTheBitsOfThePlainJobOnADevice) {
  try {
    make_cuda_host_backend({"", 1});
  } catch (const Error& error) {
    GTEST_SKIP() << error.what();
  }
  expect_entries_are_plain_jobs({{"cuda-host"}});
}

TEST(Parameters, TheBitsDoNotDependOnHowTheWorkIsDivided) {
  for (const size_t which : {0, 4}) {
    for (const char* extra : {"{}", R"({"critical": "a", "growth_threshold": 0.15})"}) {
      const Json config = with(varied(which), extra);
      const Outcome usual = scanned(config);
      for (const Tiling& tiling : {Tiling{1, 1, 16}, Tiling{5, 2, 7}, Tiling{1000, 1000, 1000}})
        EXPECT_TRUE(bit_identical(usual, scanned(config, {{"cpu", 3}, tiling})));
    }
  }
  EXPECT_TRUE(bit_identical(dispersed(varied(4)), dispersed(varied(4), {{"cpu", 2}, {3, 2, 16}})));
}

TEST(Parameters, ACriticalEndIsStableAndAThousandthBeyondItIsNot) {
  const Json cure =
      with(project_json("configs/parameters/cure.json"), R"({"stress": [-0.05, -0.04], "k": {"zone": 16}})");
  const auto growth = [&](double eps, size_t stress) {
    return scanned(with(cure, fmt::format(R"({{"parameters": {{"eps": {}, "n": 6}}}})", eps)))
        .at("growth_rate")[stress];
  };
  const Outcome outcome =
      scanned(with(cure, R"({"parameters": {"n": 6, "eps": [0.5, 0.15, 0, 0.3, 0.17]}})"));
  for (size_t stress = 0; stress < 2; ++stress) {
    const std::vector<double> ends = outcome.windows->ranges().ends(0, stress);
    ASSERT_EQ(ends.size(), 2);
    EXPECT_EQ(growth(ends[0], stress), 0);
    EXPECT_EQ(growth(ends[1], stress), 0);
    EXPECT_GT(growth(ends[0] - 5e-4, stress), 0);
    EXPECT_GT(growth(ends[1] + 5e-4, stress), 0);
  }
}

TEST(Parameters, ARangeOfWholeOrdersEndsAtOneOfThem) {
  const Outcome outcome =
      scanned(with(base(), R"({"kernels": {"family": "bspline", "order": [4, 6, 8, 12]}, "critical": "order",
                                                   "h_over_dx": 1.4, "stress": 0.3, "growth_threshold": 0.01})"));
  const std::vector<double> ends = outcome.windows->ranges().ends(0, 0);
  ASSERT_EQ(ends.size(), 2);
  EXPECT_GT(ends[0], 4);
  EXPECT_EQ(ends[0], std::round(ends[0]));
  EXPECT_EQ(ends[1], 12);
}

TEST(Parameters, TheyKeepTheConfigsOrderAndSpelling) {
  const Config config = read_config(
      {R"({"xsph": [0.1, 0.2], "lattice": "line", "kernels": "cubic", "h_over_dx": 1.2, "stress": 0,
      "k": {"zone": 4}, "parameters": {"Zeta": [1, 2], "c2": {"from": 0.1, "to": 0.3, "points": 21}},
      "viscosity": {"alpha": "zeta * C2 * nu"}, "laminar_viscosity": {"nu": [0.5]}, "critical": "ZETA"})"},
      Command::scan);
  EXPECT_EQ(values_text(config.parameters, std::array{1.0, 2.0, 3.0, 4.0}),
            "xsph = 1, Zeta = 2, c2 = 3, nu = 4");
  EXPECT_EQ(config.critical, 1);
  EXPECT_EQ(config.parameters[2].values[10], 0.2);
  EXPECT_EQ(config.parameters[2].values[7], 0.17);
  EXPECT_EQ(read_config({config.json}, Command::scan).json, config.json);
}

TEST(Parameters, WholeOrdersStayKernelsAndRealOnesAreAnAxis) {
  const auto with_orders = [](const std::string& orders) {
    return config_of(with(base(), R"({"kernels": {"family": "sinc", "order": )" + orders + "}}"));
  };
  EXPECT_EQ(with_orders("[4, 5]").kernels.size(), 2);
  EXPECT_TRUE(with_orders("[4, 5]").parameters.empty());
  EXPECT_EQ(with_orders("4.5").kernels[0].name(), "sinc4.5");
  const Config real = with_orders("[4, 4.5]");
  EXPECT_EQ(real.parameters.at(0).name, "order");
  EXPECT_EQ(read_config({real.json}, Command::scan).json, real.json);
}

TEST(Parameters, AMixIsTheSumOfItsNormalisedParts) {
  const Kernel cubic = named_kernel("cubic", 3);
  const Kernel quintic = named_kernel("quintic", 3);
  const Kernel mix = Kernel::mix("", cubic, quintic, 0.3);
  EXPECT_EQ(mix.support(), 2);
  const Kernel integrated("", mix.shape(), 3);
  EXPECT_NEAR(integrated.normalisation(), 1, 1e-14);
  EXPECT_NEAR(integrated.deviation(), mix.deviation(), 1e-14);
  for (const double q : {0.0, 0.4, 0.9, 1.7}) {
    EXPECT_NEAR(mix.at(q).value, 0.7 * cubic.at(q).value + 0.3 * 3.375 * quintic.at(1.5 * q).value, 1e-14);
    EXPECT_NEAR(mix.at(q).curvature,
                0.7 * cubic.at(q).curvature + 0.3 * 3.375 * 2.25 * quintic.at(1.5 * q).curvature, 1e-13);
  }
}

TEST(Parameters, ASincOfRealOrderIsNormalised) {
  const Kernel sinc("", sinc_power(3.3), 2);
  const auto ring = [](double q) { return 2 * pi * q * std::pow(std::sin(pi * q / 2) / (pi * q / 2), 3.3); };
  EXPECT_NEAR(sinc.normalisation() * integrate(ring, {2}, 1e-3), 1, 1e-12);
}

TEST(Parameters, BadOnesAreRefusedBeforeAnyWork) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> faults = {
      {R"({"xsph": "epz", "parameters": {"eps": [0.1]}})", {"xsph", "\"epz\"", "eps"}},
      {R"({"xsph": "eps"})", {"xsph", "\"eps\"", "parameters"}},
      {R"({"xsph": "1-0.5"})", {"xsph", "not a number"}},
      {R"({"parameters": {"eps": [0.1]}})", {"\"eps\" is not used"}},
      {R"({"xsph": "q", "parameters": {"q": [0.1]}})", {"hide q"}},
      {R"({"xsph": "pi", "parameters": {"Pi": [0.1]}})", {"\"Pi\"", "hide pi"}},
      {R"({"xsph": "a", "parameters": {"a b": [0.1]}})", {"\"a b\" is not usable"}},
      {R"({"xsph": "2a", "parameters": {"a": [0.1, 0.7, 0.2]}})", {"a = 0.7", "xsph", "1.4", "up to 1"}},
      {R"json({"xsph": "sqrt(a)", "parameters": {"a": [0.1, -1, 0.2]}})json", {"a = -1", "xsph"}},
      {R"({"lattice": {"vectors": [[1, "s"], [1, 1]]}, "parameters": {"s": [0, 1, 2]}})",
       {"s = 1", "singular"}},
      {R"({"kernels": {"family": "gaussian", "cutoff": "c"}, "parameters": {"c": [3, 0.5, 2]}})",
       {"c = 0.5", "no neighbour"}},
      {R"({"kernels": {"family": "bspline", "order": "n"}, "parameters": {"n": [4, 4.5]}})",
       {"n = 4.5", "whole"}},
      {R"({"kernels": {"family": "mix", "of": ["cubic", "gaussian"], "weight": 0.5}})",
       {"kernels[0].of[1]", "cutoff"}},
      {R"({"xsph": [0.1, 0.2], "critical": "eps"})", {"critical", "\"eps\"", "xsph"}},
      {R"({"critical": "eps"})", {"critical", "no parameter"}},
      {R"({"viscosity": {"alpha": 1, "eta": [0, 1]}, "laminar_viscosity": {"nu": 1, "eta": [0, 2]}})",
       {"viscosity.eta", "name of its own"}},
      {R"({"xsph": {"from": 0, "to": 1, "points": 1001}, "shifting": {"from": 0, "to": 1, "points": 1000}})",
       {"1001000 combinations", "1000000"}},
  };
  for (const auto& [changes, words] : faults) {
    const std::string error = error_of([&text = changes] { const Plan plan(config_of(with(base(), text))); });
    for (const std::string& word : words) EXPECT_TRUE(contains(error, word));
  }
}

TEST(Parameters, BoxesHoldTheRowsInTheResultsOrder) {
  const Config config = config_of(with(varied(4), R"({"xsph": [0.1, 0.2, 0.3], "critical": "b"})"));
  const RowGrid grid(config);
  for (int64_t first = 0; first < grid.rows(); ++first) {
    ASSERT_EQ(grid.row_at(grid.place(first)), first);
    for (const int64_t most : {1, 5, 30, 1000}) {
      const RowGrid::Box box = grid.box(first, most);
      EXPECT_TRUE(std::ranges::is_sorted(box.rows, {}, [&](int64_t row) { return grid.place(row); }));
      EXPECT_EQ(std::ranges::max(box.rows) - first + 1, box.rows.size());
      EXPECT_LE(box.rows.size(), std::min(most, grid.rows() - first));
    }
  }
}

}  // namespace
}  // namespace sphstab::test
