#include "io/config/node.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <nlohmann/json.hpp>

#include "io/config/bindings.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

std::string describe(const Range& range) {
  const bool capped = range.high < Range{}.high;
  if (range.low <= Range{}.low) return "a number of ordinary size";
  return fmt::format("a number {} {:g}{}", range.above_low ? "above" : "from", range.low,
                     capped ? fmt::format(" up to {:g}", range.high) : "");
}

std::string plain_spelling(std::string text) {
  text.erase(0, text.find_first_not_of(" \t"));
  text.erase(text.find_last_not_of(" \t") + 1);
  if (text.starts_with("\u2212")) text.replace(0, 3, "-");
  if (text.starts_with('+') && !text.starts_with("+-")) text.erase(0, 1);
  return text;
}

bool spells_number(const std::string& text) {
  double value = 0;
  return std::from_chars(text.data(), text.data() + text.size(), value).ptr == text.data() + text.size();
}

double number_in_text(const Node& node, const std::string& text) {
  if (text.find(',') != std::string::npos) {
    node.refuse(
        "has a comma, which may be a decimal comma or a separator. "
        "Write a decimal point, as in 1.5, or a list, as in [1, 5].");
  }
  if (const std::optional<double> value = number_in(text)) return *value;
  if (!text.empty() && spells_number(text)) node.refuse("is not a finite double. Write a finite number.");
  node.refuse(node.bindings() == nullptr
                  ? "is not a number. Write one, such as 1.5."
                  : R"(is not a number. Write one, such as 1.5, or define its names under "parameters".)");
}

}  // namespace

std::string flag_of(std::string key) {
  std::ranges::replace(key, '_', '-');
  return "--" + key;
}

bool Node::is_object() const { return value_->is_object(); }
bool Node::is_list() const { return value_->is_array(); }
bool Node::has(const std::string& key) const { return value_->contains(key); }
void Node::set_text(const std::string& text) const { *value_ = text; }
void Node::set_texts(const std::vector<std::string>& texts) const { *value_ = texts; }
bool Node::is_formula() const { return value_->is_string() && !spells_number(plain_spelling(text())); }
std::string Node::dump() const { return value_->dump(-1, ' ', false, Json::error_handler_t::replace); }

Node Node::child(const std::string& key) const {
  if (path_ == flags) return Node((*value_)[key], flag_of(key));
  Node node((*value_)[key], path_.empty() ? key : path_ + "." + key);
  node.bindings_ = bindings_;
  return node;
}

Node Node::varying(Bindings* bindings) const {
  Node node = *this;
  node.bindings_ = bindings;
  return node;
}

std::string Node::key() const {
  const std::string last = path_.substr(path_.rfind('.') + 1);
  return last.substr(0, last.find('['));
}

void Node::refuse(std::string_view complaint) const {
  std::string shown = value_->dump(-1, ' ', true, Json::error_handler_t::replace);
  if (value_->is_string()) {
    shown = quote(value_->get<std::string>());
  } else if (shown.size() > 80) {
    shown.replace(77, std::string::npos, "...");
  }
  reject("{}: {} {}", path_.empty() ? "config" : path_, shown, complaint);
}

std::string suggest_key(std::string_view key, const std::vector<std::string>& valid) {
  const char* const beta =
      "If it is the quadratic viscosity, leave it out, since small waves do not feel it. If it is the plasma beta, give plasma_beta, which in a config goes under stress.";
  const char* const switched =
      "Small waves do not feel switches and conduction, so leave it out, and give the viscosity at its floor.";
  const std::map<std::string, const char*> explained = {{"beta", beta},          {"betaav", beta},
                                                        {"viscositybeta", beta}, {"alphau", switched},
                                                        {"alphamax", switched},  {"balsara", switched}};
  const auto found = explained.find(bare_name(key));
  return found != explained.end() ? found->second : suggest(key, valid);
}

void Node::allow(const std::vector<std::string>& keys) const {
  if (!is_object())
    refuse(fmt::format("is not an object. Write one in braces, with keys from: {}.", join(keys)));
  for (const auto& [key, value] : value_->items()) {
    if (std::ranges::find(keys, key) == keys.end()) {
      reject("{}unknown key {}. {}", path_.empty() || path_ == flags ? "" : path_ + ": ", quote(key),
             suggest_key(key, keys));
    }
  }
}

std::string Node::one_of(const std::vector<std::string>& keys) const {
  std::vector<std::string> present;
  std::ranges::copy_if(keys, std::back_inserter(present), [&](const std::string& key) { return has(key); });
  const std::string place = path_.empty() ? "config" : path_;
  if (present.empty()) reject("{}: {} is missing. Give one of: {}.", place, keys[0], join(keys));
  if (present.size() > 1 && path_ == flags)
    reject("{} and {} are given together, so it is unclear which is meant. Keep one.", flag_of(present[0]),
           flag_of(present[1]));
  if (present.size() > 1)
    reject("{}: {} are given together, so it is unclear which is meant. Keep one.", place,
           join(present, " and "));
  return present[0];
}

