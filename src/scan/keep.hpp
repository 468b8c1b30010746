// The config's key `keep`: which results are stored, and so which work is needed.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace sphstab {

/// "", "_longitudinal" or "_transverse".
std::string suffix_of(int polarisation);

/// Whether a key names a result, or the group that holds it. A member is "group.member" or "group_member".
bool key_names(std::string_view key, std::string_view result);

struct Keep {
  /// The searches that the results need.
  struct Work {
    std::array<bool, 3> maps{}, ends{};  ///< [polarisation]
    bool frequency = false;
  };

  [[nodiscard]] bool has(std::string_view result) const;
  [[nodiscard]] bool has_windows(int polarisation) const {
    return has("stable_windows" + suffix_of(polarisation));
  }
  [[nodiscard]] bool has_steps() const { return has("max_time_step") || has("max_courant"); }

  /// Where there is one polarisation, it stands for the others.
  [[nodiscard]] Work work(int polarisations) const;

  std::vector<std::string> keys;  ///< none for every result
};

}  // namespace sphstab
