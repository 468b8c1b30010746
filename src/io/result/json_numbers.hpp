#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace sphstab {

/// A buffer needs this much for each number and for one more, with commas and brackets.
constexpr size_t longest_number = 40;

/// Writes nested lists of the given shape, in the shortest digits that read back to the same doubles, and
/// returns the end. What is not finite is null; with `vectors`, so is an innermost list that starts so.
char* write_json_array(char* out, const double* values, std::span<const int64_t> shape, bool vectors);

std::string json_array(std::span<const double> values, std::initializer_list<int64_t> shape);

}  // namespace sphstab
