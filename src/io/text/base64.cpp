#include "io/text/base64.hpp"

#include <algorithm>
#include <array>
#include <cctype>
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

bool decode_base64(std::string_view& text, size_t wanted, std::string& bytes) {
  static const std::array<int8_t, 256> digits = [] {
    std::array<int8_t, 256> table{};
    table.fill(-1);
    for (size_t i = 0; i < alphabet.size(); ++i) table[alphabet[i]] = static_cast<int8_t>(i);
    return table;
  }();
  while (bytes.size() < wanted) {
    uint32_t bits = 0;
    int padding = 0;
    for (int taken = 0; taken < 4; text.remove_prefix(1)) {
      if (text.empty()) return false;
      const auto letter = static_cast<uint8_t>(text[0]);
      if (std::isspace(letter) != 0) continue;
      if (letter == '=' ? taken < 2 : digits[letter] < 0 || padding > 0) return false;
      padding += letter == '=' ? 1 : 0;
      bits = bits << 6 | (letter == '=' ? 0 : digits[letter]);
      ++taken;
    }
    for (int i = 0; i < 3 - padding; ++i) bytes += static_cast<char>(bits >> (16 - 8 * i));
  }
  return true;
}

std::optional<std::vector<double>> from_base64(std::string_view text) {
  std::vector<double> values(text.substr(0, text.find('=')).size() * 3 / 4 / sizeof(double));
  std::string bytes;
  if (std::string_view rest = text; !decode_base64(rest, values.size() * sizeof(double), bytes))
    return std::nullopt;
  std::copy_n(bytes.data(), values.size() * sizeof(double), reinterpret_cast<char*>(values.data()));
  if (to_base64(values) != text) return std::nullopt;
  return values;
}

}  // namespace sphstab
