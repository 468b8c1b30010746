#include "commands/check/setup.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// By dimension. They hold the corners of the zone and the middles of its faces.
constexpr std::array<int, 3> setup_zones = {2048, 96, 24};

Lattice choose_lattice(const Node& root, const Code& code, Json& entry) {
  const int dim = root.has("dim") ? static_cast<int>(root.required("dim", "").integer(1, 3)) : 0;
  if (root.has("lattice")) {
    const std::string text = root.required("lattice", "").text();
    entry = text.starts_with('{') ? parse_document({text}) : Json(text);
    Lattice lattice = read_lattice(Node(entry, "--lattice"));
    if (dim != 0 && dim != lattice.dim())
      reject("--dim: {} does not fit the {} lattice, which has dimension {}. Drop one of them.", dim,
             lattice.name(), lattice.dim());
    return lattice;
  }
  constexpr std::array<const char*, 3> close_packed = {"line", "hexagonal", "fcc"};
  constexpr std::array<const char*, 3> grid = {"line", "square", "cubic"};
  const char* name = (code.fluid == Code::Fluid::gas ? close_packed : grid).at(dim == 0 ? 2 : dim - 1);
  entry = name;
  return Lattice::named(name);
}

void choose_equations(const Node& flags, Setup& setup, Json& document) {
  const auto choose = [&](const char* key, const std::vector<std::string>& names, int usual) {
    const int choice = flags.has(key) ? flags.required(key, "").choice(names) : usual;
    document[key] = names[choice];
    return choice;
  };
  const bool replaced = flags.has("gradient") || flags.has("formulation");
  const Gradient own = replaced ? Gradient::standard : setup.method->gradient;
  setup.config.equations.adaptive =
      choose("smoothing", {"fixed", "adaptive"}, setup.code->adaptive ? 1 : 0) == 1;
  setup.config.equations.summation =
      choose("density", {"continuity", "summation"}, setup.code->summation ? 1 : 0) == 1;
  choose("formulation", {"conservative", "difference", "split", "meshless"},
         own == Gradient::meshless ? 3 : 0);
  if (flags.has("gradient") || own == Gradient::corrected || own == Gradient::integral)
    choose("gradient", {"standard", "corrected", "integral"}, static_cast<int>(own));
  if (own != Gradient::standard) document["pressure"] = "energy";
  if (document["formulation"] == "meshless")
    document["riemann"] = {{"strength", 1}, {"reconstruction", true}};
  document["growth_threshold"] = flags.optional("growth_threshold", "0").number({0, 1e6});
}

/// A user's equations take the place of the code's, and bring no terms of their own.
const Method& method_of(const Code& code, const Settings& settings) {
  static const Method users;
  return settings.contains("equations") ? users : choose_method(code, settings);
}

}  // namespace

std::string Setup::kernel_label() const { return has_own_kernel() ? printable(shape().name()) : kernel; }

double Setup::least_stress(double stress) const {
  const Equations::Field& field = equations().field;
  return equations().effective(stress) + field.alfven_speed * field.alfven_speed * (field.correction - 0.5);
}

const Method& choose_method(const Code& code, const Settings& settings) {
  if (settings.contains("scheme")) {
    std::vector<std::string> names;
    for (const Method& method : code.methods) {
      if (bare_name(method.name) == bare_name(settings.at("scheme"))) return method;
      if (!method.name.empty()) names.push_back(method.name);
    }
    reject("--scheme: {} is not a scheme of {}. {}", quote(settings.at("scheme")),
           code.is_generic() ? "a code that was named" : code.title,
           names.empty() ? "Leave it out, or use --gradient and --formulation."
                         : suggest(settings.at("scheme"), names));
  }
  const auto fits = [&](const Method& method) {
    return !(settings.contains("alpha") && method.gradient == Gradient::meshless) &&
           !method.unjudged.contains(Topic::scheme) &&
           !((settings.contains("sound_speed") || settings.contains("cfl")) &&
             method.unjudged.contains(Topic::pressure_solver));
  };
  const auto found = std::ranges::find_if(code.methods, fits);
  return found == code.methods.end() ? code.methods[0] : *found;
}

Setup read_setup(const Settings& given) {
  const Settings settings = by_key(given);
  Json typed = Json::object();
  for (const auto& [key, text] : settings)
    typed[key] = text.starts_with('[') ? parse_document({"{\"list\": " + text + "}"})["list"] : Json(text);
  const Node flags(typed, Node::flags);
  const Code& row = flags.has("code") ? code_named(flags.required("code", "").text()) : generic_code();
  const Method& method = method_of(row, settings);
  Code code = row;
  if (method.adjust != nullptr) method.adjust(code);
  Json document;
  std::optional<SchemeText> users;
  if (flags.has("equations"))
    users = read_users_text(flags.required("equations", ""),
                            choose_lattice(flags, code, document["lattice"]).dim(), code);
  Setup setup{std::make_shared<const Code>(code),
              &method,
              {Command::scan, choose_lattice(flags, code, document["lattice"])},
              settings};
  if (!flags.has("lattice")) setup.assumed.insert(Assumed::lattice);
  if (!flags.has("lattice") && !flags.has("dim") && code.fewest_dims < 3) setup.assumed.insert(Assumed::dim);
  if (!flags.has("scheme") && !users && code.methods.size() > 1 && code.assumes_scheme)
    setup.assumed.insert(Assumed::scheme);
  if (setup.dim() < code.fewest_dims) setup.oddities.insert(Oddity::no_such_dim);
  choose_equations(flags, setup, document);
  read_kernel_flags(flags, setup, document);
  read_units(flags, setup);
  read_fluid(flags, setup, document);
  read_resolution_flags(flags, setup);
  read_step(flags, setup, document);
  read_term_flags(flags, setup, document);
  const int zone = setup_zones.at(setup.dim() - 1) / (setup.config.lattice.has_basis() ? 2 : 1);
  document.update({{"h_over_dx", setup.h}, {"k", {{"zone", zone}}}});
  setup.config = read_config(document, Command::scan);
  choose_scheme_text(flags, setup, users);
  return setup;
}

std::optional<Setup> try_setup(const Settings& settings) {
  try {
    return read_setup(settings);
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::bad_input) throw;
    return std::nullopt;
  }
}

}  // namespace sphstab
