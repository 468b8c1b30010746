#include "io/config/strict_json.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>
#include <utility>
#include <vector>

#include "io/text/text_stream.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

constexpr auto nowhere = std::string_view::npos;

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

bool is_punctuation(char letter) {
  return letter == ',' || letter == '[' || letter == ']' || letter == ':' || letter == '{' || letter == '}';
}

/// Such a list is refused before it is parsed, which would take many seconds and much memory.
int64_t most_entries_under(const std::string& key) {
  if (key == "list") return limits::listed_wavevectors;
  return key == "stress" ? limits::stresses : limits::rows;
}

/// Whether JSON's grammar takes `word` as a number, and a double holds it.
bool is_json_number(std::string_view word) {
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc{} || end != word.data() + word.size()) return false;
  if (word[0] == '-') word.remove_prefix(1);
  const size_t point = word.find('.');
  return is_digit(word[0]) && !(word[0] == '0' && word.size() > 1 && is_digit(word[1])) &&
         (point == nowhere || (point + 1 < word.size() && is_digit(word[point + 1])));
}

class Rewriter {
 public:
  explicit Rewriter(std::string_view text) : text_(text) {}

  std::string run() {
    while (at_ < text_.size()) {
      const char letter = text_[at_];
      if (is_punctuation(letter)) {
        punctuate(letter);
        ++at_;
      } else if (is_digit(letter) || !(skip_space() || skip_comment() || copy_string())) {
        copy_word();
      }
    }
    return out_;
  }

 private:
  struct Scope {
    bool object = false;
    bool tight_last = false;  ///< the latest comma stood between two digits
    bool spaced = false;      ///< some comma between numbers had a space after it
    bool whole = true;        ///< no number had a decimal point
    bool doubled = false;     ///< two tight commas in a row, which no decimal number has
    size_t tight_at = nowhere;
    std::string key = {};                                ///< whose value it is
    int64_t room = std::numeric_limits<int64_t>::max();  ///< for more entries
  };

  [[nodiscard]] bool next_is(std::string_view start) const { return text_.substr(at_).starts_with(start); }

  [[nodiscard]] size_t line_of(size_t position) const {
    const std::string_view before = text_.substr(0, position);
    return 1 + std::max(std::ranges::count(before, '\n'), std::ranges::count(before, '\r'));
  }

  void pass_over(size_t end) {
    for (; at_ < end; ++at_) {
      if (text_[at_] == '\n' || (text_[at_] == '\r' && !next_is("\r\n"))) out_ += '\n';
    }
    out_ += ' ';
  }

  bool skip_space() {
    // With no-break and zero-width spaces from pasted text, and the end-of-file mark of DOS.
    static constexpr std::array<std::string_view, 10> spaces = {
        " ", "\t", "\n", "\r", "\f", "\x1a", "\u00a0", "\u200b", "\u202f", "\ufeff"};
    const auto* space = std::ranges::find_if(spaces, [&](std::string_view kind) { return next_is(kind); });
    if (space != spaces.end()) pass_over(at_ + space->size());
    return space != spaces.end();
  }

  bool skip_comment() {
    if (next_is("//") || next_is("#") || next_is("```")) {  // the last from text pasted with its fence
      pass_over(std::min(text_.find_first_of("\r\n", at_), text_.size()));
      return true;
    }
    if (!next_is("/*")) return false;
    const size_t end = text_.find("*/", at_ + 2);
    if (end == nowhere)
      reject("line {}: the comment that starts here never ends. Close it with */.", line_of(at_));
    pass_over(end + 2);
    return true;
  }

