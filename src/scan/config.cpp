#include "scan/config.hpp"

#include <algorithm>
#include <array>

#include "support/errors.hpp"

namespace sphstab {

std::string name_of(Command command) {
  constexpr std::array<const char*, 3> names = {"scan", "dispersion", "simulate"};
  return names.at(static_cast<size_t>(command));
}

std::string values_text(std::span<const Parameter> parameters, std::span<const double> values, int left_out) {
  std::vector<std::string> words;
  for (int i = 0; i < std::ssize(parameters); ++i) {
    if (i != left_out) words.push_back(fmt::format("{} = {:.6g}", parameters[i].name, values[i]));
  }
  return join(words);
}

const Config& Config::at_h(double value, std::optional<Config>& own) const {
  if (!equations_at_h) return *this;
  own = *this;
  own->equations = equations_at_h(value);
  own->equations_at_h = {};
  return *own;
}

bool Config::varies(Parameter::Part part) const {
  return std::ranges::any_of(parameters, [&](const Parameter& each) { return each.changes.at(part); });
}

}  // namespace sphstab
