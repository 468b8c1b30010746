#include "scan/keep.hpp"

#include <algorithm>

#include "model/physics/scheme.hpp"

namespace sphstab {

std::string suffix_of(int polarisation) {
  if (polarisation == all_modes) return "";
  return polarisation == longitudinal ? "_longitudinal" : "_transverse";
}

bool key_names(std::string_view key, std::string_view result) {
  const std::string_view group = result.substr(0, result.find('.'));
  const auto is_alike = [](char typed, char own) { return typed == own || (typed == '_' && own == '.'); };
  return key == group || std::ranges::equal(key, result, is_alike) ||
         (key == "sound_speed" && group == "sound_speed_squared");
}

bool Keep::has(std::string_view result) const {
  return keys.empty() ||
         std::ranges::any_of(keys, [&](const std::string& key) { return key_names(key, result); });
}

Keep::Work Keep::work(int polarisations) const {
  Work work{.frequency = has("max_frequency")};
  for (const int polarisation : {all_modes, longitudinal, transverse}) {
    const std::string suffix = suffix_of(polarisation), ends = "critical_stress" + suffix;
    const auto is_of_end = [&](const std::string& key) {
      return key.starts_with(ends + ".") || key.starts_with(ends + "_lower") ||
             key.starts_with(ends + "_upper");
    };
    const int own = std::min(polarisation, polarisations - 1);
    work.maps.at(own) |=
        has("growth_rate" + suffix) || has("fastest_k" + suffix) || has_windows(polarisation);
    work.ends.at(own) |= has(ends) || std::ranges::any_of(keys, is_of_end);
  }
  work.maps[all_modes] |= has("growth_bound") || has("critical_end") || has("stable_ranges");
  return work;
}

}  // namespace sphstab
