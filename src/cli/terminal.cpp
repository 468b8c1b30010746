#include "cli/terminal.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "support/errors.hpp"

namespace sphstab {
namespace {

std::atomic<int> signal_number = 0;

/// Work that has not stopped this long after a signal is stuck in a library or on a disk.
constexpr unsigned grace_seconds = 8;

void on_alarm(int /*number*/) { _exit(128 + signal_number); }

void on_signal(int number) {
  if (signal_number == 0) alarm(grace_seconds);
  if (signal_number.exchange(number) == SIGINT && number == SIGINT) _exit(128 + number);
}

/// A log that cannot be written must not cost the result.
void log_text(const std::string& text) { std::fputs(text.c_str(), stderr); }

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

bool is_capable_terminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

}  // namespace

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM, SIGUSR1}) sigaction(number, &action, nullptr);
  std::signal(SIGALRM, on_alarm);
  std::signal(SIGXFSZ, SIG_IGN);  // a file-size limit then fails the write, like a full disk
}

int caught_signal() { return signal_number; }

Terminal::Terminal(bool quiet) : quiet_(quiet), interactive_(is_capable_terminal()) {}

Observer Terminal::observer() {
  const auto note = [this](const std::string& line) {
    erase_bar();
    if (!quiet_ || line.starts_with("warning")) log_text("sphstab: " + line + "\n");
  };
  return {note, [this](double fraction) { show(fraction); }, [] { return caught_signal() != 0; }};
}

void Terminal::say(const std::string& text) {
  erase_bar();
  if (!quiet_) log_text(text);
}

void Terminal::erase_bar() {
  if (std::exchange(bar_shown_, false)) log_text("\r\033[K");
}

void Terminal::show(double fraction) {
  constexpr int width = 30;
  const double now = clock_.seconds();
  const double waited = now - shown_at_;
  if (fraction >= 1) erase_bar();
  const bool due =
      interactive_ ? waited > 0.1 : (waited > 2 && fraction > shown_fraction_ + 0.1) || waited > 60;
  if (quiet_ || !due || fraction >= 1) return;
  shown_at_ = now;
  shown_fraction_ = fraction;
  const std::string left =
      fraction > 0 ? ", about " + duration_text(now * (1 - fraction) / fraction) + " left" : "";
  const std::string status = fmt::format("{:3.0f}% after {}{}", 100 * fraction, duration_text(now), left);
  bar_shown_ = interactive_;
  log_text(interactive_ ? fmt::format("\r[{:-<{}}] {}\033[K",
                                      std::string(static_cast<size_t>(fraction * width), '#'), width, status)
                        : "sphstab: " + status + "\n");
}

}  // namespace sphstab
