#pragma once

#include <stdexcept>
#include <string>

namespace sphstab {

/// Every failure that sphstab reports. The message names the cause and ends with a remedy.
class __attribute__((visibility("default"))) Error : public std::runtime_error {
 public:
  /// The first three values are the program's exit statuses.
  enum class Kind { failure = 1, bad_input = 2, unavailable = 3, interrupted = 4 };

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  [[nodiscard]] Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace sphstab
