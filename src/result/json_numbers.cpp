#include "result/json_numbers.hpp"

#include <dragonbox/dragonbox.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>

namespace sphstab {
namespace {

char* write_null(char* out) { return std::copy_n("null", 4, out); }

/// Eight decimal digits as the bytes of a little-endian word, by halving all parts at once.
inline uint64_t eight_digits(uint64_t value) {
  const uint64_t halves = value / 10000 | value % 10000 << 32;
  const uint64_t hundreds = halves * 10486 >> 20 & 0x0000007f0000007f;
  const uint64_t pairs = hundreds | (halves - 100 * hundreds) << 16;
  const uint64_t tens = pairs * 103 >> 10 & 0x000f000f000f000f;
  return (tens | (pairs - 10 * tens) << 8) + 0x3030303030303030;
}

/// Dragonbox finds the shortest digits. They are laid out here, since a general formatter would take
/// longer over that than the scan took over the number. It may scribble on the 40 bytes from `out`.
[[gnu::flatten]] char* write_number(char* out, double value) {
  *out = '0';
  if (value == 0) return out + 1;
  if (!std::isfinite(value)) return write_null(out);
  *out = '-';
  out += value < 0 ? 1 : 0;
  const auto decimal = jkj::dragonbox::to_decimal(value, jkj::dragonbox::policy::sign::ignore);
  constexpr uint64_t block = 100'000'000;
  const uint64_t upper = decimal.significand / block;
  const std::array<uint64_t, 6> words = {0x3030303030303030 + (upper / block << 56),
                                         eight_digits(upper % block),
                                         eight_digits(decimal.significand % block)};
  const char* digits = reinterpret_cast<const char*>(words.data()) + 7;
  int count = 17;
  count -= static_cast<int>(decimal.significand < block * block);
  count -= static_cast<int>(decimal.significand < block * block / 10);
  while (digits[17 - count] == '0') --count;
  digits += 17 - count;
  const int point = count + decimal.exponent;  // digits before the decimal point
  if (point <= 0 && point > -4) {
    std::memset(out, '0', 8);
    out[1] = '.';
    std::memcpy(out + 2 - point, digits, 24);
    return out + 2 - point + count;
  }
  std::memcpy(out, digits, 24);
  if (point >= count && point <= 15) return std::fill_n(out + count, point - count, '0');
  const int whole = point > 0 && point < count ? point : 1;
  out[whole] = '.';
  std::memcpy(out + whole + 1, digits + whole, 16);
  out += count > whole ? count + 1 : count;
  if (whole == point) return out;
  *out = 'e';
  return std::to_chars(out + 1, out + 6, point - 1).ptr;
}

}  // namespace

char* write_json_array(char* out, const double* values, std::span<const int64_t> shape, bool vectors) {
  if (shape.empty()) return write_number(out, *values);
  if (vectors && shape.size() == 1 && std::isnan(*values)) return write_null(out);
  int64_t step = 1;
  for (const int64_t extent : shape.subspan(1)) step *= extent;
  *out++ = '[';
  const char* previous = out;
  for (int64_t i = 0; i < shape[0]; ++i, values += step) {
    char* const start = out;
    if (shape.size() == 1) {
      out = write_number(out, *values);
      *out++ = ',';
    } else if (i > 0 && std::memcmp(values, values - step, step * sizeof(double)) == 0) {
      out =
          std::copy(previous, static_cast<const char*>(start), out);  // the fastest wavevector often repeats
    } else {
      out = write_json_array(out, values, shape.subspan(1), vectors);
      *out++ = ',';
    }
    previous = start;
  }
  if (shape[0] > 0) --out;
  *out = ']';
  return out + 1;
}

std::string json_array(std::span<const double> values, std::initializer_list<int64_t> shape) {
  std::string text(longest_number * (values.size() + 1), 0);
  text.resize(write_json_array(text.data(), values.data(), shape, false) - text.data());
  return text;
}

}  // namespace sphstab