Node Node::required(const std::string& key, std::string_view example) const {
  if (!has(key)) reject("{}: this key is missing. Add it, as in \"{}\": {}.", child(key).path_, key, example);
  return child(key);
}

Node Node::optional(const std::string& key, std::string_view fallback) const {
  if (!has(key)) (*value_)[key] = Json::parse(fallback);
  return child(key);
}

std::vector<Node> Node::items(int64_t most) const {
  if (!is_list()) *value_ = Json::array({*value_});
  if (value_->empty()) refuse("is empty. Give at least one entry.");
  if (std::cmp_greater(value_->size(), most)) {
    refuse(fmt::format("has {} entries, over the limit of {}. Give fewer.", value_->size(), most));
  }
  std::vector<Node> nodes;
  for (Json& item : *value_)
    nodes.emplace_back(item, fmt::format("{}[{}]", path_, nodes.size())).bindings_ = bindings_;
  return nodes;
}

std::optional<double> Node::formula_value() const {
  if (bindings_ == nullptr) return std::nullopt;
  if (value_->is_structured()) bindings_->adopt(*this);
  if (!is_formula()) return std::nullopt;
  return bindings_->evaluate(*this);
}

double Node::number(Range range) const {
  const auto holds = [&](double value) {
    return value >= range.low && value <= range.high && !(range.above_low && value == range.low);
  };
  if (const std::optional<double> value = formula_value()) {
    if (!holds(*value))
      refuse(fmt::format("is {}, which is out of range. Give {}.", *value, describe(range)));
    return *value + 0.0;
  }
  if (!value_->is_number() && !value_->is_string())
    refuse(fmt::format("is not a number. Give {}.", describe(range)));
  const double value =
      value_->is_number() ? value_->get<double>() : number_in_text(*this, plain_spelling(text()));
  if (!holds(value)) refuse(fmt::format("is out of range. Give {}.", describe(range)));
  *value_ = value + 0.0;
  return value + 0.0;
}

int64_t Node::integer(int64_t low, int64_t high) const {
  const Json given = *value_;
  const double value = varying(nullptr).number();
  if (value != std::floor(value) || value < static_cast<double>(low) || value > static_cast<double>(high)) {
    *value_ = given;
    refuse(fmt::format("is not allowed. Give a whole number from {} to the limit of {}.", low, high));
  }
  *value_ = static_cast<int64_t>(value);
  return static_cast<int64_t>(value);
}

bool Node::flag() const {
  const std::string word = value_->is_string() ? fold_name(value_->get<std::string>()) : "";
  if (word == "true" || word == "false") *value_ = word == "true";
  if (!value_->is_boolean()) refuse("is neither true nor false. Give one of those.");
  return value_->get<bool>();
}

std::string Node::text() const {
  if (!value_->is_string()) refuse("is not text. Give a name in quotes.");
  return value_->get<std::string>();
}

int Node::choice(const std::vector<std::string>& names) const {
  if (!value_->is_string()) refuse(fmt::format("is not a name. Choose from: {}.", join(names)));
  const auto found = std::ranges::find(names, fold_name(text()), fold_name);
  if (found == names.end()) refuse("is not known. " + suggest(text(), names));
  set_text(*found);
  return static_cast<int>(found - names.begin());
}

std::vector<double> Node::numbers(int64_t most, Range range) const {
  if (!is_list()) static_cast<void>(number(range));  // so that an error names the key, not an entry of it
  std::vector<double> values;
  for (const Node& item : items(most)) values.push_back(item.number(range));
  return values;
}

std::vector<double> Node::axis(int64_t most, Range range, std::vector<std::string> other_keys) const {
  if (!is_object()) return numbers(most, range);
  other_keys.insert(other_keys.end(), {"from", "to", "points", "scale"});
  allow(other_keys);
  const double from = required("from", "1.0").number(range);
  const double to = required("to", "2.0").number(range);
  const int64_t points = required("points", "101").integer(1, most);
  const bool logarithmic = optional("scale", R"("linear")").choice({"linear", "log"}) == 1;
  if (points == 1 && from != to)
    refuse("has one point but two ends. Give 2 or more points, or a single number.");
  if (logarithmic && (from == 0 || to == 0 || (from < 0) != (to < 0))) {
    refuse("is a log axis that reaches zero. Give from and to the same sign, or use the linear scale.");
  }
  std::vector<double> values(points, from);
  const auto steps = static_cast<long double>(points - 1);
  for (int64_t i = 1; i < points; ++i) {
    const long double weighted = from * (steps - i) + to * static_cast<long double>(i);
    // Where the ends' decimals put a point on zero, their rounding must not move it to one side.
    const bool zero = std::abs(weighted) < 2e-16 * std::abs(to) * static_cast<double>(i);
    values[i] =
        static_cast<double>(logarithmic ? from * std::pow(static_cast<long double>(to) / from, i / steps)
                                        : (zero ? 0 : weighted / steps));
  }
  values.back() = to;
  return values;
}

}  // namespace sphstab
