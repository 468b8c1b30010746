#include "io/parameters/gadget_files.hpp"

#include "io/text/text_stream.hpp"

namespace sphstab {

std::optional<GadgetFiles> GadgetFiles::of(const TextFile& file) {
  GadgetFiles files;
  for (const FileLine& line : file.lines("%#;")) {
    const std::vector<std::string_view> words = words_of(line.text);
    if (!words.empty())
      files.keys.add({std::string(words[0]), std::string(words.size() > 1 ? words[1] : ""), line});
  }
  if (!files.keys.has_any(
          {"DesNumNgb", "Effective_Kernel_NeighborNumber", "InitCondFile", "Initial_Conditions_File"}))
    return std::nullopt;
  files.config_path = file.path_beside("Config.sh");
  if (!files.config_path) return files;
  for (const FileLine& line : TextFile(*files.config_path).lines("#")) {
    const std::string_view text = trimmed(line.text);
    const size_t equals = std::min(text.find('='), text.size());
    files.options.add({std::string(trimmed(text.substr(0, equals))),
                       equals < text.size() ? std::string(trimmed(text.substr(equals + 1))) : "1", line});
  }
  return files;
}

void GadgetFiles::give_option(const char* option, const char* flag, const char* value,
                              ParameterFile& to) const {
  const KeyedLine* line = options.find(option);
  if (line != nullptr && to.find(flag) == nullptr)
    to.settings.push_back(line->meaning(flag, value != nullptr ? value : line->token));
}

void GadgetFiles::give_default(const char* flag, const char* value, ParameterFile& to) const {
  if (config_path && to.find(flag) == nullptr) to.settings.push_back(by_default(*config_path, flag, value));
}

bool GadgetFiles::shows_gas() const {
  return keys.switched_on("InitGasTemp") != nullptr ||
         options.has_any({"COOLING", "STARFORMATION", "GENERATE_GAS_IN_ICS", "PRESSURE_ENTROPY_SPH",
                          "ISOTHERM_EQS", "GAMMA", "EOS_GAMMA", "MAGNETIC"});
}

}  // namespace sphstab
