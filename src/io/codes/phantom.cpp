#include <algorithm>

#include "io/codes/code.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Older versions chose it in the build. Their discs are known by a constant alpha beside a disc's
/// temperature.
void add_disc_viscosity(const KeyedLines& keys, ParameterFile& found) {
  constexpr std::array of_discs = {3, 6, 7, 13, 14};
  const KeyedLine* state = keys.find("ieos");
  if (const KeyedLine* disc = keys.switched_on("disc_viscosity")) {
    found.settings.push_back(disc->meaning("scheme", "disc"));
  } else if (state != nullptr && std::ranges::count(of_discs, state->number()) > 0 &&
             keys.has_any({"alpha"}) && !keys.has_any({"disc_viscosity", "alphamax"})) {
    found.settings.push_back(state->meaning("scheme", "disc").as_guess());
  }
}

std::optional<ParameterFile> read_phantom(const TextFile& file, bool /*named*/) {
  KeyedLines keys(KeyedLines::Repeats::last_wins);
  for (const FileLine& line : file.lines("#!")) {
    const std::string_view text = line.text;
    if (const size_t equals = text.find('='); equals != std::string::npos)
      keys.add({std::string(trimmed(text.substr(0, equals))), std::string(trimmed(text.substr(equals + 1))),
                line});
  }
  if (keys.find("hfact") == nullptr && keys.find("C_cour") == nullptr && keys.find("dumpfile") == nullptr)
    return std::nullopt;

  ParameterFile found{"phantom"};
  keys.give("hfact", "hfact", found);
  keys.give("C_cour", "cfl", found);
  keys.give("alpha", "alpha", found);
  add_disc_viscosity(keys, found);
  if (const KeyedLine* state = keys.find("ieos")) {
    constexpr std::array isothermal = {1, 3, 6, 7, 13, 14, 21};
    if (std::ranges::count(isothermal, state->number()) > 0) {
      found.settings.push_back(state->meaning("gamma", 1));
    } else if (state->number() != 2) {
      found.unmodelled.push_back(state->cited(fmt::format("equation of state {}", state->number())));
    }
  }
  if (const KeyedLine* drag = keys.find("idrag"))  // only dust builds write it
    found.settings.push_back(drag->meaning("kernel", "quintic").as_guess());
  if (keys.find("alphaB") != nullptr) found.unjudged.insert(Topic::magnetic);
  for (const auto& [key, what] :
       {std::pair{"alphamax", "the viscosity's switch, which is taken at its floor"},
        {"beta", "quadratic viscosity"},
        {"alphau", "heat conduction"},
        {"alphaB", "the strength of the magnetic field, which --plasma-beta gives"},
        {"irealvisc", "physical viscosity"},
        {"idrag", "dust"},
        {"idamp", "damping"},
        {"icooling", "cooling"},
        {"iexternalforce", "an external force"}})
    keys.list_if_on(key, what, found);
  return found;
}

}  // namespace

Code phantom_code() {
  Code code = gas_code("phantom", "Phantom", {"hfact"});
  code.read = read_phantom;
  code.resolutions = [](const std::string& kernel, int) {
    const std::map<std::string, double> usual = {{"cubic", 1.2},       {"quartic", 1.1},
                                                 {"quintic", 1.0},     {"wendland_c2", 1.3},
                                                 {"wendland_c4", 1.5}, {"wendland_c6", 1.6}};
    return Resolutions{usual.contains(kernel) ? std::optional(usual.at(kernel)) : std::nullopt, 1, 5};
  };
  code.fewest_dims = 3;
  code.stepping = {.courant = "C_cour", .over_alpha = true, .most_courant = 1};
  code.methods = {{.name = "shock"},
                  {.name = "disc", .adjust = [](Code& own) { own.dissipation = {.on_every_pair = true}; }}};
  code.assumes_scheme = false;
  code.borve = [](double plasma_beta) { return std::clamp((10 - plasma_beta) / 8, 0.0, 1.0); };
  code.flag_names = {{"hfact", "hfact"}, {"C_cour", "cfl"}};
  code.build_options = {"kernel"};
  code.spellings = {{"hfact", "hfact = {}"},
                    {"cfl", "C_cour = {}"},
                    {"cubic", "make KERNEL=cubic"},
                    {"quartic", "make KERNEL=quartic"},
                    {"quintic", "make KERNEL=quintic"},
                    {"wendland_c2", "make KERNEL=WendlandC2"},
                    {"wendland_c4", "make KERNEL=WendlandC4"},
                    {"wendland_c6", "make KERNEL=WendlandC6"}};
  code.left_out = "the viscosity that switches on in shocks, heat conduction, gravity and dust";
  code.other_causes = "an unresolved Jeans length or disc, stiff drag or cooling, and sink radii";
  return code;
}

}  // namespace sphstab
