#include "io/config/bindings.hpp"

#include <algorithm>
#include <charconv>
#include <nlohmann/json.hpp>

#include "model/language/tokens.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

constexpr size_t longest_name = 64;

/// So that a point which is meant to be 0.2 is the double that 0.2 reads as.
double to_15_digits(double value) {
  std::array<char, 32> digits{};
  const char* end = std::to_chars(digits.begin(), digits.end(), value, std::chars_format::general, 15).ptr;
  std::from_chars(digits.data(), end, value);
  return value;
}

std::string without_indices(std::string path) {
  for (size_t at = path.find('['); at != std::string::npos; at = path.find('['))
    path.erase(at, path.find(']', at) + 1 - at);
  return path;
}

/// Whether a text has a name in it, and so is neither a number nor a range that was mistyped.
bool is_in_names(const std::string& text) {
  return fold_name(text).find_first_of("abcdfghijklmnopqrstuvwxyz_") != std::string::npos;
}

/// An axis under this key, in a term or a kernel.
std::optional<Node> axis_named(const std::string& key, Json& document) {
  static const std::vector<std::string> elsewhere = {
      "k",   "stress",     "h_over_dx",       "support_over_dx", "neighbours",
      "eta", "parameters", "parameter_order", "lattice",         "equations"};
  std::vector<std::pair<Json*, std::string>> waiting;
  for (const auto& [name, value] : document.items()) {
    if (std::ranges::count(elsewhere, name) == 0) waiting.emplace_back(&value, name);
  }
  while (!waiting.empty()) {
    const auto [value, path] = waiting.back();
    waiting.pop_back();
    if (Node node(*value, path); node.key() == key && value->is_structured()) return node;
    for (const auto& [name, child] : value->items()) {
      if (child.is_structured())
        waiting.emplace_back(&child, value->is_object() ? fmt::format("{}.{}", path, name) : path);
    }
  }
  return std::nullopt;
}

[[noreturn]] void refuse_unused(const std::string& name, bool is_written) {
  if (is_written)
    reject(
        "parameters: {} is not used on any line that the equations need. Spell it as they do, with the same case, or remove it.",
        quote(name));
  reject(
      "parameters: {} is not used. Write it in place of a number of a term, the integrator, the lattice or a kernel, or remove it.",
      quote(name));
}

}  // namespace

Bindings::Bindings(Json& document, std::vector<TypedKey> typed)
    : document_(&document), typed_(std::move(typed)), is_written_(document.contains("equations")) {
  const Node root(document);
  if (root.has("critical")) critical_ = key_of(root.required("critical", "").text());
  if (!root.has("parameters")) return;
  const Node axes = root.required("parameters", "");
  if (!axes.is_object()) axes.refuse(R"(is not an object. Give it as {"eps": [0.1, 0.2]}.)");
  Json given = std::exchange(document["parameters"], Json::object());
  for (const auto& [key, value] : given.items()) {
    const std::string path = "parameters." + key;
    const std::string name = is_written_ ? key_of(key) : spelling_of(path);
    check_name(name);
    if (const Node axis(value, path); axis.is_formula() && is_in_names(axis.text())) {
      note_formula(key_of(name), axis);
    } else {
      declare(name, axis, fold_name(path));
    }
  }
}

Bindings::Bindings(const Json& document, std::vector<Parameter> parameters)
    : values(parameters.size(), not_a_number),
      parameters_(std::move(parameters)),
      is_written_(document.contains("equations")) {
  for (const Parameter& each : parameters_) keys_.push_back(key_of(each.name));
  const Json given = document.value("parameters", Json::object());
  for (const auto& [key, value] : given.items()) {
    if (index_of(key) < 0) dependents_[key].formula = value;
  }
}

std::string Bindings::key_of(const std::string& name) const {
  return is_written_ ? spelled_out(name) : fold_name(name);
}

void Bindings::check_name(const std::string& name) const {
  const std::string key = fold_name(name);
  if (name.empty() || name.size() > longest_name || (key[0] >= '0' && key[0] <= '9') ||
      name.find_first_of("- ") != std::string::npos || key.size() != name.size() ||
      key.find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789") != std::string::npos) {
    reject(
        "parameters: {} is not usable as a name. Give up to {} letters from a to z, digits and underscores, "
        "with no digit first.",
        quote(name), longest_name);
  }
  if (!is_written_ && (key == "q" || Formula::reserves(key)))
    reject("parameters: the name {} would hide {} in formulas. Choose another name.", quote(name), key);
}

void Bindings::note_formula(const std::string& key, const Node& formula) {
  if (dependents_.size() == limits::parameters)
    formula.refuse(fmt::format("is over the limit of {} formulas here. Use fewer.", limits::parameters));
  (*document_)["parameters"][key] = dependents_[key].formula = formula.text();
}

double Bindings::value_of_formula(const std::string& key) {
  Dependent& own = dependents_.at(key);
  if (own.is_open)
    reject("parameters.{}: {} depends on itself. Give one of its parameters numbers.", key,
           quote(own.formula));
  own.is_used = own.is_open = true;
  const std::shared_ptr<void> closing(nullptr, [&](void*) { own.is_open = false; });
  const auto value = static_cast<double>(Formula(own.formula, "parameters." + key, {}, this).at(0).value);
  if (!std::isfinite(value))
    reject("parameters.{}: {} is not finite. Change it, or its parameters.", key, quote(own.formula));
  return value;
}

std::string Bindings::spelling_of(const std::string& path) const {
  const auto typed = std::ranges::find(typed_, path, &TypedKey::path);
  return typed != typed_.end() ? typed->spelling : path.substr(path.find('.') + 1);
}

