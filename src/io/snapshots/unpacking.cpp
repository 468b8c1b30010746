#include "io/snapshots/unpacking.hpp"

#include <zlib.h>
#ifdef SPHSTAB_WITH_LZ4
#include <lz4.h>
#endif
#ifdef SPHSTAB_WITH_LZMA
#include <lzma.h>
#endif

#include <filesystem>
#include <memory>

#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

using GzipFile = std::unique_ptr<gzFile_s, int (*)(gzFile)>;

GzipFile open_gzip(const std::string& path) {
  GzipFile file(gzopen(path.c_str(), "rb"), gzclose);
  if (!file) reject("it cannot be read: {}", system_cause());
  return file;
}

/// Whether the block gave all of `bytes` and no more.
bool unpack(Packing packing, std::string_view block, std::string& bytes) {
  const auto* from = reinterpret_cast<const uint8_t*>(block.data());
  auto* to = reinterpret_cast<uint8_t*>(bytes.data());
  if (packing == Packing::zlib) {
    uLongf size = bytes.size();
    return uncompress(to, &size, from, block.size()) == Z_OK && size == bytes.size();
  }
#ifdef SPHSTAB_WITH_LZ4
  if (packing == Packing::lz4) {
    return std::max(block.size(), bytes.size()) <= LZ4_MAX_INPUT_SIZE &&
           LZ4_decompress_safe(block.data(), bytes.data(), static_cast<int>(block.size()),
                               static_cast<int>(bytes.size())) == std::ssize(bytes);
  }
#endif
#ifdef SPHSTAB_WITH_LZMA
  if (packing == Packing::lzma) {
    uint64_t memory = uint64_t{1} << 30;
    size_t read = 0;
    size_t written = 0;
    return lzma_stream_buffer_decode(&memory, 0, nullptr, from, &read, block.size(), to, &written,
                                     bytes.size()) == LZMA_OK &&
           written == bytes.size();
  }
#endif
  reject("it needs {}, which this build lacks; save it with zlib, or install that library and build again",
         packing == Packing::lz4 ? "liblz4" : "liblzma");
}

}  // namespace

void expect_unpacked(double bytes) {
  if (bytes > static_cast<double>(limits::unpacked_bytes))
    reject("it unpacks to more than {} GiB, which is the limit", limits::unpacked_bytes >> 30);
}

std::string unpacked(Packing packing, std::string_view block, size_t size) {
  expect_unpacked(static_cast<double>(size));
  if (size / limits::packing_ratio > block.size())
    reject("a block of {} bytes claims to unpack to {}, over the limit of {} times its size", block.size(),
           size, limits::packing_ratio);
  std::string bytes(size, 0);
  if (!unpack(packing, block, bytes)) reject("a compressed block of it is damaged");
  return bytes;
}

std::string start_of_gzip(const std::string& path) {
  std::string bytes(16, 0);
  const int got = gzread(open_gzip(path).get(), bytes.data(), 16);
  if (got <= 0) reject("its gzip data is cut short or damaged");
  return bytes.substr(0, got);
}

std::string whole_file(const std::string& path) {
  const GzipFile file = open_gzip(path);
  std::error_code ignored;
  const uintmax_t stored = std::filesystem::file_size(path, ignored);
  const bool packed = gzdirect(file.get()) == 0;
  if (!packed) expect_unpacked(static_cast<double>(stored));
  constexpr int at_once = 1 << 20;
  std::string bytes;
  for (int got = at_once; got == at_once;) {
    expect_unpacked(static_cast<double>(bytes.size()));
    if (bytes.size() > limits::freely_unpacked_bytes && bytes.size() / limits::gzip_ratio > stored)
      reject("it unpacks to over {} times its size, which is the limit", limits::gzip_ratio);
    bytes.resize(bytes.size() + at_once);
    got = gzread(file.get(), &bytes[bytes.size() - at_once], at_once);
    bytes.resize(bytes.size() - at_once + std::max(got, 0));
  }
  int status = Z_OK;
  gzerror(file.get(), &status);
  if (status != Z_OK) reject("its gzip data is {}", status == Z_BUF_ERROR ? "cut short" : "damaged");
  return bytes;
}

}  // namespace sphstab
