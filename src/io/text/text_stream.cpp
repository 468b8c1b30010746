#include "io/text/text_stream.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/text/encoding.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

constexpr size_t piece_bytes = 1 << 18;
constexpr int64_t largest_wide_text = int64_t{1} << 30;

std::string_view take_word(std::string_view& text) {
  const auto space_at = [&](size_t i) -> size_t {
    if (text[i] == ' ' || text[i] == '\t' || text[i] == '\x1a') return 1;
    return text[i] == '\xc2' && text.substr(i).starts_with("\u00a0") ? 2 : 0;
  };
  while (!text.empty() && space_at(0) > 0) text.remove_prefix(space_at(0));
  size_t end = 0;
  while (end < text.size() && space_at(end) == 0) ++end;
  const std::string_view word = text.substr(0, end);
  text.remove_prefix(end);
  return word;
}

}  // namespace

TextStream::TextStream(const std::string& path) : file_(path, std::ios::binary | std::ios::ate) {
  if (!file_) reject("it cannot be read: {}", system_cause());
  size_ = file_.tellg();
  file_.seekg(0);
  refill();
  if (is_wide_text(buffer_)) {
    if (size_ > largest_wide_text)
      reject("it is not UTF-8 text, and is over the limit of 1 GiB for other encodings");
    while (refill()) {
    }
  }
  buffer_ = to_utf8(buffer_);
}

bool TextStream::refill() {
  buffer_.erase(0, std::exchange(at_, 0));
  const size_t kept = buffer_.size();
  buffer_.resize(kept + piece_bytes);
  file_.read(&buffer_[kept], piece_bytes);
  buffer_.resize(kept + file_.gcount());
  return file_.gcount() > 0;
}

std::optional<std::string_view> TextStream::line() {
  rest_of_line_ = {};
  size_t length = 0;
  for (bool more = true; more; more = refill()) {
    const char* const start = buffer_.data() + at_;
    const size_t left = buffer_.size() - at_;
    while (length < left && start[length] != '\n' && start[length] != '\r') ++length;
    if (length + 1 < left) break;  // the byte after a carriage return is needed too
    if (length > limits::line_bytes) reject("its line {} is over the limit of 1 MiB", line_number_ + 1);
  }
  if (at_ == buffer_.size()) return std::nullopt;
  const std::string_view text = std::string_view(buffer_).substr(at_, length);
  at_ = std::min(at_ + length + (buffer_.compare(at_ + length, 2, "\r\n") == 0 ? 2 : 1), buffer_.size());
  ++line_number_;
  return text;
}

std::string_view TextStream::word() {
  while (true) {
    if (const std::string_view word = take_word(rest_of_line_); !word.empty()) return word;
    const auto next = line();
    if (!next) return {};
    rest_of_line_ = *next;
  }
}

std::string_view TextStream::bytes(size_t count) {
  rest_of_line_ = {};
  while (buffer_.size() - at_ < count) {
    if (!refill()) reject("it is cut short");
  }
  return std::string_view(buffer_).substr(std::exchange(at_, at_ + count), count);
}

std::string_view trimmed(std::string_view text) {
  const auto is_plain = [](char letter) { return letter > '\''; };
  if (!text.empty() && is_plain(text.front()) && is_plain(text.back())) return text;
  for (size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view edge : {" ", "\t", "\"", "'", "\x1a", "\u00a0", "\ufeff", "\u200b"}) {
      if (text.starts_with(edge)) text.remove_prefix(edge.size());
      if (text.ends_with(edge)) text.remove_suffix(edge.size());
    }
  }
  return text;
}

std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  for (std::string_view word = take_word(text); !word.empty(); word = take_word(text)) words.push_back(word);
  return words;
}

std::optional<double> number_in(std::string_view text) {
  const auto plain = [](std::string_view digits) -> std::optional<double> {
    double value = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    if (error != std::errc{} || end != digits.data() + digits.size() || !std::isfinite(value))
      return std::nullopt;
    return value;
  };
  if (const auto value = plain(text)) return value;
  std::string respelt(trimmed(text));
  if (respelt.starts_with('+') && !respelt.starts_with("+-")) respelt.erase(0, 1);
  for (size_t at = respelt.find("\u2212"); at != std::string::npos; at = respelt.find("\u2212"))
    respelt.replace(at, 3, "-");
  std::replace_if(
      respelt.begin(), respelt.end(), [](char letter) { return letter == 'd' || letter == 'D'; }, 'e');
  return plain(respelt);
}

}  // namespace sphstab
