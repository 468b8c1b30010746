#include "io/parameters/readers.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {

std::optional<ParameterFile> read_phantom(const TextFile& file) {
  KeyedLines keys(KeyedLines::Repeats::last_wins);
  for (const FileLine& line : file.lines("#!")) {
    const std::string_view text = line.text;
    if (const size_t equals = text.find('='); equals != std::string::npos)
      keys.add({std::string(trimmed(text.substr(0, equals))), std::string(trimmed(text.substr(equals + 1))),
                line});
  }
  if (keys.find("hfact") == nullptr && keys.find("C_cour") == nullptr && keys.find("dumpfile") == nullptr &&
      !file.has("Runtime options file for Phantom"))
    return std::nullopt;

  ParameterFile found{"phantom"};
  keys.give("hfact", "hfact", found);
  keys.give("C_cour", "cfl", found);
  const KeyedLine* alpha = keys.find("alpha");
  if (alpha != nullptr && keys.switched_on("disc_viscosity") != nullptr) {  // Monaghan's form, on every pair
    found.settings.push_back(alpha->as("viscosity"));
  } else {
    keys.give("alpha", "alpha", found);
  }
  if (const KeyedLine* state = keys.find("ieos")) {
    if (state->number() == 1 || state->number() == 3) found.settings.push_back(state->meaning("gamma", 1));
    if (state->number() > 3)
      found.unmodelled.push_back(state->cited(fmt::format("equation of state {}", state->number())));
  }
  for (const auto& [key, what] :
       {std::pair{"alphamax", "the viscosity's switch, which is taken at its floor"},
        {"beta", "quadratic viscosity"},
        {"alphau", "heat conduction"},
        {"alphaB", "magnetic fields"},
        {"irealvisc", "physical viscosity"},
        {"idrag", "dust"},
        {"idamp", "damping"},
        {"icooling", "cooling"},
        {"iexternalforce", "an external force"}})
    keys.list_if_on(key, what, found);
  return found;
}

}  // namespace sphstab
