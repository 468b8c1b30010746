#include "io/parameters/lammps_deck.hpp"

#include <algorithm>

#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr int deepest_include = 8;
constexpr int most_includes = 64;
constexpr size_t longest_text = 1000;  ///< of a variable

std::vector<std::string> deck_words(std::string_view text) {
  std::vector<std::string> words;
  for (const std::string_view word : words_of(text)) words.emplace_back(word);
  return words;
}

/// The length of the reference that starts `text`: $x, ${name} or $(expression).
size_t reference_length(std::string_view text) {
  if (text.starts_with("${")) return std::min(text.find('}'), text.size() - 1) + 1;
  if (!text.starts_with("$(")) return std::min<size_t>(2, text.size());
  size_t end = 2;
  for (int open = 1; end < text.size() && open > 0; ++end)
    open += static_cast<int>(text[end] == '(') - static_cast<int>(text[end] == ')');
  return end;
}

std::string name_in(std::string_view reference) {
  const bool bracketed = reference.size() > 2;
  return std::string(bracketed ? reference.substr(2, reference.size() - 3) : reference.substr(1));
}

}  // namespace

std::string Deck::substituted(std::string_view text) const {
  std::string result;
  for (size_t at = text.find('$'); at != std::string::npos && result.size() < 100 * longest_text;
       at = text.find('$')) {
    const std::string_view reference = text.substr(at, reference_length(text.substr(at)));
    const std::string name = name_in(reference);
    result += text.substr(0, at);
    const bool immediate = reference.starts_with("$(");
    if (!immediate && texts_.contains(name)) {
      result += texts_.at(name);
    } else {
      const auto value = variables_.value_of(immediate ? name.substr(0, name.find(':')) : "v_" + name);
      result += value ? fmt::format("{}", *value) : "?";
    }
    text.remove_prefix(at + reference.size());
  }
  return result + std::string(text);
}

void Deck::define(const Command& command) {
  const std::string& name = command.words[1];
  const std::string& style = command.words[2];
  const bool is_text = style == "index" || style == "string";
  if (style == "index" && definitions_.contains(name)) return;  // the first one stays
  const std::string value(
      trimmed(is_text ? command.words[3] : join({command.words.begin() + 3, command.words.end()}, "")));
  variables_.define_formula("v_" + name, is_text || style == "equal" || style == "internal" ? value : "?");
  texts_.erase(name);
  if (is_text) texts_[name] = value.substr(0, longest_text);
  definitions_[name] = commands_.size() - 1;
}

void Deck::add(const TextFile& file, int depth) {
  const std::vector<FileLine> lines = file.lines("#");
  for (size_t i = 0; i < lines.size(); ++i) {
    FileLine line = lines[i];
    while (line.text.ends_with('&') && i + 1 < lines.size()) {
      line.text.pop_back();
      line.text += lines[++i].text;
    }
    const Command command{line, deck_words(substituted(line.text)), deck_words(line.text)};
    if (command.words.empty()) continue;
    commands_.push_back(command);
    if (command.words[0] == "variable" && command.words.size() > 3) define(command);
    if (command.words[0] == "variable" && command.words.size() == 3 && command.words[2] == "delete")
      definitions_.erase(command.words[1]);
    if (command.words[0] != "include" || command.words.size() < 2) continue;
    if (depth >= deepest_include || ++files_ > most_includes)
      reject("{}: the limit is {} included files, {} deep. Check that no file includes itself.", line.place(),
             most_includes, deepest_include);
    if (const auto path = file.path_beside(std::string(trimmed(command.words[1])))) {
      add(TextFile(*path), depth + 1);
    } else {
      missing_.push_back(commands_.size() - 1);
    }
  }
}

std::vector<const Deck::Command*> Deck::missing_includes() const {
  std::vector<const Command*> found;
  found.reserve(missing_.size());
  for (const size_t index : missing_) found.push_back(&commands_[index]);
  return found;
}

const Deck::Command* Deck::last(std::string_view name) const {
  const auto found = std::find_if(commands_.rbegin(), commands_.rend(),
                                  [&](const Command& command) { return command.words[0] == name; });
  return found == commands_.rend() ? nullptr : &*found;
}

KeyedLine Deck::word(const Command& command, size_t index, const std::string& name) const {
  KeyedLine line{name, index < command.words.size() ? command.words[index] : "", command.line};
  if (command.words.size() != command.spelled.size() || index >= command.words.size()) return line;
  const std::string& spelled = command.spelled[index];
  if (line.token.find('?') != std::string::npos) line.token = spelled;
  if (!spelled.starts_with('$') || reference_length(spelled) != spelled.size()) return line;
  if (const auto found = definitions_.find(name_in(spelled)); found != definitions_.end()) {
    const Command& definition = commands_[found->second];
    if (number_in(line.token) && number_in(definition.spelled.back()) == number_in(line.token))
      return {name, definition.spelled.back(), definition.line};
  }
  return line;
}

}  // namespace sphstab
