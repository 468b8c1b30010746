#include <algorithm>
#include <nlohmann/json.hpp>

#include "commands/check/setup.hpp"
#include "io/config/read_equations.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Puts a code's dissipation, and the flags that change it, into a config's keys.
class TermReader {
 public:
  TermReader(const Node& flags, Setup& setup, Json& document)
      : flags_(flags),
        setup_(setup),
        document_(document),
        usual_(setup.code->dissipation),
        own_h_(setup.code_h / setup.nominal_h) {}

  void read() {
    add_artificial_viscosity();
    add_physical_viscosity();
    if (usual("density_diffusion", usual_.riemann_diffusion && !setup_.equations().summation ? 1 : 0) > 0)
      document_["density_diffusion"] = {{"delta", 1}, {"form", "sphinxsys"}};
    if (const double delta = usual("density_diffusion", usual_.diffusion); delta > 0)
      document_["density_diffusion"] = {{"delta", delta}, {"eta", eta()}, {"form", "antuono"}};
    if (const double epsilon = usual("artificial_stress", usual_.artificial_stress); epsilon > 0)
      document_["artificial_stress"] = {{"epsilon", epsilon}, {"exponent", 4}};
    if (const double mu = shear_modulus_of(flags_, setup_); mu > 0) document_["shear_modulus"] = mu;
    if (!flags_.has("poisson_ratio") && !flags_.has("equations"))
      usual("shear_modulus", usual_.shear_modulus);
    if (const double xsph = usual("xsph", usual_.xsph); xsph > 0) document_["xsph"] = xsph;
    if (const double epsilon = usual("artificial_stress", setup_.kernel == usual_.tensile_kernel ? 0.2 : 0);
        epsilon > 0)
      document_["artificial_stress"] = {{"epsilon", epsilon}, {"exponent", 4}, {"reference_q", 2.0 / 3}};
    add_shifting();
    take("viscosity", "alpha", {});
    take("laminar_viscosity", "nu", {});
    take("density_diffusion", "delta", {{"eta", eta()}});
    take("artificial_stress", "epsilon", {{"exponent", 4}});
    for (const char* key : {"xsph", "shifting", "stress_shift"}) take(key, "", {});
    if (flags_.has("self_term")) document_["self_term"] = flags_.required("self_term", "").flag();
    Json trial = document_;  // so that an error names the flag
    static_cast<void>(read_equations(Node(trial, Node::flags), setup_.dim()));
  }

 private:
  [[nodiscard]] double eta() const { return usual_.eta * own_h_; }

  /// The code's own value, if no flag gives another.
  double usual(const char* key, double value) {
    return flags_.has(key) || value == 0 ? 0 : setup_.usual_terms[key] = value;
  }

  double given_or_usual(const char* key, const char* rival, double value) {
    if (flags_.has(key) && flags_.has(rival)) static_cast<void>(flags_.one_of({key, rival}));
    return flags_.has(key) ? flags_.required(key, "").number({0, 1e6})
                           : usual(key, flags_.has(rival) ? 0 : value);
  }

  /// Codes apply it only to pairs that approach, which damps as half of it does on every pair.
  void add_artificial_viscosity() {
    const double alpha = given_or_usual("alpha", "viscosity", flags_.has("nu") ? 0 : setup_.method->alpha);
    if (alpha == 0) return;
    document_["viscosity"] =
        usual_.signal ? Json{{"alpha", alpha / 2}, {"form", "signal"}}
                      : Json{{"alpha", alpha * own_h_ / (usual_.on_every_pair ? 1 : 2)}, {"eta", eta()}};
  }

  void add_physical_viscosity() {
    const bool taken = usual_.nu_as_monaghans && (flags_.has("viscosity") || flags_.has("alpha"));
    setup_.nu = given_or_usual("nu", "laminar_viscosity", setup_.units.spacing > 0 && !taken ? usual_.nu : 0);
    if (setup_.nu == 0) return;
    const bool as_monaghans = usual_.nu_as_monaghans && !taken;
    const double unit = setup_.units.viscosity();
    if (unit == 0) {
      setup_.left_out.insert(as_monaghans ? "viscosity" : "laminar_viscosity");
      if (!setup_.has_solver() || setup_.units.spacing == 0) setup_.oddities.insert(Oddity::nu_without_units);
    } else if (as_monaghans) {
      document_["viscosity"] = {{"alpha", 2 * (setup_.dim() + 2) * setup_.nu / (unit * setup_.h)},
                                {"eta", eta()}};
    } else {
      document_["laminar_viscosity"] = {{"nu", setup_.nu / unit},
                                        {"eta", usual_.softens_laminar ? eta() : 0}};
    }
  }

  /// Where it follows the flow, it does nothing at rest, and a given tension is taken to come from a flow of
  /// the speed c √−ℜ.
  void add_shifting() {
    constexpr double usual_courant = 0.2;
    const double h = setup_.code_h;
    const double tension = setup_.config.stress.empty() ? 0 : -std::ranges::min(setup_.config.stress);
    const std::map<std::string, double> kappa_of_one = {
        {"shift_coef", h * std::sqrt(std::max(tension, 0.0))},
        {"shift_adv_coef", h * h / setup_.dt.value_or(usual_courant * h)},
        {"sound_speed_factor", h * h},
        {"transport_coefficient", 0.8 * h}};
    for (const auto& [key, kappa] : kappa_of_one) {
      if (!flags_.has(key)) continue;
      static_cast<void>(flags_.one_of(
          {"shifting", "shift_coef", "shift_adv_coef", "sound_speed_factor", "transport_coefficient"}));
      const double size = std::abs(flags_.required(key, "").number(Range::within(1e6)));
      if (size * kappa > 0) document_["shifting"] = size * kappa;
      if (size > 0 && kappa == 0) setup_.left_out.insert("shifting");
    }
  }

  /// A flag holds a config's JSON, or the term's `strength` alone.
  void take(const std::string& key, const std::string& strength, const Json& others) {
    if (!flags_.has(key)) return;
    const Node flag = flags_.required(key, "");
    if (!flag.is_list() && flag.text().starts_with('{')) {
      document_[key] = parse_document({flag.text()});
    } else if (const double value = flag.number(key == "stress_shift" ? Range{} : Range{0, 1e6});
               value == 0) {
      document_.erase(key);
    } else if (strength.empty()) {
      document_[key] = value;
    } else {
      document_[key] = others;
      document_[key][strength] = value;
    }
  }

  const Node& flags_;
  Setup& setup_;
  Json& document_;
  const Dissipation& usual_;
  double own_h_;  ///< the code's h over sphstab's
};

}  // namespace

double shear_modulus_of(const Node& flags, const Setup& setup) {
  if (flags.has("poisson_ratio") && flags.has("shear_modulus"))
    static_cast<void>(flags.one_of({"shear_modulus", "poisson_ratio"}));
  if (flags.has("shear_modulus")) return flags.required("shear_modulus", "").number({0, 1e6});
  if (!flags.has("poisson_ratio")) return setup.code->dissipation.shear_modulus;
  const double ratio = flags.required("poisson_ratio", "").number({-0.99, 0.4999});
  return 3 * (1 - 2 * ratio) / (2 * (1 + ratio));
}

void read_term_flags(const Node& flags, Setup& setup, Json& document) {
  TermReader(flags, setup, document).read();
}

}  // namespace sphstab
