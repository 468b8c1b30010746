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

/// The bytes of the first character, or 0 if they are not UTF-8.
size_t character_size(std::string_view text) {
  const auto byte = [&](size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0; };
  const int lead = byte(0);
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  // The second byte rules out long spellings, surrogates and what lies past the last plane.
  if ((lead == 0xe0 && byte(1) < 0xa0) || (lead == 0xed && byte(1) > 0x9f) ||
      (lead == 0xf0 && byte(1) < 0x90) || (lead == 0xf4 && byte(1) > 0x8f))
    return 0;
  const size_t size = 2 + size_t{lead >= 0xe0} + size_t{lead >= 0xf0};
  for (size_t i = 1; i < size; ++i) {
    if (byte(i) < 0x80 || byte(i) > 0xbf) return 0;
  }
  return size;
}

}  // namespace

std::string system_cause() { return std::generic_category().message(errno); }

bool is_utf8(std::string_view text) {
  while (!text.empty() && character_size(text) > 0) text.remove_prefix(character_size(text));
  return text.empty();
}

std::string printable(std::string_view text) {
  std::string safe;
  while (!text.empty()) {
    const auto code = static_cast<unsigned char>(text[0]);
    const size_t size = character_size(text);
    if (size == 0) {
      safe += fmt::format("\\x{:02x}", code);
    } else {
      safe +=
          code < 0x20 || code == 0x7f ? fmt::format("\\u{:04x}", code) : std::string(text.substr(0, size));
    }
    text.remove_prefix(std::max<size_t>(size, 1));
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
