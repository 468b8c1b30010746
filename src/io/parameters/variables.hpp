#pragma once

#include <map>
#include <optional>
#include <string>

namespace sphstab {

/// The named numbers of a file. What depends on anything else, such as a running simulation, has no value.
class FileVariables {
 public:
  void define(const std::string& name, std::string_view expression) { values_[name] = value_of(expression); }

  /// A formula is evaluated each time that it is used, with the values that its names have then.
  void define_formula(const std::string& name, std::string_view expression) { formulas_[name] = expression; }

  /// Arithmetic on numbers and names, with pow(a, b) and eval(condition, a, b).
  [[nodiscard]] std::optional<double> value_of(std::string_view expression, int depth = 0) const;

 private:
  [[nodiscard]] std::optional<double> call(std::string_view name, std::string_view list, int depth) const;

  /// Formulas that each use the one before twice would otherwise take for ever.
  static constexpr int most_evaluations = 100'000;

  mutable int evaluations_ = 0;
  std::map<std::string, std::string, std::less<>> formulas_;
  std::map<std::string, std::optional<double>, std::less<>> values_ = {
      {"true", 1}, {"false", 0}, {"PI", 3.141592653589793}, {"pi", 3.141592653589793}};
};

}  // namespace sphstab
