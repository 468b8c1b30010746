#pragma once

#include <fstream>
#include <functional>
#include <string>

namespace sphstab {

/// How a binary number is stored.
struct NumberKind {
  int bytes;
  bool real;
  bool swapped;

  [[nodiscard]] double read(const char* from) const;
  [[nodiscard]] double read(std::string_view from) const { return read(&from.front()); }
};

/// Fortran's unformatted records: a byte count, the bytes, and the count again.
class Records {
 public:
  Records(const std::string& path, bool swapped);

  [[nodiscard]] bool at_end() const { return next_ == size_; }
  [[nodiscard]] int64_t file_size() const { return size_; }

  /// Moves to the next record, checks its frame, and gives its length. `what` names it in errors.
  int64_t next(const std::string& what);

  /// The whole of the next record, which is small.
  std::string next_small(const std::string& what);

  /// Gives take(index, value) the first `count` numbers of the present record.
  void read(int64_t count, int bytes, bool real, const std::function<void(int64_t, double)>& take);

  /// A number inside a small record, or an error if it ends before that.
  [[nodiscard]] double number(const std::string& record, size_t offset, int bytes, bool real) const;

 private:
  std::ifstream file_;
  bool swapped_;
  int64_t size_;
  int64_t start_ = 0;
  int64_t length_ = 0;
  int64_t next_ = 0;
};

}  // namespace sphstab
