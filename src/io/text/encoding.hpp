#pragma once

#include <string>
#include <string_view>

namespace sphstab {

/// `bytes` as UTF-8 without a byte-order mark. UTF-16 and UTF-32 are known by their mark or their zeros.
std::string to_utf8(std::string_view bytes);

}  // namespace sphstab
