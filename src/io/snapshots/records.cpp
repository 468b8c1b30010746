#include "io/snapshots/records.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "support/errors.hpp"

namespace sphstab {

double NumberKind::read(const char* from) const {
  uint64_t bits = 0;
  std::memcpy(&bits, from, bytes);
  if (swapped) bits = __builtin_bswap64(bits) >> (64 - 8 * bytes);
  if (real)
    return bytes == 4 ? std::bit_cast<float>(static_cast<uint32_t>(bits)) : std::bit_cast<double>(bits);
  return static_cast<double>(static_cast<int64_t>(bits << (64 - 8 * bytes)) >> (64 - 8 * bytes));
}

Records::Records(const std::string& path, bool swapped)
    : file_(path, std::ios::binary | std::ios::ate), swapped_(swapped), size_(file_.tellg()) {
  if (!file_) reject("{} cannot be read: {}", printable(path), system_cause());
}

int64_t Records::next(const std::string& what) {
  const auto count_at = [&](int64_t place) {
    std::array<char, 4> bytes{};
    if (!file_.seekg(place).read(bytes.data(), 4)) reject("it is cut short in its {}", what);
    return static_cast<int64_t>(NumberKind{4, false, swapped_}.read(bytes.data())) & 0xffffffff;
  };
  length_ = count_at(next_);
  start_ = next_ + 4;
  if (count_at(start_ + length_) != length_) reject("the record of its {} is damaged", what);
  next_ = start_ + length_ + 4;
  return length_;
}

std::string Records::next_small(const std::string& what) {
  if (next(what) > 1 << 20) reject("the record of its {} is far too long", what);
  std::string bytes(length_, 0);
  file_.seekg(start_).read(bytes.data(), length_);
  return bytes;
}

void Records::read(int64_t count, int bytes, bool real, const std::function<void(int64_t, double)>& take) {
  constexpr int64_t at_once = 1 << 14;
  if (count * bytes > length_) reject("one of its arrays is shorter than its header says");
  std::string buffer(at_once * bytes, 0);
  file_.seekg(start_);
  for (int64_t i = 0; i < count; ++i) {
    if (i % at_once == 0 && !file_.read(buffer.data(), std::min(at_once, count - i) * bytes))
      reject("it cannot be read to its end");
    take(i, NumberKind{bytes, real, swapped_}.read(&buffer[i % at_once * bytes]));
  }
}

double Records::number(const std::string& record, size_t offset, int bytes, bool real) const {
  if (offset + bytes > record.size()) reject("one of its header records is too short");
  return NumberKind{bytes, real, swapped_}.read(&record[offset]);
}

}  // namespace sphstab
