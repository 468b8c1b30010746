#pragma once

#include <string>

#include "support/observer.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {

/// Makes SIGINT, SIGTERM and SIGUSR1 ask the work to stop. A second SIGINT, or eight seconds, end the
/// process.
void catch_signals();

/// The signal that asked, or 0.
int caught_signal();

/// Standard error: a progress bar on a terminal, and plain lines in a log.
class Terminal {
 public:
  explicit Terminal(bool quiet);
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() { erase_bar(); }

  [[nodiscard]] Observer observer();

  /// Prints a summary, unless quiet.
  void say(const std::string& text);

 private:
  void show(double fraction);
  void erase_bar();

  bool quiet_;
  bool interactive_;
  bool bar_shown_ = false;
  Stopwatch clock_;
  double shown_at_ = 0;
  double shown_fraction_ = 0;
};

}  // namespace sphstab
