#include "support/aligned.hpp"

#include <sys/mman.h>

namespace sphstab {

void AlignedArray::prefer_huge_pages() {
  constexpr size_t huge_page = size_t{2} << 20;
  void* first = data();
  size_t bytes = size_ * sizeof(double);
  if (std::align(huge_page, huge_page, first, bytes) != nullptr)
    madvise(first, bytes / huge_page * huge_page, MADV_HUGEPAGE);
}

}  // namespace sphstab
