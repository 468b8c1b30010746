#include "fixtures/fixtures.hpp"
#include "model/schemes/library.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab::test {
namespace {

constexpr const char* usual_force = "d/dt v = -sum(m_b * (p_a/rho_a^2 + p_b/rho_b^2) * gradW)";

Json one_wave_of(const Json& equations) {
  return {{"lattice", "square"}, {"kernels", "quintic"},          {"h_over_dx", 1.2},
          {"stress", -0.1},      {"k", {{"list", {{1.1, 0.4}}}}}, {"equations", equations}};
}

std::vector<double> omega2_of(const Json& equations) {
  const Outcome outcome = dispersed(one_wave_of(equations));
  return {outcome.at("omega2").begin(), outcome.at("omega2").end()};
}

void expect_standard_scheme(const Json& equations) {
  const std::vector<double> found = omega2_of(equations), standard = omega2_of("standard");
  for (size_t i = 0; i < standard.size(); ++i) EXPECT_NEAR(found[i], standard[i], 1e-12) << equations;
}

TEST(Language, MistakesNameTheLineTheNameAndTheRemedy) {
  struct Mistake {
    std::vector<std::string> lines;
    std::vector<std::string> said;
  };
  const std::string density = "rho = sum(m_b * W)", pressure = "p = rho - 1 + stress";
  const std::vector<Mistake> mistakes = {
      {{density, "p = rh0 - 1", usual_force}, {"line 2", "\"rh0\"", "\"rho\""}},
      {{density, pressure, "d/dt v = -sum(p_b * W)"}, {"line 3", "\"v\"", "vector", "scalar"}},
      {{density, pressure, "d/dt v = p_b * gradW"}, {"line 3", "\"v\"", "sum("}},
      {{density, pressure, "p = 2 * rho", usual_force}, {"line 3", "\"p\"", "line 2"}},
      {{"rho = p + 1", pressure, usual_force}, {"line ", "rho", "circle", "solve"}},
      {{density, pressure, "d/dt v = vector(0, -1, 0) - sum(p_b * gradW)"}, {"line 3", "\"v\"", "steady"}},
      {{density, "rest p = 0", "solve p: 0 * p = rho - rest(rho)", usual_force},
       {"line 3", "\"p\"", "singular"}},
      {{density, pressure, usual_force, "solve h: h = 1.3*(m/rho)^(1/d)"}, {"line 4", "rest(rho * h^d)"}},
      {{pressure, usual_force, "d/dt rho = sum(dot(v_ab, gradW))"}, {"line 3", "rest rho"}},
      {{density, pressure, usual_force, "h = 2"}, {"line 4", "\"h\"", "solve"}},
      {{density, pressure, "d/dt v = -sum(p_b * x_b)"}, {"line 3", "x_ab"}},
      {{density, pressure, "d/dt v = -sum(p_b * gradW"}, {"line 3", "\")\""}},
      {{density, pressure, "d/dt v = sum(v_ab * gradW)"}, {"line 3", "dot"}},
      {{density, pressure, "d/dt v = sum(abs(max(p_ab, 0)) * gradW)"}, {"line 3", "kink"}},
      {{density, pressure, "d/dt v = -sum(p_b * gradW) / dt"}, {"line 3", "\"dt\"", "integrator"}},
      {{density, "p = __import__('os').system('true')", usual_force}, {"line 2"}},
  };
  for (const Mistake& mistake : mistakes) {
    const std::string message = error_of([&] { omega2_of(mistake.lines); });
    for (const std::string& part : mistake.said) EXPECT_TRUE(contains(message, part));
  }
}

TEST(Language, TextFromAPaperOrAnEditorIsReadAsMeant) {
  const Scratch scratch;
  write_file(scratch / "pasted.sph",
             "\xEF\xBB\xBF# Écoulement\r\nρ = sum(m_b × W)\r\np = ρ − (1 − stress) · rest(ρ)\r\n"
             "d/dt v = −sum(m_b\u00A0* (p_a/ρ_a² + p_b/ρ_b**2)\r\n\t* gradW)\r\n");
  expect_standard_scheme(scratch / "pasted.sph");
  expect_standard_scheme({"d/dt v = -sum(m_b * f * gradW)", "f = p_a/rho_a^2 +", "p_b/rho_b^2  # a pair's",
                          "lambda = 1 - stress", "p = rho", "  - lambda * rest(rho)", "rho = sum(m_b * W)"});
}

/// A random formula in `p`, and its slope where p is 1.
struct RandomFormula {
  std::string text;
  double value, slope;
};

RandomFormula random_formula(Chance& chance, int depth) {
  if (depth == 0) {
    const double number = 1 + chance.below(8) / 4.0;
    return chance.below(2) == 0 ? RandomFormula{"q", 1, 1}
                                : RandomFormula{fmt::format("{}", number), number, 0};
  }
  const RandomFormula a = random_formula(chance, depth - 1), b = random_formula(chance, chance.below(depth));
  const auto joined = [&](const char* form) { return fmt::format(fmt::runtime(form), a.text, b.text); };
  switch (chance.below(7)) {  // every value stays positive
    case 0:
      return {joined("({} + {})"), a.value + b.value, a.slope + b.slope};
    case 1:
      return {joined("({} * {})"), a.value * b.value, a.slope * b.value + a.value * b.slope};
    case 2:
      return {joined("({} / {})"), a.value / b.value, (a.slope - a.value * b.slope / b.value) / b.value};
    case 3:
      return {joined("sqrt({})"), std::sqrt(a.value), a.slope / 2 / std::sqrt(a.value)};
    case 4:
      return {joined("(0 - -{}^2)"), a.value * a.value, 2 * a.value * a.slope};
    case 5:
      return {joined("exp(-{} / 64)"), std::exp(-a.value / 64), -a.slope / 64 * std::exp(-a.value / 64)};
    default:
      return {joined("norm(vector({}, {}, 5))"), std::hypot(a.value, b.value),
              (a.value * a.slope + b.value * b.slope) / std::hypot(a.value, b.value)};
  }
}

TEST(Language, RandomFormulasHaveTheirValuesAndSlopes) {
  Chance chance(41);
  for (int trial = 0; trial < trials(100); ++trial) {
    const RandomFormula f = random_formula(chance, 1 + trial % 5);
    const auto with_pressure = [](const std::string& law) {
      return omega2_of({"rho = sum(m_b * W)", "q = rho / rest(rho)", "p = " + law, usual_force});
    };
    const std::vector<double> found = with_pressure(f.text),
                              linear = with_pressure(fmt::format("{} + {} * (q - 1)", f.value, f.slope));
    for (size_t i = 0; i < found.size(); ++i)
      EXPECT_NEAR(found[i], linear[i], 1e-10 * (f.value + std::abs(f.slope))) << f.text;
  }
}

TEST(Language, DamagedTextIsReadOrRefusedWithItsLine) {
  Chance chance(42);
  const std::string letters = "()+-*/^,=:<_abrxW0. \n#";
  for (int trial = 0; trial < trials(400); ++trial) {
    std::string text(scheme_library()[trial % scheme_library().size()].text);
    for (int change = 0; change <= trial % 3; ++change)
      text.replace(chance.below(static_cast<int>(text.size())), chance.below(3), chance.below(2),
                   letters[chance.below(static_cast<int>(letters.size()))]);
    try {
      dispersed(with(one_wave_of(std::vector{text}), R"({"stress": 0.5})"));
    } catch (const Error& error) {
      EXPECT_EQ(error.kind(), Error::Kind::bad_input) << text;
      EXPECT_TRUE(contains(error.what(), "line ")) << text;
    }
  }
}

TEST(Language, TextPastALimitIsRefused) {
  const auto refusal = [](const std::vector<std::string>& lines) {
    return error_of([&] { omega2_of(lines); });
  };
  const size_t deep = limits::equations_nesting + 1;
  EXPECT_TRUE(
      contains(refusal({"d/dt v = " + std::string(deep, '(') + "v" + std::string(deep, ')')}), "100"));
  EXPECT_TRUE(contains(refusal({"d/dt v = " + std::string(20'000, '-') + "v"}), "line 1"));
  EXPECT_TRUE(contains(refusal({"d/dt v = v #" + std::string(limits::equations_bytes, ' ')}), "100000"));
  std::vector<std::string> many = {"d/dt v = -v"}, chain = {"d/dt v = -a0 * v", "a3000 = 1"};
  for (int i = 0; i < limits::unknowns; ++i)
    many.push_back(fmt::format("rest u{0} = 0\nd/dt u{0} = -u{0}", i));
  for (int i = 0; i < 3000; ++i) chain.push_back(fmt::format("a{} = a{} + 1", i, i + 1));
  EXPECT_TRUE(contains(refusal(many), "48"));
  EXPECT_TRUE(contains(refusal(chain), "400"));
}

TEST(Language, AKinkCountsHalfAndIsNamed) {
  const auto with_viscosity = [](const char* approach) {
    return one_wave_of({"rho = sum(m_b * W)", "p = rho - (1 - stress) * rest(rho)",
                        fmt::format("{} + sum({} / r^2 * gradW)", usual_force, approach)});
  };
  const Outcome kinked = dispersed(with_viscosity("min(dot(v_ab, x_ab), 0)"));
  const Outcome halved = dispersed(with_viscosity("dot(v_ab, x_ab) / 2"));
  EXPECT_NEAR(kinked.at("damping_rate")[1], halved.at("damping_rate")[1], 1e-13);
  EXPECT_GT(halved.at("damping_rate")[1], 0.01);
  EXPECT_TRUE(contains(join(kinked.job->plan.overview().warnings, " "), "line 3"));
  EXPECT_TRUE(halved.job->plan.overview().warnings.empty());
}

}  // namespace
}  // namespace sphstab::test
