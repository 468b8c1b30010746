#include "model/schemes/key_equations.hpp"

#include "model/language/syntax.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

using Formulation = Equations::Formulation;

/// Ga and Gb stand for the kernel's gradient as each particle of a pair has it. Fa and Fb are the forces of a
/// unit stress in each.
class KeyWriter {
 public:
  KeyWriter(const Equations& equations, bool varies_with_volume, double glass_exponent)
      : e_(equations),
        varies_(varies_with_volume),
        glass_exponent_(glass_exponent),
        is_meshless_(e_.gradient == Gradient::meshless) {}

  SchemeText run(StressGiven stress) {
    if (stress == StressGiven::as_in_config && (e_.stress_offset != 0 || e_.stress_sign() < 0)) {
      line("background = {} {} stress", number("stress_shift", e_.stress_offset),
           e_.stress_sign() < 0 ? '-' : '+');
      background_ = "background";
    }
    add_density();
    add_gradients();
    add_pressure();
    is_meshless_ ? add_flux() : add_pressure_force();
    if (e_.artificial_stress) add_artificial_stress(*e_.artificial_stress);
    if (e_.field.alfven_speed > 0) add_field();
    for (const Term& term : e_.terms) add_term(term);
    if (!drift_.empty()) line("d/dt x = v{}", drift_);
    line("d/dt v = {}", forces_);
    if (!e_.summation) line("d/dt rho = {}", density_rate_);
    return std::move(text_);
  }

 private:
  template <class... Args>
  void line(fmt::format_string<Args...> text, Args&&... args) {
    fmt::format_to(std::back_inserter(text_.lines), text, std::forward<Args>(args)...);
    text_.lines += '\n';
  }

  /// A further line of an equation.
  template <class... Args>
  static void extend(std::string& equation, fmt::format_string<Args...> text, Args&&... args) {
    equation += "\n         ";
    fmt::format_to(std::back_inserter(equation), text, std::forward<Args>(args)...);
  }

  std::string number(std::string name, double value) {
    text_.numbers.push_back({name, value});
    return name;
  }

  /// Of the two particles' kernels.
  [[nodiscard]] std::string mean(const char* kernel) const {
    return e_.adaptive ? fmt::format("({0} + {0}(r, h_b)) / 2", kernel) : kernel;
  }
  [[nodiscard]] const char* mean_h() const { return e_.adaptive ? "((h_a + h_b) / 2)" : "h"; }
  [[nodiscard]] const char* over_omega() const { return e_.has_omega() ? " / Omega" : ""; }

  /// r², softened by η.
  std::string softened(const char* name, const Term& term) {
    return term.eta == 0 ? "r^2" : fmt::format("(r^2 + ({} * {})^2)", number(name, term.eta), mean_h());
  }

  void add_density() {
    if (varies_) {
      line("rest rho = sum(m_b * W)");
      line("swelling = rest(rho) * (1/rho_a + 1/rho_b) / 2 - 1");
      line("solve rho: rho = sum(m_b * (W + swelling * Wv))");
    } else if (e_.summation) {
      line("rho = {}(m_b * W)", e_.self_term ? "sum" : "sum_others");
    } else {
      line("rest rho = 1");
    }
    if (e_.adaptive) line("solve h: rho * h^d = rest({}h^d)", glass_exponent_ > 0 ? "" : "rho * ");
    if (e_.has_omega())
      line("Omega = {}",
           e_.summation ? "-sum(m_b * r * dW) / (d * rho)" : "1 - sum(m_b * (d * W + r * dW)) / (d * rho)");
  }

  void add_inverse(const std::string& name, const std::string& moment) {
    if (glass_exponent_ == 0) return line("{} = inverse({})", name, moment);
    // Where the neighbours barely span the axes, as they may in a shaken start, the matrix is made isotropic.
    line("T = {}", moment);
    line("{} = if(det(T) > 0.01 * (trace(T)/d)^d, inverse(T), if(trace(T) > 0, d / trace(T), 0) * I)", name);
  }

  /// Gives Ga and Gb, of the kernel whose names have this ending.
  std::array<std::string, 2> gradients_of(const char* ending) {
    const auto at_b = [&](const char* kernel, const char* argument) {
      return fmt::format("{}{}{}", kernel, ending, e_.adaptive ? fmt::format("({}, h_b)", argument) : "");
    };
    if (varies_) return {"(gradW + swelling * gradWv)", "(gradW + swelling * gradWv)"};
    if (e_.gradient == Gradient::standard) return {fmt::format("gradW{}", ending), at_b("gradW", "x_ab")};
    if (e_.gradient == Gradient::corrected) {
      add_inverse(fmt::format("L{}", ending),
                  fmt::format("-sum(m_b / rho_b * outer(x_ab, gradW{}))", ending));
      line("Ga{0} = L{0}_a * gradW{0}\nGb{0} = L{0}_b * {1}", ending, at_b("gradW", "x_ab"));
    } else {
      add_inverse(fmt::format("C{}", ending), fmt::format("sum({} * W{} * outer(x_ab, x_ab))",
                                                          is_meshless_ ? "m / rho" : "m_b / rho_b", ending));
      line("Ga{0} = -W{0} * C{0}_a * x_ab\nGb{0} = -{1} * C{0}_b * x_ab", ending, at_b("W", "r"));
    }
    return {fmt::format("Ga{}", ending), fmt::format("Gb{}", ending)};
  }

