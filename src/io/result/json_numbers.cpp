#include "io/result/json_numbers.hpp"

#include <dragonbox/dragonbox.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>

namespace sphstab {
namespace {

constexpr uint64_t zeros = 0x3030303030303030;

char* write_null(char* out) { return std::copy_n("null", 4, out); }

/// Eight decimal digits as the bytes of a little-endian word, by halving all parts at once.
inline uint64_t eight_digits(uint64_t value) {
  const uint64_t halves = value / 10000 | value % 10000 << 32;
  const uint64_t hundreds = halves * 10486 >> 20 & 0x0000007f0000007f;
  const uint64_t pairs = hundreds | (halves - 100 * hundreds) << 16;
  const uint64_t tens = pairs * 103 >> 10 & 0x000f000f000f000f;
  return tens | (pairs - 10 * tens) << 8;
}

/// The shortest digits that read back to a double, padded with zeros to 17.
struct Digits {
  char first;
  std::array<uint64_t, 2> rest;
  int count;  ///< without the padding
  int point;  ///< how many stand before the decimal point

  explicit Digits(double value) {
    namespace policy = jkj::dragonbox::policy;
    constexpr uint64_t block = 100'000'000;
    const auto decimal =
        jkj::dragonbox::to_decimal(value, policy::sign::ignore, policy::trailing_zero::ignore);
    const auto shorter = static_cast<int>(decimal.significand < block * block);  // as likely as not
    uint64_t significand = decimal.significand * (1 + 9 * shorter);
    point = 17 + decimal.exponent - shorter;
    for (; significand < block * block; significand *= 10) --point;
    const uint64_t upper = significand / block;
    first = static_cast<char>('0' + upper / block);
    const uint64_t high = eight_digits(upper % block);
    const uint64_t low = eight_digits(significand % block);
    count = low != 0 ? 17 - std::countl_zero(low) / 8 : 9 - std::countl_zero(high) / 8;
    rest = {high + zeros, low + zeros};
  }

  /// Leaves `gap` bytes after the first digit.
  void write(char* out, int gap) const {
    *out = first;
    std::memcpy(out + 1 + gap, rest.data(), 8);
    std::memcpy(out + 9 + gap, &rest[1], 8);
  }
};

/// Dragonbox finds the digits. They are laid out here, since a general formatter would take longer over
/// that than the scan took over the number. It may scribble on the 40 bytes from `out`.
[[gnu::flatten]] char* write_number(char* out, double value) {
  *out = '0';
  if (value == 0) return out + 1;
  if (!std::isfinite(value)) return write_null(out);
  *out = '-';
  out += value < 0 ? 1 : 0;
  const Digits digits(value);
  const int count = digits.count;
  const int point = digits.point;
  if (point <= 0 && point > -4) {
    std::memset(out, '0', 8);
    out[1] = '.';
    digits.write(out + 2 - point, 0);
    return out + 2 - point + count;
  }
  if (point >= count && point <= 15) {
    digits.write(out, 0);
    return out + point;
  }
  const int whole = point > 0 && point < count ? point : 1;
  digits.write(out, 1);
  for (int i = 1; i < whole; ++i) out[i] = out[i + 1];
  out[whole] = '.';
  out += count > whole ? count + 1 : count;
  if (whole == point) return out;
  *out = 'e';
  return std::to_chars(out + 1, out + 6, point - 1).ptr;
}

/// Replaces the comma after a list's last entry.
char* close_list(char* out, int64_t entries) {
  out -= entries > 0 ? 1 : 0;
  *out = ']';
  return out + 1;
}

inline char* write_numbers(char* out, const double* values, int64_t count) {
  *out++ = '[';
  for (int64_t i = 0; i < count; ++i) {
    out = write_number(out, values[i]);
    *out++ = ',';
  }
  return close_list(out, count);
}

char* write_vectors(char* out, const double* values, int64_t count, int64_t size) {
  *out++ = '[';
  const char* previous = out;
  for (int64_t i = 0; i < count; ++i, values += size) {
    char* const start = out;
    if (std::isnan(*values)) {
      out = write_null(out);
    } else if (i > 0 && std::equal(values, values + size, values - size)) {
      out = std::copy(previous, static_cast<const char*>(start) - 1,
                      out);  // the fastest wavevector often repeats
    } else {
      out = write_numbers(out, values, size);
    }
    *out++ = ',';
    previous = start;
  }
  return close_list(out, count);
}

}  // namespace

char* write_json_array(char* out, const double* values, std::span<const int64_t> shape, bool vectors) {
  if (shape.empty()) return write_number(out, *values);
  if (shape.size() == 1)
    return vectors && std::isnan(*values) ? write_null(out) : write_numbers(out, values, shape[0]);
  if (shape.size() == 2 && vectors) return write_vectors(out, values, shape[0], shape[1]);
  int64_t step = 1;
  for (const int64_t extent : shape.subspan(1)) step *= extent;
  *out++ = '[';
  for (int64_t i = 0; i < shape[0]; ++i, values += step) {
    out = write_json_array(out, values, shape.subspan(1), vectors);
    *out++ = ',';
  }
  return close_list(out, shape[0]);
}

std::string json_array(std::span<const double> values, std::initializer_list<int64_t> shape) {
  std::string text(longest_number * (values.size() + 1), 0);
  text.resize(write_json_array(text.data(), values.data(), shape, false) - text.data());
  return text;
}

}  // namespace sphstab
