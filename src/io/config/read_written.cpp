#include "io/config/read_written.hpp"

#include <algorithm>
#include <filesystem>

#include "io/text/encoding.hpp"
#include "model/linear/derivation.hpp"
#include "model/schemes/key_equations.hpp"
#include "model/schemes/library.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

std::string text_named_by(const Node& node) {
  if (node.is_object())
    node.refuse("is an object. Give a list of lines, the path of a .sph file, or a name from the library.");
  std::string text;
  if (node.is_list()) {
    for (const Node& line : node.items(limits::config_bytes)) text += line.text() + '\n';
    return text;
  }
  text = node.text();
  if (const LibraryEntry* entry = library_entry(text)) return std::string(entry->text);
  std::error_code ignored;
  if (fold_name(text).ends_with(".sph") || std::filesystem::is_regular_file(text, ignored))
    return from_any_encoding(read_small_file(text, "equations", 4 * limits::equations_bytes));
  if (text.find('=') != std::string::npos) return text;
  node.refuse("is not in the library, and is no .sph file. " + suggest(text, library_names()));
}

}  // namespace

std::string read_written_lines(const Node& node) {
  const std::string text = text_named_by(node);
  std::vector<std::string> lines = {""};
  for (size_t i = text.starts_with("\ufeff") ? 3 : 0; i < text.size(); ++i) {
    if (text[i] != '\n' && text[i] != '\r') lines.back() += text[i];
    if (text[i] == '\n' || (text[i] == '\r' && text[i + 1] != '\n')) lines.emplace_back();
  }
  if (lines.size() > 1 && lines.back().empty()) lines.pop_back();
  node.set_texts(lines);
  return join(lines, "\n");
}

std::vector<std::string> scheme_keys() {
  std::vector<std::string> keys = {"density",           "formulation", "smoothing", "stress_shift",
                                   "artificial_stress", "self_term",   "gradient",  "grad_h",
                                   "pressure",          "riemann",     "magnetic"};
  for (const TermSpelling& term : term_spellings()) keys.push_back(term.key);
  return keys;
}

void refuse_keys_beside_equations(const Node& root) {
  for (const std::string& key : scheme_keys()) {
    if (root.has(key))
      root.required(key, "").refuse(
          R"(chooses among the built-in equations, but "equations" gives others. Remove the key, and write what it does as a line. `sphstab equations` prints the lines for any keys.)");
  }
}

void bind_written(Bindings& bindings, Config& config) {
  if (!config.equations.written) return;
  SchemeText text = text_of(config.equations, config.kernels[0]);
  for (const std::string& name : bindings.names()) text.numbers.push_back({name, 1});
  for (const std::string& name : read_system(text, config.dim()).used_numbers)
    config.equations.written->numbers.push_back({name, 1});
  rebind_written(bindings, config);
}

void take_values(Bindings& bindings, SchemeText& text) {
  for (NamedNumber& number : text.numbers) number.value = bindings.value_of(number.name).value();
}

void rebind_written(Bindings& bindings, Config& config) {
  SchemeText& text = config.equations.written.value();
  take_values(bindings, text);

  const auto derivation =
      Derivation::of(text_of(config.equations, config.kernels[0]), config.lattice, config.equations.stepper);
  config.lattice.single_out(derivation->system.directions(text.numbers));
}

}  // namespace sphstab
