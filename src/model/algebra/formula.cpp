#include "model/algebra/formula.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include "support/errors.hpp"

namespace sphstab {
namespace {

using Jet = Formula::Jet;

/// f(x), from f and its derivatives there.
Jet chained(const Jet& x, long double f, long double slope, long double curvature) {
  const auto times = [](long double a, long double b) {
    return b == 0 ? 0 : a * b;
  };  // √0 of a constant has no slope
  return {f, times(slope, x.slope), times(curvature, x.slope * x.slope) + times(slope, x.curvature)};
}

Jet product_of(const Jet& a, const Jet& b) {
  return {a.value * b.value, a.slope * b.value + a.value * b.slope,
          a.curvature * b.value + 2 * a.slope * b.slope + a.value * b.curvature};
}

Jet exponential(const Jet& x) {
  const long double e = std::exp(x.value);
  return chained(x, e, e, e);
}

Jet logarithm(const Jet& x) { return chained(x, std::log(x.value), 1 / x.value, -1 / (x.value * x.value)); }

Jet raised(const Jet& x, const Jet& exponent) {
  if (exponent.slope != 0 || exponent.curvature != 0) return exponential(product_of(exponent, logarithm(x)));
  const long double n = exponent.value;
  if (n >= 2 && n <= 16 && n == static_cast<int>(n)) {  // the library's long power is many times slower
    long double lower = 1;
    for (int i = 2; i < n; ++i) lower *= x.value;
    return chained(x, lower * x.value * x.value, n * lower * x.value, n * (n - 1) * lower);
  }
  return chained(x, std::pow(x.value, n), n == 0 ? 0 : n * std::pow(x.value, n - 1),
                 n == 0 || n == 1 ? 0 : n * (n - 1) * std::pow(x.value, n - 2));
}

}  // namespace

/// By recursive descent. Factors side by side multiply, as in 2q(1 − q).
class Formula::Parser {
 public:
  Parser(std::string_view text, const std::string& key, std::string_view variable, Constants* constants)
      : text_(text), key_(key), variable_(variable), constants_(constants) {}

  static const std::vector<std::pair<std::string, Operation>>& functions() {
    using enum Operation;
    static const std::vector<std::pair<std::string, Operation>> table = {
        {"abs", abs}, {"cos", cos},   {"exp", exp}, {"ln", log},    {"log", log},  {"max", max},
        {"min", min}, {"pow", power}, {"sin", sin}, {"sqrt", sqrt}, {"tanh", tanh}};
    return table;
  }

  std::vector<Step> run() {
    if (text_.size() > longest)
      reject("{}: the formula has {} bytes, over the limit of {}. Shorten it.", key_, text_.size(), longest);
    sum();
    if (at_ < text_.size())
      refuse(text_[at_] == ',' ? "a comma. Write a decimal point"
                               : "something unexpected. Remove it, or put an operator before it");
    return steps_;
  }

 private:
  [[noreturn]] void refuse(const std::string& what) const {
    const auto letters = [](std::string_view bytes) {
      return std::ranges::count_if(bytes, [](char c) { return (c & 0xc0) != 0x80; });
    };
    size_t start = at_ > 50 ? at_ - 50 : 0;
    while (start > 0 && (text_[start] & 0xc0) == 0x80) --start;
    const std::string before = printable(text_.substr(start, at_ - start));
    const std::string after = quote(text_.substr(at_));
    reject("{}: at character {} the formula has {}.\n  {}{}\n  {}^", key_, letters(text_.substr(0, at_)) + 1,
           what, before, after.substr(1, after.size() - 2), std::string(letters(before), ' '));
  }

  bool take(std::initializer_list<std::string_view> spellings) {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    const auto* found = std::ranges::find_if(
        spellings, [&](std::string_view each) { return text_.substr(at_).starts_with(each); });
    if (found != spellings.end()) at_ += found->size();
    return found != spellings.end();
  }

  void sum() {
    product();
    for (bool plus = take({"+"}); plus || take({"-", "\u2212"}); plus = take({"+"})) {
      product();
      steps_.push_back({plus ? Operation::add : Operation::subtract});
    }
  }

  void product() {
    signed_power();
    for (bool divided = false;;) {
      const bool divides = take({"/"});
      if (!divides && !take({"*", "\u00d7", "\u00b7"})) {
        if (at_ == text_.size() ||
            (text_[at_] != '(' && !is_letter(text_[at_]) && !text_.substr(at_).starts_with("\u03c0")))
          return;
        if (divided) refuse("a factor that may be above or below the line. Write * or use brackets");
      }
      signed_power();
      steps_.push_back({divides ? Operation::divide : Operation::multiply});
      divided = divides;
    }
  }

  void signed_power() {
    if (++depth_ > deepest)
      refuse(fmt::format("more than {} levels of nesting, which is the limit. Flatten it", deepest));
    if (take({"-", "\u2212"})) {
      signed_power();
      steps_.push_back({Operation::negate});
    } else {
      take({"+"});
      atom();
      exponent();
    }
    --depth_;
  }

