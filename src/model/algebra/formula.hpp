#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sphstab {

/// An arithmetic expression in one variable, with exact first and second derivatives.
/// muParser and its like differentiate only numerically, and do not say where abs or max switch.
class Formula {
 public:
  static constexpr size_t longest = 2000;
  static constexpr int deepest = 50;

  struct Jet {
    long double value = 0;
    long double slope = 0;
    long double curvature = 0;
  };

  /// Names that stand for numbers.
  class Constants {
   public:
    virtual ~Constants() = default;

    /// `name` is as it was typed.

    virtual std::optional<double> value_of(const std::string& name) = 0;
    [[nodiscard]] virtual std::vector<std::string> names() const = 0;
  };

  /// Whether a name in lower case is pi or a function.
  static bool reserves(const std::string& name);

  /// Throws a bad-input error that starts with `key` and points at the character. With no `variable`, only
  /// constants are allowed.
  Formula(std::string_view text, const std::string& key, std::string_view variable = {},
          Constants* constants = nullptr);

  /// `switches` gets a number for each abs, min and max, which changes sign where it switches.
  [[nodiscard]] Jet at(long double x, std::vector<long double>* switches = nullptr) const;

 private:
  enum class Operation {
    constant,
    variable,
    add,
    subtract,
    multiply,
    divide,
    power,
    min,
    max,
    negate,
    abs,
    exp,
    log,
    sqrt,
    sin,
    cos,
    tanh
  };
  struct Step {
    Operation operation;
    long double constant = 0;
  };
  class Parser;

  std::vector<Step> steps_;  ///< in postfix order
};

}  // namespace sphstab
