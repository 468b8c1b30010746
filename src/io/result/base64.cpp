#include "io/result/base64.hpp"

#include <array>
#include <cstdint>

namespace sphstab {
namespace {

constexpr std::string_view alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

}  // namespace

std::string to_base64(std::span<const double> values) {
  std::string text;
  text.reserve(values.size_bytes() * 4 / 3 + 4);
  uint32_t bits = 0;
  int count = 0;
  for (const std::byte byte : std::as_bytes(values)) {
    bits = bits << 8 | std::to_integer<uint32_t>(byte);
    for (count += 8; count >= 6; count -= 6) text += alphabet[bits >> (count - 6) & 63];
  }
  if (count > 0) text += alphabet[bits << (6 - count) & 63];
  return text.append((4 - text.size() % 4) % 4, '=');
}

std::optional<std::vector<double>> from_base64(std::string_view text) {
  std::array<uint8_t, 256> digits{};
  for (size_t i = 0; i < alphabet.size(); ++i) digits[alphabet[i]] = i;
  const std::string_view letters = text.substr(0, text.find('='));
  std::vector<double> values(letters.size() * 3 / 4 / sizeof(double));
  uint32_t bits = 0;
  int count = 0;
  const auto* letter = letters.begin();
  for (std::byte& byte : std::as_writable_bytes(std::span(values))) {
    for (; count < 8; count += 6) bits = bits << 6 | digits[static_cast<uint8_t>(*letter++)];
    count -= 8;
    byte = static_cast<std::byte>(bits >> count);
  }
  if (to_base64(values) != text) return std::nullopt;
  return values;
}

}  // namespace sphstab
