#include <nlohmann/json.hpp>

#include "commands/check/setup.hpp"
#include "io/config/read_equations.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Puts a code's dissipation, and the flags that change it, into a config's keys.
class TermReader {
 public:
  TermReader(const Node& flags, Setup& setup, Json& scheme)
      : flags_(flags),
        setup_(setup),
        scheme_(scheme),
        usual_(setup.lattice.has_basis() ? Dissipation{} : setup.code->dissipation),
        own_h_(setup.code_h / setup.nominal_h) {}

  void read() {
    add_artificial_viscosity();
    add_physical_viscosity();
    if (const double delta =
            usual("density_diffusion", scheme_["density"] == "continuity" ? usual_.delta : 0))
      scheme_["density_diffusion"] = {{"delta", delta * own_h_}, {"eta", eta()}};
    if (const double xsph = usual("xsph", usual_.xsph)) scheme_["xsph"] = xsph;
    if (setup_.code->name == "dualsphysics" && setup_.kernel == "cubic" &&
        scheme_["formulation"] != "difference" && setup_.smoothing == "fixed" &&
        !flags_.has("force_kernel") && !setup_.lattice.has_basis())
      scheme_["artificial_stress"] = {{"epsilon", 0.2}, {"exponent", 4}, {"reference_q", 2.0 / 3}};
    take("viscosity", "alpha", {});
    take("laminar_viscosity", "nu", {});
    take("density_diffusion", "delta", {{"eta", eta()}});
    take("artificial_stress", "epsilon", {{"exponent", 4}});
    for (const char* key : {"xsph", "shifting", "shear_modulus", "stress_shift"}) take(key, "", {});
    if (flags_.has("self_term")) scheme_["self_term"] = flags_.required("self_term", "").flag();
    Json trial = scheme_;
    static_cast<void>(read_equations(Node(trial, Node::flags), setup_.dim()));
    describe();
  }

 private:
  [[nodiscard]] double eta() const { return usual_.eta * own_h_; }

  /// The code's own value, if no flag gives another.
  double usual(const char* key, double value) {
    if (flags_.has(key) || value == 0) return 0;
    setup_.assumptions.push_back(fmt::format("the code's usual {} {:g}", flag_of(key), value));
    return value;
  }

  double given_or_usual(const char* key, const char* rival, double value) {
    if (flags_.has(key) && flags_.has(rival)) static_cast<void>(flags_.one_of({key, rival}));
    return flags_.has(key) ? flags_.required(key, "").number({0, 1e6})
                           : usual(key, flags_.has(rival) ? 0 : value);
  }

  /// Codes apply it only to pairs that approach, which damps as half of it does on every pair.
  void add_artificial_viscosity() {
    const double alpha = given_or_usual("alpha", "viscosity", flags_.has("nu") ? 0 : usual_.alpha);
    if (alpha == 0) return;
    scheme_["viscosity"] = setup_.code->dissipation.signal
                               ? Json{{"alpha", alpha / 2}, {"form", "signal"}}
                               : Json{{"alpha", alpha * own_h_ / 2}, {"eta", eta()}};
  }

  void add_physical_viscosity() {
    const double unit = setup_.units.spacing * setup_.units.sound_speed;
    const bool monaghans = setup_.code->name == "splishsplash";
    const bool taken = monaghans && (flags_.has("viscosity") || flags_.has("alpha"));
    const double nu = given_or_usual("nu", "laminar_viscosity", unit > 0 && !taken ? usual_.nu : 0);
    if (nu == 0) return;
    if (unit == 0) {
      setup_.warnings.push_back(
          fmt::format("The viscosity of {:g} m^2/s is left out, since it needs {}.", nu,
                      setup_.units.spacing == 0 ? "--dp and --sound-speed" : "--sound-speed"));
    } else if (monaghans && !taken) {
      scheme_["viscosity"] = {{"alpha", 2 * (setup_.dim() + 2) * nu / (unit * setup_.h)}, {"eta", eta()}};
    } else {
      scheme_["laminar_viscosity"] = {{"nu", nu / unit}, {"eta", setup_.code->name == "lammps" ? 0 : eta()}};
    }
  }

  /// A flag holds a config's JSON, or the term's `strength` alone.
  void take(const std::string& key, const std::string& strength, const Json& others) {
    if (!flags_.has(key)) return;
    const Node flag = flags_.required(key, "");
    if (!flag.is_list() && flag.text().starts_with('{')) {
      scheme_[key] = parse_document({flag.text()});
    } else if (const double value = flag.number(key == "stress_shift" ? Range{} : Range{0, 1e6});
               value == 0) {
      scheme_.erase(key);
    } else if (strength.empty()) {
      scheme_[key] = value;
    } else {
      scheme_[key] = others;
      scheme_[key][strength] = value;
    }
  }

  void describe() {
    for (const auto& [key, strength] : {std::pair{"viscosity", "alpha"},
                                        {"laminar_viscosity", "nu"},
                                        {"density_diffusion", "delta"},
                                        {"xsph", ""},
                                        {"shifting", ""},
                                        {"artificial_stress", "epsilon"},
                                        {"shear_modulus", ""},
                                        {"stress_shift", ""}}) {
      if (!scheme_.contains(key)) continue;
      Json value = scheme_[key].is_object() ? scheme_[key][strength] : scheme_[key];
      std::string words = key == std::string("xsph") ? "XSPH" : key;
      std::ranges::replace(words, '_', ' ');
      setup_.terms.push_back(fmt::format(
          "{} {:.3g}{}", words, Node(value).number(),
          words != "viscosity"
              ? ""
              : (flags_.has(key) || setup_.code->name == "splishsplash" ? " on every pair"
                                                                        : " on every pair (half of alpha)")));
    }
  }

  const Node& flags_;
  Setup& setup_;
  Json& scheme_;
  Dissipation usual_;
  double own_h_;  ///< the code's h over sphstab's
};

}  // namespace

void read_terms(const Node& flags, Setup& setup, Json& scheme) { TermReader(flags, setup, scheme).read(); }

}  // namespace sphstab
