#pragma once

#include <cstddef>
#include <memory>
#include <new>

namespace sphstab {

constexpr int round_up(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }

/// Doubles that start on a cache line. They are not initialised, so pages that stay unused cost nothing.
class AlignedArray {
 public:
  AlignedArray() = default;
  explicit AlignedArray(size_t size)
      : values_(static_cast<double*>(::operator new(size * sizeof(double), alignment))), size_(size) {}

  /// Makes room for `size` values, and keeps none.
  void reserve(size_t size) {
    if (size > size_) *this = AlignedArray(size);
  }

  /// For a large array that will be filled whole, and so gains from fewer page faults.
  void prefer_huge_pages();

  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] double* data() { return values_.get(); }
  [[nodiscard]] const double* data() const { return values_.get(); }
  double& operator[](size_t i) { return data()[i]; }
  const double& operator[](size_t i) const { return data()[i]; }

 private:
  static constexpr std::align_val_t alignment{64};
  struct Release {
    void operator()(double* values) const { ::operator delete(values, alignment); }
  };
  std::unique_ptr<double, Release> values_;
  size_t size_ = 0;
};

}  // namespace sphstab
