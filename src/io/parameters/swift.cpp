#include "io/parameters/readers.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {

// SWIFT's own parser takes files that YAML libraries refuse, such as those with tabs.
std::optional<ParameterFile> read_swift(const TextFile& file) {
  KeyedLines keys(KeyedLines::Repeats::refused);
  std::string section;
  const std::vector<FileLine> lines = file.lines("#");
  size_t margin = std::string::npos;
  for (const FileLine& line : lines) {
    if (line.text.ends_with(':')) margin = std::min(margin, line.text.find_first_not_of(" \t"));
  }
  bool planetary = false;
  for (const FileLine& line : lines) {
    const size_t colon = line.text.find(':');
    if (colon == std::string::npos) continue;
    const std::string key(trimmed(std::string_view(line.text).substr(0, colon)));
    const std::string value(trimmed(std::string_view(line.text).substr(colon + 1)));
    const bool heading = value.empty() && line.text.find_first_not_of(" \t") == margin;
    if (heading) section = key.substr(0, 100);
    keys.add({heading ? key : fmt::format("{}:{}", section, key), value, line});
    planetary = planetary || (section == "EoS" && key.starts_with("planetary"));
  }
  if (keys.find("SPH") == nullptr && keys.find("InternalUnitSystem") == nullptr) return std::nullopt;

  ParameterFile found{"swift"};
  if (!keys.give("SPH:resolution_eta", "eta", found))
    found.settings.push_back(missing(file, "eta", "resolution_eta in the section SPH"));
  keys.give("SPH:CFL_condition", "cfl", found);
  if (!keys.give("SPH:viscosity_alpha", "alpha", found) && planetary)
    found.settings.push_back(keys.find("EoS")->meaning("alpha", 1.5));
  if (planetary) found.unmodelled.push_back(keys.find("EoS")->cited("planetary equations of state"));
  for (const auto& [key, what] : {std::pair{"MHD", "magnetic fields"},
                                  {"Gravity", "gravity"},
                                  {"SPH:h_max", "a cap on h"},
                                  {"SPH:h_min_ratio", "a floor on h"},
                                  {"SPH:viscosity_alpha_max", "the viscosity's switch"},
                                  {"SPH:diffusion_alpha_max", "heat conduction"}})
    keys.list_if_on(key, what, found);
  return found;
}

}  // namespace sphstab
