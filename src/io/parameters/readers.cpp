#include "io/parameters/readers.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <utility>

#include "io/text/encoding.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

std::string bytes_of(const std::string& path) {
  std::ifstream stream(path, std::ios::binary);
  std::string bytes;
  for (std::array<char, 1 << 14> buffer{}; stream && bytes.size() <= limits::parameter_bytes;) {
    stream.read(buffer.data(), buffer.size());
    bytes.append(buffer.data(), stream.gcount());
  }
  if (!stream && !stream.eof())
    reject("Cannot read {}: {}. Check the path.", printable(path), system_cause());
  if (bytes.size() > limits::parameter_bytes)
    reject("{} is over the limit of {} MiB for a parameter file. If it holds particles, use inspect.",
           printable(path), limits::parameter_bytes >> 20);
  return bytes;
}

std::string unindented(std::string_view text) {
  const size_t first = std::min(text.find_first_not_of(" \t"), text.size());
  return std::string(text.substr(first, text.find_last_not_of(" \t") + 1 - first));
}

}  // namespace

TextFile::TextFile(const std::string& path) : path(path) {
  const std::string raw = to_utf8(bytes_of(path));
  for (size_t i = 0; i < raw.size(); ++i) {
    const bool no_break_space = raw.compare(i, 2, "\u00a0") == 0;
    if (raw[i] == '\r' && raw[i + 1] == '\n') continue;
    text += no_break_space ? ' ' : (raw[i] == '\r' ? '\n' : raw[i]);
    if (no_break_space) ++i;
  }
  text.erase(text.find_last_not_of(std::string_view("\0\x1a", 2)) + 1);
  if (text.find('\0') != std::string::npos)
    reject("{} is not text. Give a parameter file, or use inspect for a snapshot.", printable(path));
}

std::optional<std::string> TextFile::path_beside(const std::string& name) const {
  const std::filesystem::path other = std::filesystem::path(path).parent_path() / name;
  std::error_code error;
  return std::filesystem::is_regular_file(other, error) ? std::optional(other.string()) : std::nullopt;
}

std::vector<FileLine> TextFile::lines(std::string_view comments) const {
  std::vector<FileLine> found;
  int number = 1;
  for (size_t start = 0; start < text.size(); ++number) {
    const std::string_view line = std::string_view(text).substr(start, text.find('\n', start) - start);
    const std::string_view kept = line.substr(0, line.find_first_of(comments));
    if (const size_t last = kept.find_last_not_of(" \t"); last != std::string::npos)
      found.push_back({path, number, std::string(kept.substr(0, last + 1))});
    start += line.size() + 1;
  }
  return found;
}

FileLine TextFile::line_at(size_t offset) const {
  const std::string_view before = std::string_view(text).substr(0, offset);
  const size_t start = before.rfind('\n') + 1;
  return {path, static_cast<int>(std::ranges::count(before, '\n')) + 1,
          text.substr(start, text.find('\n', start) - start)};
}

double KeyedLine::number() const {
  const std::optional<double> value = number_in(trimmed(token));
  if (!value)
    reject("{}: {} is {}, which is not a number. Correct it.", line.place(), printable(key), quote(token));
  return *value;
}

FileSetting KeyedLine::as(const std::string& flag) const {
  const std::optional<double> value = number_in(trimmed(token));
  FileSetting setting = value ? meaning(flag, *value) : unclear(flag, "is not a number");
  setting.token = trimmed(token);
  return setting;
}

FileSetting KeyedLine::meaning(const std::string& flag, const std::string& value) const {
  return {flag, value, {line.file, line.number, unindented(line.text)}};
}

FileSetting KeyedLine::meaning(const std::string& flag, double value) const {
  return meaning(flag, fmt::format("{:.12g}", value));
}

FileSetting KeyedLine::unclear(const std::string& flag, const std::string& why) const {
  const bool quoted = token.size() > 1 && token.starts_with('"') && token.ends_with('"');
  FileSetting setting = meaning(flag, "");
  setting.problem = fmt::format("{} is {}, which {}", printable(key),
                                quote(quoted ? token.substr(1, token.size() - 2) : token), why);
  return setting;
}

std::string KeyedLine::cited(const std::string& what) const {
  return fmt::format("{} (line {})", what, line.number);
}

const KeyedLine* KeyedLines::find(std::string_view key) const {
  const std::string wanted = fold_name(key);
  const KeyedLine* found = nullptr;
  for (const KeyedLine& each : lines_) {
    if (each.key.size() != key.size() || fold_name(each.key) != wanted) continue;
    if (found != nullptr && repeats_ == Repeats::refused && found->token != each.token)
      reject("{}: {} is {}, but line {} has {}. Keep one.", each.line.place(), printable(each.key),
             quote(each.token), found->line.number, quote(found->token));
    found = &each;
  }
  return found;
}

const KeyedLine* KeyedLines::switched_on(std::string_view key) const {
  const KeyedLine* found = find(key);
  if (found == nullptr) return nullptr;
  const std::string word = fold_name(found->token);
  return word == "f" || word == "false" || word == ".false." || number_in(trimmed(found->token)) == 0.0
             ? nullptr
             : found;
}

bool KeyedLines::give(std::string_view key, const std::string& flag, ParameterFile& to) const {
  const KeyedLine* found = find(key);
  if (found != nullptr) to.settings.push_back(found->as(flag));
  return found != nullptr;
}

void KeyedLines::list_if_on(std::string_view key, const std::string& what, ParameterFile& to) const {
  if (const KeyedLine* found = switched_on(key)) to.unmodelled.push_back(found->cited(what));
}

bool KeyedLines::has_any(std::initializer_list<const char*> keys) const {
  return std::ranges::any_of(keys, [&](const char* key) { return find(key) != nullptr; });
}

void KeyedLines::refuse_if_above(std::string_view lower, std::string_view upper, ParameterFile& to) const {
  const KeyedLine* low = find(lower);
  const KeyedLine* high = find(upper);
  if (low != nullptr && high != nullptr &&
      number_in(low->token).value_or(0) > number_in(high->token).value_or(INFINITY))
    to.conflicts.push_back(fmt::format("{} is above {}", low->cited(low->key), high->cited(high->key)));
}

FileSetting by_default(const std::string& path, const std::string& flag, const std::string& value) {
  return {flag, value, {path, 0, "the code's default"}};
}

FileSetting missing(const TextFile& file, const std::string& flag, const std::string& what) {
  return {flag, "", {file.path}, "", "it does not give " + what};
}

}  // namespace sphstab
