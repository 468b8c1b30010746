// Rank 0 owns the queue, the journal and the output, and computes too. The other ranks ask it for tiles, and
// for rows to finish, as they need them, so unequal tiles and unequal machines balance themselves.
#pragma once

#include <algorithm>
#include <set>

#include "io/result/identity.hpp"
#include "run/communicator.hpp"
#include "run/crew.hpp"
#include "support/observer.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {

/// How long a rank waits between looks at its messages. Each look interrupts a worker, so they thin out
/// while nothing happens, which is when tiles are long and a late answer costs nothing.
class Patience {
 public:
  void reset() { quiet_ = {}; }
  [[nodiscard]] std::chrono::microseconds next() const {
    return std::chrono::microseconds(static_cast<int>(1e6 * std::clamp(quiet_.seconds() / 4, 0.001, 0.02)));
  }

 private:
  Stopwatch quiet_;
};

/// Rank 0's side.
class Coordinator {
 public:
  /// Sends the job to the other ranks.
  Coordinator(Communicator& communicator, const JobIdentity& identity);

  /// Answers requests from `crew`'s queue, and returns the tiles that came in. Throws a rank's failure.
  std::vector<TileResult> serve(Crew& crew);

  [[nodiscard]] std::chrono::microseconds patience() const { return patience_.next(); }
  [[nodiscard]] bool finished() const { return working_ == 0; }
  [[nodiscard]] const Effort& effort() const { return effort_; }

  /// The back ends that the other ranks used.
  [[nodiscard]] const std::set<std::string>& backends() const { return backends_; }

 private:
  Communicator& communicator_;
  int working_;
  std::deque<std::pair<int, int64_t>> requests_;  ///< a rank, and how much it wants
  Patience patience_;
  Effort effort_;
  std::set<std::string> backends_;
};

/// Every other rank's side. It tells rank 0 of a failure before it throws.
void assist(Communicator& communicator, const BackendOptions& options, const Observer& observer);

}  // namespace sphstab