void Bindings::declare(const std::string& name, const Node& axis, const std::string& path) {
  Parameter parameter{name, axis.varying(nullptr).axis(limits::combinations, {})};
  if (axis.is_object()) {
    parameter.logarithmic = axis.required("scale", "").text() == "log";
    for (size_t i = 1; i + 1 < parameter.values.size(); ++i)
      parameter.values[i] = to_15_digits(parameter.values[i]);
  }
  if (const int known = index_of(key_of(name)); known >= 0) {
    if (parameters_[known].values == parameter.values) return;
    axis.refuse(fmt::format(
        R"(would be the parameter {}, but {} gives that other values. Give one of them a name of its own under "parameters".)",
        name, paths_[known]));
  }
  if (parameters_.size() == limits::parameters)
    reject("parameters: {} is over the limit of {} parameters. Use fewer.", quote(name), limits::parameters);
  (*document_)["parameters"][key_of(name)] = Json::parse(axis.dump());
  values.push_back(parameter.values[0]);
  parameters_.push_back(std::move(parameter));
  keys_.push_back(key_of(name));
  paths_.push_back(path);
}

void Bindings::adopt(const Node& axis) {
  if (axis.key() == "q")
    axis.refuse(R"(would be a parameter that hides q. Give it a name under "parameters".)");
  declare(axis.key(), axis, without_indices(axis.path()));
  axis.set_text(axis.key());
}

int Bindings::index_of(const std::string& name) const {
  const auto found = std::ranges::find(keys_, name);
  return found == keys_.end() ? -1 : static_cast<int>(found - keys_.begin());
}

std::optional<double> Bindings::value_of(const std::string& typed) {
  const std::string name = key_of(typed);
  if (dependents_.contains(name)) return value_of_formula(name);

  if (document_ != nullptr && index_of(name) < 0) {  // it may be written in a place that is read later
    if (const std::optional<Node> axis = axis_named(name, *document_)) adopt(*axis);
  }
  const int index = index_of(name);
  if (index < 0 && name == "h" && part_ >= Parameter::equations) {
    uses_h = true;
    return h;
  }
  if (index < 0) return std::nullopt;

  ++uses;
  parameters_[index].changes.at(std::min(part_, Parameter::equations)) = true;
  return values[index];
}

std::vector<std::string> Bindings::names() const {
  std::vector<std::string> names(parameters_.size());
  std::ranges::transform(parameters_, names.begin(), &Parameter::name);
  for (const auto& [name, dependent] : dependents_) names.push_back(name);
  return names;
}

std::optional<double> Bindings::evaluate(const Node& formula) {
  const std::string text = formula.text();
  if (index_of(text) >= 0) return value_of(text);
  try {
    const auto value = static_cast<double>(Formula(text, formula.path(), {}, this).at(0).value);
    if (!names().empty() || uses_h) return value;
  } catch (const Error&) {
    if (!names().empty()) throw;
  }
  return std::nullopt;
}

void Bindings::rethrow_with_values(const Error& error) const {
  if (parameters_.empty()) throw Error(error.kind(), error.what());
  throw Error(error.kind(), fmt::format("With {}: {}", values_text(parameters_, values), error.what()));
}

/// JSON's objects keep no order, so the canonical config lists it. Names that the list lacks follow, as
/// typed.
void Bindings::put_in_order() {
  std::vector<std::string> listed;
  if (const Node root(*document_); root.has("parameter_order")) {
    for (const Node& name : root.required("parameter_order", "").items(1000)) listed.push_back(name.text());
  }
  std::multimap<std::pair<ptrdiff_t, ptrdiff_t>, Parameter> ordered;
  for (size_t i = 0; i < parameters_.size(); ++i) {
    const auto known =
        std::ranges::find(listed, keys_[i], [&](const std::string& name) { return key_of(name); });
    if (known != listed.end()) check_name(parameters_[i].name = *known);
    ordered.emplace(std::pair(known - listed.begin(),
                              std::ranges::find(typed_, paths_[i], &TypedKey::path) - typed_.begin()),
                    parameters_[i]);
  }
  parameters_.clear();
  for (auto& [place, parameter] : ordered) parameters_.push_back(std::move(parameter));
  std::vector<std::string> order = names();
  order.resize(parameters_.size());
  (*document_)["parameter_order"] = order;
}

void Bindings::conclude(Config& config) {
  const Node root(*document_);
  for (const auto& [name, dependent] : dependents_) {
    if (!dependent.is_used) refuse_unused(name, is_written_);
  }
  if (parameters_.empty()) {
    if (root.has("critical"))
      root.required("critical", "")
          .refuse(R"(names no parameter, since there are none. Define it under "parameters".)");
    if (dependents_.empty()) document_->erase("parameters");
    document_->erase("parameter_order");
    return;
  }
  put_in_order();
  double combinations = 1;
  std::vector<std::string> sizes;
  for (const Parameter& each : parameters_) {
    if (std::ranges::count(each.changes, true) == 0) refuse_unused(each.name, is_written_);
    combinations *= static_cast<double>(each.values.size());
    sizes.push_back(fmt::format("{} of {}", each.values.size(), each.name));
  }
  if (combinations > limits::combinations) {
    reject(
        "parameters: the values ({}) make {:.0f} combinations, over the limit of {}. Use fewer, or split the scan.",
        join(sizes), combinations, limits::combinations);
  }
  if (root.has("critical")) {
    const std::vector<std::string> order = (*document_)["parameter_order"];
    const Node critical = root.required("critical", "");
    if (const auto exact = std::ranges::find(order, critical_); exact != order.end()) {
      critical.set_text(*exact);
      config.critical = static_cast<int>(exact - order.begin());
    } else {
      config.critical = critical.choice(order);
    }
  }
  config.parameters = parameters_;
}

}  // namespace sphstab
