#pragma once

#include <map>
#include <string>
#include <vector>

namespace sphstab {

/// Flags by their keys, as in "h_over_dx", with their values as they are typed.
using Settings = std::map<std::string, std::string>;

struct CheckFlag {
  enum class Group { scheme, resolution, fluid, terms, step };

  std::string key;
  Group group;
  std::string help;
  std::vector<std::string> aliases = {};  ///< what codes call it

  [[nodiscard]] const char* heading() const;
};

const std::vector<CheckFlag>& check_flags();

/// The key of a flag or an alias, whatever its case and separators; empty if there is none.
std::string check_key(std::string_view name);

/// The same settings under their keys. It refuses an unknown name, and two names for one key.
Settings by_key(const Settings& given);

/// The code whose own names some flags have, if there is just one; otherwise empty.
std::string implied_code(const Settings& typed);

/// Whether two flags give the same thing, so that the user's one takes the place of a file's other.
bool overrides(const std::string& key, const std::string& other);

/// Whether a flag, or any of some, gives the resolution in some measure.
bool is_resolution_flag(const std::string& key);
bool has_resolution(const Settings& settings);

bool is_term_flag(const std::string& key);

/// As on a command line.
std::vector<std::string> arguments_of(const Settings& settings);

}  // namespace sphstab
