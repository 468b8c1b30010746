#pragma once

#include <string>
#include <string_view>

namespace sphstab {

/// Whether `bytes` start like UTF-16 or UTF-32.
bool is_wide_text(std::string_view bytes);

/// `bytes` as UTF-8 without a byte-order mark. UTF-16 and UTF-32 are known by their mark or their zeros.
std::string to_utf8(std::string_view bytes);

/// The same, but bytes that are no valid UTF-8 are read as Western Windows saves them.
std::string from_any_encoding(std::string_view bytes);

}  // namespace sphstab
