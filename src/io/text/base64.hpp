#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sphstab {

/// The bytes of the doubles, in RFC 4648's base 64. Debian's libb64 breaks lines and skips what it cannot
/// read, so it would hide damage.
std::string to_base64(std::span<const double> values);

/// Takes groups of four letters off `text` until `bytes` holds `wanted`. False at damage, or if it ends
/// first.
bool decode_base64(std::string_view& text, size_t wanted, std::string& bytes);

/// Nothing unless `text` is exactly what to_base64() gives for some doubles.
std::optional<std::vector<double>> from_base64(std::string_view text);

}  // namespace sphstab
