// Rank 0 owns the queue, the journal and the output, and computes too. The other ranks ask it for tiles
// as they need them, so unequal tiles and unequal machines balance themselves.
#pragma once

#include <set>

#include "result/identity.hpp"
#include "run/communicator.hpp"
#include "run/crew.hpp"
#include "support/observer.hpp"

namespace sphstab {

/// What a process reports of its share of the work.
struct Effort {
  StageSeconds seconds;
  CrossCheck cross_check;
  int64_t workers = 0;

  void add(const Effort& other);
};

/// Rank 0's side.
class Coordinator {
 public:
  /// Sends the job to the other ranks.
  Coordinator(Communicator& communicator, const JobIdentity& identity);

  /// Answers requests from `crew`'s queue, and returns the tiles that came in. Throws a rank's failure.
  std::vector<TileResult> serve(Crew& crew);

  [[nodiscard]] bool finished() const { return working_ == 0; }
  [[nodiscard]] const Effort& effort() const { return effort_; }

  /// The back ends that the other ranks used.
  [[nodiscard]] const std::set<std::string>& backends() const { return backends_; }

 private:
  Communicator& communicator_;
  int working_;
  Effort effort_;
  std::set<std::string> backends_;
};

/// Every other rank's side. It tells rank 0 of a failure before it throws.
void assist(Communicator& communicator, const BackendOptions& options, const Observer& observer);

}  // namespace sphstab