  void add_gradients() {
    const bool needs_both =
        e_.force_kernel && !is_meshless_ && (!e_.summation || e_.find(Term::shear_modulus) != nullptr);
    force_ = gradients_of(e_.force_kernel ? "2" : "");
    own_gradient_ = needs_both ? gradients_of("")[0] : force_[0];
    if (is_meshless_) {
      line("face = {} / rho_a^2 + {} / rho_b^2\nFa = face / 2\nFb = face / 2", force_[0], force_[1]);
      own_gradient_ = "(rho^2 * Fa)";
    } else {
      for (const int end : {0, 1})
        line("F{0} = {1} / {2}", "ab"[end], force_.at(end),
             fmt::format(fmt::runtime(e_.has_omega() ? "(Omega_{0} * rho_{0}^2)" : "rho_{0}^2"), "ab"[end]));
    }
    density_rate_ = fmt::format("sum(m_b * dot(v_ab, {})){}", own_gradient_, over_omega());
  }

  void add_pressure() {
    // With the continuity equation, and nothing else to change the density, the energy would only repeat it.
    const bool evolves_energy =
        e_.energy && (e_.summation || e_.force_kernel || e_.find(Term::density_diffusion) != nullptr);
    if (glass_exponent_ > 0) {
      line("p = stress + ((rho / {})^{} - 1) / exponent", number("mean_density", 1),
           number("exponent", glass_exponent_));
    } else if (evolves_energy) {
      line("# The compression that the energy has seen. The stress of an ideal gas is 1/gamma.");
      line("rest work = 0\nd/dt work = rho * sum(m_b * dot(v_ab, Fa))");
      line("p = {0} * rho + (1 - {0}) * rest(rho) * work", background_);
    } else {
      line("p = rho - (1 - {}) * rest(rho)", background_);
    }
  }

  void add_pressure_force() {
    forces_ = e_.formulation == Formulation::difference ? "sum(m_b * p_ab * rho_a / rho_b * Fa)"
                                                        : "-sum(m_b * (p_a * Fa + p_b * Fb))";
  }

  void add_flux() {
    const bool carries = e_.riemann.reconstruction;
    if (carries) {
      line("grad_p = -sum(m / rho * p_ab * {0})\ngrad_v = -sum(m / rho * outer(v_ab, {0}))", force_[0]);
      line("p_face = (p_a + p_b - dot(grad_p_ab, x_ab) / 2) / 2");
    }
    forces_ = fmt::format("-sum(m_b * {} * face)", carries ? "p_face" : "(p_a + p_b) / 2");
    if (e_.riemann.strength == 0) return;
    line("jump = {}", carries ? "v_ab - (grad_v_a + grad_v_b) * x_ab / 2" : "v_ab");
    extend(forces_, "- {} * sum(m_b * (rho_a + rho_b) / 4 * dot(jump, face) * face / norm(face))",
           number("riemann_strength", e_.riemann.strength));
  }

  void add_artificial_stress(const Equations::ArtificialStress& stress) {
    const std::string reference =
        stress.reference_q > 0 ? fmt::format("{} * {}", number("reference_q", stress.reference_q), mean_h())
                               : "1";
    line("relief = if({} < 0, {} * (max({}, 0) / W({}, {}))^{}, 0)", background_,
         number("stress_epsilon", stress.epsilon), mean("W"), reference, mean_h(),
         number("stress_exponent", stress.exponent));
    extend(forces_, "+ sum(m_b * relief * (p_a * Fa + p_b * Fb))");
  }

  void add_field() {
    const Vec3 field = e_.field.alfven_speed * e_.field.direction;
    line("rest b = vector({}, {}, {}) / sqrt(rest(rho))", number("alfven_x", field[0]),
         number("alfven_y", field[1]), number("alfven_z", field[2]));
    line("B = rho * b\nM = outer(B, B) - dot(B, B) / 2 * I\nd/dt b = -sum(m_b * v_ab * dot(B_a, Fa))");
    extend(forces_, "+ sum(m_b * (M_a * Fa + M_b * Fb))");
    if (e_.field.correction > 0)
      extend(forces_, "- {} * B * sum(m_b * (dot(B_a, Fa) + dot(B_b, Fb)))",
             number("correction", e_.field.correction));
  }