  bool copy_string() {
    using Quotes = std::pair<std::string_view, std::string_view>;
    static constexpr std::array<Quotes, 4> kinds = {
        {{"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}}};
    const auto* kind =
        std::ranges::find_if(kinds, [&](const Quotes& quotes) { return next_is(quotes.first); });
    if (kind == kinds.end()) return false;
    const size_t start = at_;
    begin_value();
    out_ += '"';
    for (at_ += kind->first.size(); !next_is(kind->second); ++at_) {
      if (at_ + 1 >= text_.size() || text_[at_] == '\n') {
        reject("line {}: the text that starts here has no closing quote. Add one.", line_of(start));
      }
      if (text_[at_] == '\\') {
        out_ += text_[at_++];
      } else if (text_[at_] == '"') {
        out_ += '\\';
      }
      out_ += text_[at_];
    }
    at_ += kind->second.size();
    out_ += '"';
    return true;
  }

  void copy_word() {
    const size_t start = at_;
    for (++at_; at_ < text_.size() && std::string_view("{}[],:\"'#/ \t\r\n").find(text_[at_]) == nowhere;
         ++at_) {
      if (!is_digit(text_[at_]) && next_is("\u00a0")) break;
    }
    const std::string_view word = text_.substr(start, at_ - start);
    const std::string folded = is_digit(word.back()) ? std::string() : fold_name(word);
    begin_value();
    if (!scopes_.empty() && word.find_first_not_of("+-0123456789") != nowhere) scopes_.back().whole = false;
    if (folded == "true" || folded == "false" || folded == "null") {
      out_ += folded;
    } else if (is_json_number(word)) {
      out_ += word;
    } else {
      out_ += '"';
      for (const char letter : word) out_ += letter == '\\' ? "\\\\" : printable({&letter, 1});
      out_ += '"';
    }
  }

  void count_entry() {
    if (scopes_.empty() || --scopes_.back().room >= 0) return;
    const std::string& key = scopes_.back().key;
    reject("line {}: {} has more entries than the limit of {}. Give fewer, or use from, to and points.",
           line_of(at_), key == "list" ? "k.list" : quote(key), most_entries_under(key));
  }

  void begin_value() {
    count_entry();
    value_start_ = out_.size();
    pending_comma_ = nowhere;
    after_value_ = true;
  }

  [[noreturn]] void refuse_decimal_comma(size_t comma) const {
    const size_t start = text_.find_last_not_of("-0123456789", comma - 1) + 1;
    const size_t end = std::min(text_.find_first_not_of("0123456789", comma + 1), text_.size());
    reject(
        "line {}: {} looks like a number with a decimal comma. "
        "Write a decimal point, or in a list put a space after every comma.",
        line_of(comma), quote(text_.substr(start, end - start)));
  }

  void note_comma(Scope& scope) {
    const bool after_digit = is_digit(text_[at_ - 1]);
    const bool tight = after_digit && at_ + 1 < text_.size() && is_digit(text_[at_ + 1]);
    if (tight && scope.object) refuse_decimal_comma(at_);
    if (tight && scope.tight_at == nowhere) scope.tight_at = at_;
    scope.doubled = scope.doubled || (tight && scope.tight_last);
    const size_t next = text_.find_first_not_of(" \t\r\n", at_ + 1);
    scope.spaced = scope.spaced || (after_digit && next != nowhere && next > at_ + 1 && text_[next] != ']');
    scope.tight_last = tight;
  }

  void punctuate(char letter) {
    if (letter == '{' || letter == '[') {
      if (scopes_.size() >= limits::nesting) {
        reject("line {}: nested more than {} deep. No config needs that; check the brackets.", line_of(at_),
               limits::nesting);
      }
      count_entry();
      scopes_.push_back({.object = letter == '{', .key = std::exchange(key_, {})});
      if (letter == '[') scopes_.back().room = most_entries_under(scopes_.back().key);
    }
    key_.clear();
    if (letter == ':') key_ = fold_name(trimmed(std::string_view(out_).substr(value_start_, 100)));
    if (letter == ',' && !scopes_.empty()) note_comma(scopes_.back());
    const bool closes = letter == '}' || letter == ']';
    if (closes && !scopes_.empty()) {
      const Scope& scope = scopes_.back();  // [0,5, 1,5] is two numbers or four
      if (scope.tight_at != nowhere && scope.spaced && scope.whole && !scope.doubled)
        refuse_decimal_comma(scope.tight_at);
      scopes_.pop_back();
      if (pending_comma_ != nowhere) out_[pending_comma_] = ' ';
    }
    pending_comma_ = letter == ',' && after_value_ ? out_.size() : nowhere;
    after_value_ = closes;
    out_ += letter;
  }

  std::string_view text_;
  std::string out_;
  std::vector<Scope> scopes_;
  size_t at_ = 0;
  size_t value_start_ = 0;  ///< of the latest word or text in `out_`
  std::string key_;
  size_t pending_comma_ = nowhere;
  bool after_value_ = false;
};

}  // namespace

std::string strict_json(std::string_view text) { return Rewriter(text).run(); }

}  // namespace sphstab
