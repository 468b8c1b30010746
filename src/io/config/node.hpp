#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/config/document.hpp"

namespace sphstab {

class Bindings;

/// The values that a number may take.
struct Range {
  double low = -1e100;
  double high = 1e100;
  bool above_low = false;  ///< `low` itself is excluded

  static Range positive(double high = 1e100) { return {0, high, true}; }
  static Range within(double size) { return {-size, size}; }
};

/// "--h-over-dx" for "h_over_dx".
std::string flag_of(std::string key);

/// The remedy for an unknown key or flag. Some that SPH codes have are no slips, and are explained.
std::string suggest_key(std::string_view key, const std::vector<std::string>& valid);

/// A place in a config. Reading it checks the value and rewrites it in canonical form, so the document
/// ends as the config with its defaults filled in. Every error names the key, the value and a remedy.
class Node {
 public:
  /// The path of an object whose keys were typed as flags, so that errors name them that way.
  static constexpr const char* flags = "--";

  explicit Node(Json& value, std::string path = "") : value_(&value), path_(std::move(path)) {}

  /// The same place, but each number in it may be a formula in the parameters, or an axis.
  [[nodiscard]] Node varying(Bindings* bindings) const;
  [[nodiscard]] Bindings* bindings() const { return bindings_; }

  /// The last key of the path.
  [[nodiscard]] std::string key() const;

  [[nodiscard]] bool is_object() const;
  [[nodiscard]] bool is_list() const;
  [[nodiscard]] bool has(const std::string& key) const;
  [[nodiscard]] const std::string& path() const { return path_; }

  /// Requires an object with no keys but these.
  void allow(const std::vector<std::string>& keys) const;

  /// The one of `keys` that is present.
  [[nodiscard]] std::string one_of(const std::vector<std::string>& keys) const;

  [[nodiscard]] Node required(const std::string& key, std::string_view example) const;

  /// The value at `key`, which is first set to the JSON text `fallback` if absent.
  [[nodiscard]] Node optional(const std::string& key, std::string_view fallback) const;

  /// A list of 1 to `most` entries. A lone value counts as a list of one.
  [[nodiscard]] std::vector<Node> items(int64_t most) const;

  [[nodiscard]] double number(Range range = {}) const;
  [[nodiscard]] int64_t integer(int64_t low, int64_t high) const;
  [[nodiscard]] bool flag() const;
  [[nodiscard]] std::string text() const;
  void set_text(const std::string& text) const;
  void set_texts(const std::vector<std::string>& texts) const;

  /// The index in `names` of the value, whatever its case.
  [[nodiscard]] int choice(const std::vector<std::string>& names) const;

  [[nodiscard]] std::vector<double> numbers(int64_t most, Range range = {}) const;

  /// A number, a list, or {from, to, points, scale}. `other_keys` may stand beside those.
  [[nodiscard]] std::vector<double> axis(int64_t most, Range range,
                                         std::vector<std::string> other_keys = {}) const;

  /// Whether it is text that is not a number.
  [[nodiscard]] bool is_formula() const;

  [[nodiscard]] std::string dump() const;

  /// Throws "path: value <complaint>".
  [[noreturn]] void refuse(std::string_view complaint) const;

 private:
  [[nodiscard]] Node child(const std::string& key) const;

  /// Nothing, if the value is not a formula in the parameters.
  [[nodiscard]] std::optional<double> formula_value() const;

  Json* value_;
  std::string path_;
  Bindings* bindings_ = nullptr;
};

}  // namespace sphstab
