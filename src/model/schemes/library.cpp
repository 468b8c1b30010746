#include "model/schemes/library.hpp"

#include <algorithm>

#include "support/errors.hpp"

namespace sphstab {

std::span<const LibraryEntry> scheme_library() {
  static const std::vector<LibraryEntry> entries = {
#include "scheme_library.inc"
  };
  return entries;
}

std::vector<std::string> library_names() {
  std::vector<std::string> names;
  for (const LibraryEntry& entry : scheme_library()) names.emplace_back(entry.name);
  return names;
}

const LibraryEntry* library_entry(std::string_view name) {
  const auto found = std::ranges::find(scheme_library(), fold_name(name), &LibraryEntry::name);
  return found == scheme_library().end() ? nullptr : &*found;
}

}  // namespace sphstab
