// The little of MPI that a scan needs. The implementation is a module; see support/plugin.hpp.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sphstab {

class Communicator {
 public:
  struct Message {
    int from;
    int tag;
    std::string bytes;
  };

  virtual ~Communicator() = default;
  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;

  /// Among the ranks on this machine.
  [[nodiscard]] virtual int local_rank() const = 0;
  [[nodiscard]] virtual int local_size() const = 0;

  /// Whether the process may have other threads while one calls MPI.
  [[nodiscard]] virtual bool allows_threads() const = 0;

  /// Each text of this machine's ranks, by local rank. They must all call it.
  virtual std::vector<std::string> share_on_machine(const std::string& own) = 0;

  /// Never waits, so no two ranks can wait for each other. The message is kept until it is received.
  virtual void send(int to, int tag, std::string bytes) = 0;

  /// The bytes of this rank's messages that are not yet received, and one for each message.
  virtual size_t undelivered() = 0;

  /// Never waits for a message to come.
  virtual std::optional<Message> receive() = 0;

  /// Every rank calls one of these last. abort() ends all ranks, whatever they are doing.
  virtual void finalise() = 0;
  virtual void abort(int status) = 0;
};

/// The module's entry point.
using CommunicatorEntry = Communicator* (*)();

/// Null for a lone process, which never loads MPI. Several ranks that cannot talk are refused.
std::unique_ptr<Communicator> join_ranks();

/// Says so if mpirun has bound the ranks of this machine to fewer CPUs than it may use; otherwise it is
/// empty.
std::string binding_warning(int local_ranks);

}  // namespace sphstab
