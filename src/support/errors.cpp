#include "support/errors.hpp"

#include <algorithm>
#include <cerrno>
#include <numeric>
#include <system_error>

namespace sphstab {
namespace {

constexpr size_t longest_quote = 80;

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string system_cause() { return std::generic_category().message(errno); }

std::string printable(std::string_view text) {
  std::string safe;
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    safe += code < 0x20 || code == 0x7f ? fmt::format("\\u{:04x}", code) : std::string(1, letter);
  }
  return safe;
}

std::string quote(std::string_view text) {
  size_t end = std::min(text.size(), longest_quote);
  while (end > 0 && end < text.size() && (text[end] & 0xc0) == 0x80) --end;  // keep UTF-8 whole
  return '"' + printable(text.substr(0, end)) + (end < text.size() ? "...\"" : "\"");
}

std::string fold_name(std::string_view name) {
  const size_t first = name.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  std::string folded(name.substr(first, name.find_last_not_of(" \t\r\n") + 1 - first));
  for (char& letter : folded) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    if (letter == '-' || letter == ' ') letter = '_';
  }
  return folded;
}

std::string suggest(std::string_view name, const std::vector<std::string>& valid) {
  const auto bare = [](std::string_view word) {
    const std::string folded = fold_name(word.substr(0, longest_quote));
    return folded.substr(std::min(folded.find_first_not_of('_'), folded.size()));  // without a flag's dashes
  };
  const std::string typed = bare(name);
  const auto distance = [&](const std::string& choice) {
    const size_t edits = edit_distance(typed, bare(choice));
    return typed.size() > 2 && bare(choice).starts_with(typed) ? std::min<size_t>(edits, 1) : edits;
  };
  const auto nearest = std::ranges::min_element(valid, {}, distance);
  const bool close = nearest != valid.end() && distance(*nearest) <= std::min<size_t>(typed.size() / 3, 2);
  return (close ? fmt::format("Did you mean \"{}\"? ", *nearest) : "") +
         fmt::format("Choose from: {}.", join(valid));
}

std::string bytes_text(double bytes) {
  if (bytes < 1e6) return fmt::format("{:.3g} kB", bytes / 1e3);
  return bytes < 1e9 ? fmt::format("{:.3g} MB", bytes / 1e6) : fmt::format("{:.1f} GB", bytes / 1e9);
}

std::string join(const std::vector<std::string>& words, std::string_view separator) {
  std::string text;
  for (size_t i = 0; i < words.size(); ++i) text.append(i > 0 ? separator : "").append(words[i]);
  return text;
}

std::string listed(const std::vector<std::string>& words, std::string_view last) {
  if (words.size() < 2) return join(words);
  return fmt::format("{} {} {}", join({words.begin(), words.end() - 1}), last, words.back());
}

std::string bare_name(std::string_view name) {
  std::string bare = fold_name(name);
  std::erase(bare, '_');
  return bare;
}

}  // namespace sphstab