  void add_diffusion(const Term& term) {
    const bool is_antuono = term.form == 1;
    if (is_antuono)
      line("grad_rho = inverse(sum(m_b / rho_b * outer(x_ab, gradW))) * sum(m_b / rho_b * rho_ab * gradW)");
    line("excess = 2 * rho_ab{}", is_antuono ? " - dot(grad_rho_a + grad_rho_b, x_ab)" : "");
    // SPHinXsys's Riemann flux has half the distance in place of h.
    extend(density_rate_, "+ {} * sum(m_b / rho_b * {} * excess * r * {} / {})",
           number("delta", term.strength), term.form == 2 ? "r / 2" : mean_h(), mean("dW"),
           softened("diffusion_eta", term));
  }

  void add_term(const Term& term) {
    switch (term.kind) {
      case Term::viscosity:
        line("approach = {} * dot(v_ab, x_ab) / {}", term.form == 1 ? "r" : mean_h(),
             softened("viscosity_eta", term));
        return extend(forces_, "+ {} * sum(m_b * approach / (rho_a + rho_b) * ({} + {}))",
                      number("alpha", term.strength), force_[0], force_[1]);
      case Term::xsph:
        return extend(drift_, "- {} * sum(2 * m_b / (rho_a + rho_b) * {} * v_ab)",
                      number("xsph", term.strength), mean("W"));
      case Term::shifting:
        return extend(drift_, "- {} * sum(m_b / rho_b * gradW)", number("shifting", term.strength));
      case Term::laminar_viscosity:
        return extend(forces_, "+ {} * sum(m_b * (1/rho_a + 1/rho_b) * r * {} / {} * v_ab)",
                      number("nu", term.strength), mean("dW"), softened("laminar_eta", term));
      case Term::density_diffusion:
        return add_diffusion(term);
      case Term::shear_modulus:
        line("rest S = 0 * I\nstrain = -sum(m_b / rho_b * outer(v_ab, {})){}", own_gradient_, over_omega());
        line("d/dt S = {} * rest(rho) * (strain + transpose(strain) - 2/3 * trace(strain) * I)",
             number("shear_modulus", term.strength));
        return extend(forces_, "+ sum(m_b * {}(S_a * Fa + S_b * Fb))",
                      e_.artificial_stress ? "(1 - relief) * " : "");
    }
  }

  const Equations& e_;
  bool varies_;
  double glass_exponent_;
  bool is_meshless_;
  SchemeText text_;
  std::string background_ = "stress";
  std::array<std::string, 2> force_;  ///< Ga and Gb of the force's kernel
  std::string own_gradient_;          ///< Ga of the density's
  std::string forces_, drift_, density_rate_;
};

}  // namespace

const std::vector<TermSpelling>& term_spellings() {
  static const std::vector<TermSpelling> spellings = {
      {.key = "viscosity", .numbers = {"alpha", "eta"}, .forms = {"monaghan", "signal"}, .only_damps = true},
      {.key = "xsph", .numbers = {}, .strongest = 1, .only_damps = true},
      {.key = "shifting", .numbers = {}, .strongest = 100},
      {.key = "laminar_viscosity", .numbers = {"nu", "eta"}, .only_damps = true},
      {.key = "density_diffusion",
       .numbers = {"delta", "eta"},
       .forms = {"molteni", "antuono", "sphinxsys"},
       .strongest = 100,
       .only_damps = true},
      {.key = "shear_modulus", .numbers = {}, .strongest = 1000}};
  return spellings;
}

SchemeText text_of(const Equations& equations, const Kernel& kernel, StressGiven stress) {
  SchemeText text = equations.written ? *equations.written
                                      : KeyWriter(equations, kernel.varies_with_volume(), 0).run(stress);
  text.has_force_kernel = equations.force_kernel.has_value();
  text.has_step = equations.dt > 0;
  return text;
}

SchemeText text_of_glass(const Equations& equations, double exponent) {
  return KeyWriter(equations, false, exponent).run(StressGiven::effective);
}

std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines = {""};
  for (const char letter : text)
    letter == '\n' ? static_cast<void>(lines.emplace_back()) : lines.back().push_back(letter);
  if (lines.back().empty()) lines.pop_back();
  return lines;
}

std::string printed(const SchemeText& text) {
  std::vector<std::string> lines = lines_of(text.lines);
  const std::vector<Statement> statements = parse_equations(text.lines);
  std::string added;
  for (const NamedNumber& number : text.numbers) {
    const std::string definition = fmt::format("{} = {}\n", number.name, number.value);
    const auto own = std::ranges::find_if(statements, [&](const Statement& each) {
      return each.kind == Statement::Kind::definition && each.name == number.name;
    });
    if (own == statements.end()) {
      added += definition;
      continue;
    }
    for (int line = own->line; line <= own->last_line; ++line)
      lines[line - 1] = "\r";  // marks it for removal
    lines[own->line - 1] = definition.substr(0, definition.size() - 1);
  }
  std::erase(lines, "\r");
  return added + join(lines, "\n") + '\n';
}

}  // namespace sphstab
