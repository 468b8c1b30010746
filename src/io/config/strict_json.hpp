#pragma once

#include <string>
#include <string_view>

namespace sphstab {

/// Rewrites forgiving JSON as strict JSON with the same line numbers. Comments and trailing commas go.
/// Bare words such as NaN are quoted, so that the error about them can name their key.
/// nlohmann_json does the parsing, but of these forms it takes only comments, and no library spots a decimal
/// comma.
std::string strict_json(std::string_view text);

}  // namespace sphstab
