// Compressed data. Errors are clauses about the file.
#pragma once

#include <string>
#include <string_view>

namespace sphstab {

enum class Packing { zlib, lz4, lzma };

/// A block that must unpack to just `size` bytes.
std::string unpacked(Packing packing, std::string_view block, size_t size);

/// A whole file, unpacked if it is gzip's.
std::string whole_file(const std::string& path);

/// The first bytes that a gzip file unpacks to.
std::string start_of_gzip(const std::string& path);

/// Refuses more than the limit for what one file may unpack to.
void expect_unpacked(double bytes);

}  // namespace sphstab