  void exponent() {
    constexpr std::array<std::string_view, 10> raised_digits = {"⁰", "¹", "²", "³", "⁴",
                                                                "⁵", "⁶", "⁷", "⁸", "⁹"};
    const auto next_digit = [&] {
      return std::ranges::find_if(raised_digits, [&](std::string_view digit) { return take({digit}); }) -
             raised_digits.begin();
    };
    if (take({"^", "**"})) {
      signed_power();
    } else if (auto digit = next_digit(); digit < 10) {
      for (steps_.push_back({Operation::constant}); digit < 10; digit = next_digit())
        steps_.back().constant = 10 * steps_.back().constant + digit;
    } else {
      return;
    }
    steps_.push_back({Operation::power});
  }

  void close_bracket() {
    if (!take({")"}))
      refuse(at_ < text_.size() && text_[at_] == ',' ? "a comma. Write a decimal point, or a ) here"
                                                     : "a bracket still open. Close it with )");
  }

  void atom() {
    if (take({"("})) {
      sum();
      return close_bracket();
    }
    if (take({"\u03c0"})) return steps_.push_back({Operation::constant, std::numbers::pi_v<long double>});
    if (at_ < text_.size() && is_letter(text_[at_])) return name();
    double value = 0;
    const auto [end, error] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (error != std::errc{} || text_[at_] == '-')
      refuse("no number, name or bracket where one is needed. Add one");
    at_ = end - text_.data();
    steps_.push_back({Operation::constant, value});
  }

  void name() {
    using enum Operation;
    size_t end = at_;
    while (end < text_.size() && (is_letter(text_[end]) || (text_[end] >= '0' && text_[end] <= '9'))) ++end;
    const std::string word = fold_name(text_.substr(at_, end - at_));
    const auto function = std::ranges::find(functions(), word, [](const auto& entry) { return entry.first; });
    if (function == functions().end() && word != "pi" && word != variable_) {
      if (const auto value = constants_ != nullptr
                                 ? constants_->value_of(std::string(text_.substr(at_, end - at_)))
                                 : std::nullopt) {
        at_ = end;
        return steps_.push_back({constant, *value});
      }
      std::vector<std::string> known =
          constants_ != nullptr ? constants_->names() : std::vector<std::string>{};
      known.push_back(variable_.empty() ? "pi" : std::string(variable_) + ", pi");
      for (const auto& entry : functions()) known.push_back(entry.first);
      refuse(fmt::format("the unknown name {}. Use {}", quote(text_.substr(at_, end - at_)), join(known)));
    }
    at_ = end;
    if (function == functions().end())
      return steps_.push_back({word == "pi" ? constant : variable, std::numbers::pi_v<long double>});
    if (!take({"("})) refuse("a function without its bracket. Write " + word + "(...)");
    sum();
    if (function->second <= max) {
      if (!take({","})) refuse("only one argument. Write " + word + "(a, b)");
      sum();
    }
    close_bracket();
    steps_.push_back({function->second});
  }

  static bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

  std::string_view text_;
  const std::string& key_;
  std::string_view variable_;
  Constants* constants_;
  std::vector<Step> steps_;
  size_t at_ = 0;
  int depth_ = 0;
};

Formula::Formula(std::string_view text, const std::string& key, std::string_view variable,
                 Constants* constants)
    : steps_(Parser(text, key, variable, constants).run()) {}

bool Formula::reserves(const std::string& name) {
  return name == "pi" ||
         std::ranges::any_of(Parser::functions(), [&](const auto& entry) { return entry.first == name; });
}

Jet Formula::at(long double x, std::vector<long double>* switches) const {
  using enum Operation;
  std::vector<Jet> stack;
  stack.reserve(8);
  for (const auto& [operation, number] : steps_) {
    if (operation <= variable) {
      stack.push_back(operation == constant ? Jet{number} : Jet{x, 1});
      continue;
    }
    const Jet b = stack.back();
    if (operation <= max) stack.pop_back();  // the operations up to here take two values
    Jet& a = stack.back();
    const long double v = b.value;
    if (switches != nullptr && (operation == min || operation == max || operation == abs))
      switches->push_back(operation == abs ? v : a.value - v);
    switch (operation) {
      case add:
        a = {a.value + v, a.slope + b.slope, a.curvature + b.curvature};
        break;
      case subtract:
        a = {a.value - v, a.slope - b.slope, a.curvature - b.curvature};
        break;
      case multiply:
        a = product_of(a, b);
        break;
      case divide:
        a = product_of(a, chained(b, 1 / v, -1 / (v * v), 2 / (v * v * v)));
        break;
      case power:
        a = raised(a, b);
        break;
      case min:
        a = v < a.value ? b : a;
        break;
      case max:
        a = v > a.value ? b : a;
        break;
      case negate:
        a = chained(b, -v, -1, 0);
        break;
      case abs:
        a = chained(b, std::abs(v), v < 0 ? -1 : 1, 0);
        break;
      case exp:
        a = exponential(b);
        break;
      case log:
        a = logarithm(b);
        break;
      case sqrt:
        a = raised(b, {0.5});
        break;
      case sin:
        a = chained(b, std::sin(v), std::cos(v), -std::sin(v));
        break;
      case cos:
        a = chained(b, std::cos(v), -std::sin(v), -std::cos(v));
        break;
      default: {
        const long double t = std::tanh(v);
        a = chained(b, t, 1 - t * t, -2 * t * (1 - t * t));
      }
    }
  }
  return stack.back();
}

}  // namespace sphstab
