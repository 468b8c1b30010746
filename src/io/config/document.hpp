#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace sphstab {

using Json = nlohmann::json;

/// A config as the user gave it: the bytes of a file, and `key=value` overrides.
struct Source {
  std::string text;
  std::vector<std::string> overrides = {};
  std::string folder = {};  ///< of its file, where a file of equations is sought first
};

/// Reads `path`, or standard input for "-". It stops soon after `most` bytes, which the caller then refuses.
std::string read_small_file(const std::string& path, const char* what, size_t most);
std::string read_config_file(const std::string& path);

/// A key as it was typed, and its path in lower case with no list's index, as in "kernels.order".
struct TypedKey {
  std::string path;
  std::string spelling;
};

/// The JSON object in `source`, as people save one: in any Unicode encoding, with comments and trailing
/// commas. Keys come back folded to lower case, but for the parameters of written equations. What is
/// ambiguous is refused. A verdict of `check` stands for its config. `typed` gets each path once, in the
/// order of the text.
Json parse_document(const Source& source, std::vector<TypedKey>* typed = nullptr);

/// The entry of "kernels" that holds the table in a file.
Json kernel_from_table(const std::string& path);

}  // namespace sphstab
