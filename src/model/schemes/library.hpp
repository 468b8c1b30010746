// The written schemes that come with sphstab. Each is a file in library/.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sphstab {

struct LibraryEntry {
  std::string_view name;
  std::string_view text;

  /// Its first line, which is a comment.
  [[nodiscard]] std::string_view summary() const { return text.substr(2, text.find('\n') - 2); }
};

std::span<const LibraryEntry> scheme_library();
std::vector<std::string> library_names();

/// Whatever its case; null if there is none.
const LibraryEntry* library_entry(std::string_view name);

}  // namespace sphstab
