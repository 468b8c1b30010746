#pragma once

#include <map>

#include "io/config/node.hpp"
#include "model/algebra/formula.hpp"
#include "scan/config.hpp"
#include "sphstab/error.hpp"

namespace sphstab {

/// The parameters of a config while it is read, each with one value.
class Bindings final : public Formula::Constants {
 public:
  /// For the first reading. It starts with the document's `parameters`, and finds the axes written in place.
  Bindings(Json& document, std::vector<TypedKey> typed);

  /// For later readings of the canonical document.
  Bindings(const Json& document, std::vector<Parameter> parameters);

  /// Ends the first reading: checks the parameters, puts them in order and gives them to the config.
  void conclude(Config& config);

  /// Makes an axis that stands in place of a number a parameter, and leaves its name there.
  void adopt(const Node& axis);

  /// Of a formula. A config without parameters has none, so that a range such as "1-2" is not taken for one.
  std::optional<double> evaluate(const Node& formula);

  std::optional<double> value_of(const std::string& name) override;
  [[nodiscard]] std::vector<std::string> names() const override;

  /// Runs a reader of one part. If that refuses a value, the error names the parameters.
  template <class Read>
  void read(Parameter::Part part, const Read& reader) {
    part_ = part;
    const int64_t before = uses;
    try {
      reader();
    } catch (const Error& error) {
      if (uses == before && part != Parameter::parts) throw;
      rethrow_with_values(error);
    }
  }

  [[nodiscard]] bool is_critical(const std::string& name) const { return name == critical_; }
  [[nodiscard]] const std::vector<Parameter>& parameters() const { return parameters_; }

  std::vector<double> values;
  double h = not_a_number;  ///< for the numbers of a scheme
  bool uses_h = false;

  int64_t uses = 0;                                          ///< of any parameter, so far
  std::map<std::string, std::vector<Kernel>> fixed_kernels;  ///< by path: the entries that use none

 private:
  void declare(const std::string& name, const Node& axis, const std::string& path);
  void note_formula(const std::string& key, const Node& formula);
  double value_of_formula(const std::string& key);

  /// In lower case, unless written equations make the case count.
  [[nodiscard]] std::string key_of(const std::string& name) const;
  void check_name(const std::string& name) const;
  [[nodiscard]] int index_of(const std::string& name) const;
  [[nodiscard]] std::string spelling_of(const std::string& path) const;
  void put_in_order();
  [[noreturn]] void rethrow_with_values(const Error& error) const;

  Json* document_ = nullptr;
  std::vector<TypedKey> typed_;
  std::vector<Parameter> parameters_;
  std::vector<std::string> keys_;   ///< of their names
  std::vector<std::string> paths_;  ///< where each was given
  std::string critical_;
  bool is_written_ = false;

  /// An entry of `parameters` that follows from the others and from h, and so is no axis.
  struct Dependent {
    std::string formula;
    bool is_used = false;
    bool is_open = false;
  };
  std::map<std::string, Dependent> dependents_;  ///< by key
  Parameter::Part part_ = Parameter::lattice;
};

}  // namespace sphstab
