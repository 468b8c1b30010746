#include "result/json_numbers.hpp"

#include <fmt/compile.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace sphstab {
namespace {

char* write_null(char* out) { return std::copy_n("null", 4, out); }

char* write_number(char* out, double value) {
  if (value == 0) {
    *out = '0';
    return out + 1;
  }
  return std::isfinite(value) ? fmt::format_to(out, FMT_COMPILE("{}"), value) : write_null(out);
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
      out = std::copy(previous, static_cast<const char*>(start), out);  // the fastest wavevector often repeats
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
