#pragma once

#include <map>
#include <optional>
#include <string>

namespace sphstab {

/// The named numbers of a file. What depends on anything else, such as a running simulation, has no value.
class Variables {
 public:
  void define(const std::string& name, std::string_view expression) { values_[name] = value_of(expression); }
  [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }

  /// Arithmetic on numbers and names, with pow(a, b) and eval(condition, a, b).
  [[nodiscard]] std::optional<double> value_of(std::string_view expression, int depth = 0) const;

 private:
  [[nodiscard]] std::optional<double> call(std::string_view name, std::string_view list, int depth) const;

  std::map<std::string, std::optional<double>, std::less<>> values_ = {
      {"true", 1}, {"false", 0}, {"PI", 3.141592653589793}, {"pi", 3.141592653589793}};
};

}  // namespace sphstab
