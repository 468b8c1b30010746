#include <algorithm>

#include "io/parameters/readers.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Lines that hold nothing but NAME or NAME=value. Prose that names an option has more words.
KeyedLines build_options(const TextFile& file, bool in_comments) {
  KeyedLines options(KeyedLines::Repeats::last_wins);
  for (const FileLine& line : file.lines("#")) {
    std::string_view text = trimmed(line.text);
    if (in_comments != text.starts_with('%')) continue;
    text.remove_prefix(std::min(text.find_first_not_of("% \t"), text.size()));
    const size_t equals = std::min(text.find('='), text.size());
    if (words_of(text).size() != 1) continue;
    options.add({std::string(text.substr(0, equals)),
                 equals < text.size() ? std::string(text.substr(equals + 1)) : "1", line});
  }
  return options;
}

void add_build_options(const KeyedLines& options, ParameterFile& found) {
  const auto add = [&](const char* option, const char* flag, const char* value = nullptr) {
    const KeyedLine* line = options.find(option);
    if (line != nullptr && found.find(flag) == nullptr)
      found.settings.push_back(line->meaning(flag, value != nullptr ? value : line->token));
  };
  add("ONEDIMS", "dim", "1");
  add("TWODIMS", "dim", "2");
  add("BOX_SPATIAL_DIMENSION", "dim");
  add("WENDLAND_C2_KERNEL", "kernel", "wendland_c2");
  add("WENDLAND_C4_KERNEL", "kernel", "wendland_c4");
  add("WENDLAND_C6_KERNEL", "kernel", "wendland_c6");
  add("KERNEL_FUNCTION", "kernel");
  add("ISOTHERM_EQS", "gamma", "1");
  add("GAMMA", "gamma");
  add("EOS_GAMMA", "gamma");
  options.list_if_on("PRESSURE_ENTROPY_SPH", "the pressure-entropy form", found);
  options.list_if_on("HYDRO_PRESSURE_SPH", "the pressure form", found);
  options.list_if_on("MAGNETIC", "magnetic fields", found);
}

/// Gadget needs its viscosity in every file, and knows none of these words.
bool looks_like_gizmo(const TextFile& file, const KeyedLines& keys) {
  const auto has_key = [&](const char* key) { return keys.find(key) != nullptr; };
  const auto has_word = [&](const char* word) { return file.has(word); };
  return (!has_key("ArtBulkViscConst") && !has_key("MaxNumNgbDeviation")) ||
         std::ranges::any_of(std::array{"ViscosityAMin", "ViscosityAMax", "ArtCondConstant", "MaxHsml",
                                        "AGS_DesNumNgb", "Effective_Kernel_NeighborNumber"},
                             has_key) ||
         std::ranges::any_of(std::array{"GIZMO", "HYDRO_MESHLESS", "BOX_SPATIAL_DIMENSION"}, has_word);
}

void add_gizmo(const TextFile& file, const KeyedLines& keys, ParameterFile& found) {
  keys.give("Effective_Kernel_NeighborNumber", "neighbours", found);
  if (const KeyedLine* floor = keys.find("ViscosityAMin")) {
    const KeyedLine* scale = keys.find("ArtBulkViscConst");
    found.settings.push_back(
        floor->meaning("alpha", floor->number() * (scale != nullptr ? scale->number() : 1)));
  }
  keys.list_if_on("ArtCondConstant", "heat conduction", found);
  if (found.find("cfl") != nullptr || found.find("alpha") != nullptr)
    found.notes.emplace_back(
        "GIZMO reads CourantFac and the viscosity only if it is built with DEVELOPER_MODE.");
  const size_t before = found.settings.size();
  add_build_options(build_options(file, true), found);
  if (found.settings.size() > before)
    found.notes.emplace_back(
        "Some build options come from the file's comments, so make sure that your build has them.");
}

}  // namespace

std::optional<ParameterFile> read_gadget(const TextFile& file, const std::string& code) {
  KeyedLines keys(KeyedLines::Repeats::refused);
  for (const FileLine& line : file.lines("%#;")) {
    const std::vector<std::string_view> words = words_of(line.text);
    if (!words.empty())
      keys.add({std::string(words[0]), std::string(words.size() > 1 ? words[1] : ""), line});
  }
  if (std::ranges::none_of(std::array{"DesNumNgb", "Effective_Kernel_NeighborNumber", "InitCondFile",
                                      "Initial_Conditions_File"},
                           [&](const char* key) { return keys.find(key) != nullptr; }))
    return std::nullopt;

  const bool gizmo = code == "gizmo" || (code != "gadget" && looks_like_gizmo(file, keys));
  ParameterFile found{gizmo ? "gizmo" : "gadget"};
  if (!keys.give("DesNumNgb", "neighbours", found) && !gizmo)
    found.settings.push_back(missing(file, "neighbours", "DesNumNgb"));
  keys.give("CourantFac", "cfl", found);
  if (const auto path = file.path_beside("Config.sh"))
    add_build_options(build_options(TextFile(*path), false), found);
  if (gizmo) {
    add_gizmo(file, keys, found);
    return found;
  }
  keys.list_if_on("ViscosityAlphaMin", "the viscosity's switch, which is taken at its floor", found);
  if (!keys.give("ViscosityAlphaMin", "alpha", found)) keys.give("ArtBulkViscConst", "alpha", found);
  keys.list_if_on("MinGasHsmlFractional", "a floor on h", found);
  if (keys.find("PeriodicBoundariesOn") != nullptr) found.kernels = {"cubic"};  // version 2
  return found;
}

}  // namespace sphstab
