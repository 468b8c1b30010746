#pragma once

#include <functional>
#include <string>

#include "sphstab/error.hpp"

namespace sphstab {

/// How long work reports to its caller. Everything is called on the caller's own thread.
struct Observer {
  std::function<void(const std::string&)> note = [](const std::string&) {};
  std::function<void(double fraction)> progress = [](double) {};
  std::function<bool()> interrupted = [] { return false; };

  /// For a stage that takes the work from one fraction to another. It must not outlive this observer.
  [[nodiscard]] Observer part(double from, double to) const {
    return {note, [this, from, to](double fraction) { progress(from + fraction * (to - from)); },
            interrupted};
  }

  void stop_if_asked() const {
    if (interrupted()) throw Error(Error::Kind::interrupted, "Interrupted.");
  }
};

}  // namespace sphstab
