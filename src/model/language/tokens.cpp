#include "model/language/tokens.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <span>

#include "support/limits.hpp"

namespace sphstab {
namespace {

struct Spelling {
  std::string_view typed, meant;
};

/// What may stand in a name, beside ASCII.
constexpr auto letters = std::to_array<Spelling>(
    {{"α", "alpha"},   {"β", "beta"},  {"γ", "gamma"},      {"δ", "delta"},   {"ε", "epsilon"},
     {"ϵ", "epsilon"}, {"ζ", "zeta"},  {"η", "eta"},        {"θ", "theta"},   {"ϑ", "theta"},
     {"ι", "iota"},    {"κ", "kappa"}, {"λ", "lambda"},     {"μ", "mu"},      {"\u00b5", "mu"},
     {"ν", "nu"},      {"ξ", "xi"},    {"ο", "omicron"},    {"π", "pi"},      {"ρ", "rho"},
     {"ϱ", "rho"},     {"σ", "sigma"}, {"ς", "sigma"},      {"τ", "tau"},     {"υ", "upsilon"},
     {"φ", "phi"},     {"ϕ", "phi"},   {"χ", "chi"},        {"ψ", "psi"},     {"ω", "omega"},
     {"Γ", "Gamma"},   {"Δ", "Delta"}, {"\u2206", "Delta"}, {"Θ", "Theta"},   {"Λ", "Lambda"},
     {"Ξ", "Xi"},      {"Π", "Pi"},    {"Σ", "Sigma"},      {"Υ", "Upsilon"}, {"Φ", "Phi"},
     {"Ψ", "Psi"},     {"Ω", "Omega"}, {"\u2126", "Omega"}, {"ℜ", "stress"},  {"∇", "grad"},
     {"∂", "d"},       {"∑", "sum"},   {"√", "sqrt"},       {"ₐ", "_a"},      {"₀", "0"},
     {"₁", "1"},       {"₂", "2"},     {"₃", "3"},          {"₄", "4"},       {"₅", "5"},
     {"₆", "6"},       {"₇", "7"},     {"₈", "8"},          {"₉", "9"}});

/// Longer spellings come first.
constexpr auto symbols = std::to_array<Spelling>(
    {{"**", "^"}, {"<=", "<="},    {">=", ">="},    {"≤", "<="},     {"≥", ">="},     {"⩽", "<="},
     {"⩾", ">="}, {"\u2212", "-"}, {"\u2013", "-"}, {"\u2014", "-"}, {"\u2010", "-"}, {"\u2011", "-"},
     {"×", "*"},  {"∗", "*"},      {"·", "·"},      {"⋅", "·"},      {"∙", "·"},      {"÷", "/"},
     {"∕", "/"},  {"⁄", "/"},      {"+", "+"},      {"-", "-"},      {"*", "*"},      {"/", "/"},
     {"^", "^"},  {"<", "<"},      {">", ">"},      {"=", "="},      {":", ":"},      {",", ","},
     {"(", "("},  {")", ")"},      {"[", "("},      {"]", ")"}});

constexpr auto superscripts = std::to_array<Spelling>({{"⁻", "-"},
                                                       {"⁰", "0"},
                                                       {"¹", "1"},
                                                       {"²", "2"},
                                                       {"³", "3"},
                                                       {"⁴", "4"},
                                                       {"⁵", "5"},
                                                       {"⁶", "6"},
                                                       {"⁷", "7"},
                                                       {"⁸", "8"},
                                                       {"⁹", "9"}});

constexpr auto spaces = std::to_array<Spelling>({{" ", ""},
                                                 {"\t", ""},
                                                 {"\f", ""},
                                                 {"\u00a0", ""},
                                                 {"\u2002", ""},
                                                 {"\u2003", ""},
                                                 {"\u2009", ""},
                                                 {"\u200a", ""},
                                                 {"\u200b", ""},
                                                 {"\u202f", ""},
                                                 {"\u3000", ""},
                                                 {"\ufeff", ""}});

constexpr auto line_ends = std::to_array<Spelling>({{"\r\n", ""}, {"\n", ""}, {"\r", ""}, {"\u2028", ""}});

/// Takes one of the spellings off the front of the text, and adds its meaning.
bool take(std::span<const Spelling> spellings, std::string_view& text, std::string& meant) {
  const auto found =
      std::ranges::find_if(spellings, [&](const Spelling& each) { return text.starts_with(each.typed); });
  if (found == spellings.end()) return false;
  text.remove_prefix(found->typed.size());
  meant += found->meant;
  return true;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::string take_name(std::string_view& text) {
  std::string name;
  while (!text.empty()) {
    const char c = text[0];
    if ((c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || (is_digit(c) && !name.empty())) {
      name += c;
      text.remove_prefix(1);
    } else if (static_cast<unsigned char>(c) < 0x80 || !take(letters, text, name)) {
      break;
    }
  }
  return name;
}

class Lexer {
 public:
  explicit Lexer(std::string_view text) : text_(text) {}

  std::vector<Token> run() {
    while (!text_.empty()) read_next();
    if (!open_.empty()) reject_line(open_.back(), "a bracket is never closed. Add the missing \")\".");
    end_statement();
    return tokens_;
  }

 private:
  void read_next() {
    std::string word;
    if (take(spaces, text_, word)) return;
    if (take(line_ends, text_, word)) {
      ++line_;
    } else if (text_[0] == '#') {
      text_.remove_prefix(std::min(text_.find_first_of("\r\n"), text_.size()));
    } else if (is_digit(text_[0]) || (text_[0] == '.' && text_.size() > 1 && is_digit(text_[1]))) {
      read_number();
    } else if (take(symbols, text_, word)) {
      add_symbol(word);
    } else if (take(superscripts, text_, word)) {
      while (take(superscripts, text_, word)) continue;
      add_symbol("^");
      add_number(word);
    } else {
      read_name();
    }
  }

  void read_name() {
    const bool is_capital_sigma = text_.starts_with("Σ(");
    const std::string name = take_name(text_);
    if (name.empty()) {
      const auto goes_on = [](char c) { return (c & 0xc0) == 0x80; };
      const auto size = std::find_if_not(text_.begin() + 1, text_.end(), goes_on) - text_.begin();
      reject_line(line_,
                  "{} has no meaning here. Remove it, or spell it with letters, digits and + - * / ^ ( ).",
                  quote(text_.substr(0, size)));
    }
    add({Token::Kind::name, is_capital_sigma ? "sum" : name, line_});
  }

  void read_number() {
    std::string digits;
    const auto take_digits = [&](std::string_view allowed) {
      const size_t count = std::min(text_.find_first_not_of(allowed), text_.size());
      digits += text_.substr(0, count);
      text_.remove_prefix(count);
    };
    take_digits("0123456789.");
    if (text_.starts_with('e') || text_.starts_with('E')) {
      std::string_view rest = text_.substr(1);
      std::string sign;
      take(symbols, rest, sign);
      if ((sign.empty() || sign == "-" || sign == "+") && !rest.empty() && is_digit(rest[0])) {
        digits += "e" + sign;
        text_ = rest;
        take_digits("0123456789");
      }
    }
    add_number(digits);
  }

  void add_number(const std::string& digits) {
    double value = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    if (error != std::errc{} || end != digits.data() + digits.size())
      reject_line(line_, "{} is not a number that a double holds. Write one such as 1.5e-3.", quote(digits));
    add({Token::Kind::number, digits, line_, value});
  }

  void add_symbol(const std::string& symbol) {
    if (symbol == ")" && open_.empty())
      reject_line(line_, "a \")\" closes no bracket. Remove it, or add a \"(\".");
    add({Token::Kind::symbol, symbol, line_});
    if (symbol == "(") open_.push_back(line_);
    if (symbol == ")") open_.pop_back();
  }

  static bool is_operator(const Token& token) {
    return token.kind == Token::Kind::symbol && token.text != "(" && token.text != ")";
  }

  void add(Token token) {
    if (!tokens_.empty() && tokens_.back().line < line_ && open_.empty() && !is_operator(tokens_.back()) &&
        !is_operator(token))
      end_statement();
    tokens_.push_back(std::move(token));
  }

  void end_statement() {
    if (!tokens_.empty()) tokens_.push_back({Token::Kind::end_of_statement, "", tokens_.back().line});
  }

  std::string_view text_;
  int line_ = 1;
  std::vector<int> open_;  ///< the line of each open bracket
  std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> tokens_of(std::string_view text) {
  if (text.size() > limits::equations_bytes)
    reject_line(static_cast<int>(std::ranges::count(text.substr(0, limits::equations_bytes), '\n')) + 1,
                "the text has {} bytes, and passes the limit of {} here. Shorten it.", text.size(),
                limits::equations_bytes);
  return Lexer(text).run();
}

std::string spelled_out(std::string_view name) {
  std::string spelled = take_name(name);
  return spelled.append(name);
}

}  // namespace sphstab
