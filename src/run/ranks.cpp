#include "run/ranks.hpp"

#include <cstring>

#include "scan/choice/choice.hpp"
#include "support/bytes.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

using namespace std::chrono_literals;

/// A rank holds its results back while this much is on its way, which bounds memory if rank 0 is slow.
constexpr size_t most_undelivered_bytes = size_t{32} << 20;
constexpr size_t most_results_at_once = 256;

enum Tag : int { job_tag, request_tag, tiles_tag, pieces_tag, result_tag, done_tag, failure_tag };

template <class T>
std::string bytes_of_one(const T& value) {
  return bytes_of(std::span(&value, 1));
}

template <class T>
T first_of(std::string_view bytes) {
  return values_of<T>(bytes.substr(0, sizeof(T))).at(0);
}

/// Each is its first row, its number of candidates, and those.
std::string bytes_of_pieces(const std::vector<Piece>& pieces) {
  std::string bytes;
  for (const auto& [first_row, best] : pieces)
    bytes.append(bytes_of_one(first_row)).append(bytes_of_one(best.size())).append(bytes_of<Candidate>(best));
  return bytes;
}

void add_pieces(std::string_view bytes, Crew& crew) {
  while (!bytes.empty()) {
    constexpr size_t header = sizeof(int64_t) + sizeof(size_t);
    const size_t size = first_of<size_t>(bytes.substr(sizeof(int64_t))) * sizeof(Candidate);
    crew.add({first_of<int64_t>(bytes), values_of<Candidate>(bytes.substr(header, size))});
    bytes.remove_prefix(header + size);
  }
}

void work_for_root(Communicator& communicator, const BackendOptions& options, const Observer& observer) {
  std::optional<Communicator::Message> message;
  while (!(message = communicator.receive())) {
    observer.stop_if_asked();
    std::this_thread::sleep_for(1ms);
  }
  const std::unique_ptr<Job> job = JobIdentity::parse(message->bytes).rebuild();
  std::string note;
  const std::unique_ptr<Backend> backend = make_backend(suited_to(job->plan, options), note);
  Crew crew(*job, *backend, 1);
  bool asking = false;  // and for good, once the answer was that nothing is left
  Patience patience;
  while (!crew.finished()) {
    observer.stop_if_asked();
    if (const int64_t hunger = crew.hunger(); hunger > 0 && !std::exchange(asking, true)) {
      communicator.send(0, request_tag, bytes_of_one(hunger));
      patience.reset();
    }
    if (const size_t undelivered = communicator.undelivered(); undelivered > most_undelivered_bytes) {
      std::this_thread::sleep_for(500us);
    } else {  // a long message moves only while its sender looks at it
      for (const TileResult& result : crew.collect(undelivered > 0 ? 1ms : patience.next()))
        communicator.send(0, result_tag, bytes_of_one(result.id) + bytes_of<double>(result.payload));
    }
    message = communicator.receive();
    if (message) {
      patience.reset();
      if (message->tag == pieces_tag) {
        add_pieces(message->bytes, crew);
      } else {
        for (const int64_t id : values_of<int64_t>(message->bytes)) crew.add(id, 1);
      }
      asking = message->bytes.empty();
      if (asking) crew.close();
    }
  }
  communicator.send(0, done_tag,
                    bytes_of_one(Effort{crew.seconds(), backend->cross_check(), backend->workers(),
                                        backend->device_counts()}) +
                        backend->name());
  for (; communicator.undelivered() > 0; std::this_thread::sleep_for(500us)) observer.stop_if_asked();
}

}  // namespace

Coordinator::Coordinator(Communicator& communicator, const JobIdentity& identity)
    : communicator_(communicator), working_(communicator.size() - 1) {
  const std::string text = identity.to_json();
  for (int rank = 1; rank < communicator.size(); ++rank) communicator.send(rank, job_tag, text);
}

std::vector<TileResult> Coordinator::serve(Crew& crew) {
  std::vector<TileResult> results;
  size_t received = 0;
  while (results.size() < most_results_at_once && received < most_undelivered_bytes) {
    const auto message = communicator_.receive();
    if (!message) break;
    patience_.reset();
    const std::string_view bytes = message->bytes;
    received += bytes.size();
    if (message->tag == request_tag) {
      requests_.emplace_back(message->from, first_of<int64_t>(bytes));
    } else if (message->tag == result_tag) {
      results.push_back({first_of<int64_t>(bytes), values_of<double>(bytes.substr(sizeof(int64_t)))});
    } else if (message->tag == done_tag) {
      effort_.add(first_of<Effort>(bytes));
      backends_.emplace(bytes.substr(sizeof(Effort)));
      --working_;
    } else {
      throw Error(first_of<Error::Kind>(bytes),
                  fmt::format("rank {}: {}", message->from, bytes.substr(sizeof(Error::Kind))));
    }
  }
  // A request waits while the queue is empty but open, since tiles that are on their way may make pieces.
  for (; !requests_.empty(); requests_.pop_front()) {
    const auto [rank, wanted] = requests_.front();
    if (const std::vector<Piece> pieces = crew.give_away_pieces(wanted, communicator_.size());
        !pieces.empty()) {
      communicator_.send(rank, pieces_tag, bytes_of_pieces(pieces));
      continue;
    }
    const std::vector<int64_t> tiles = crew.give_away(wanted, communicator_.size());
    if (tiles.empty() && !crew.exhausted()) break;
    communicator_.send(rank, tiles_tag, bytes_of<int64_t>(tiles));
  }
  return results;
}

void assist(Communicator& communicator, const BackendOptions& options, const Observer& observer) {
  try {
    work_for_root(communicator, options, observer);
  } catch (const std::exception& error) {
    const auto* known = dynamic_cast<const Error*>(&error);
    communicator.send(0, failure_tag,
                      bytes_of_one(known != nullptr ? known->kind() : Error::Kind::failure) + error.what());
    // Rank 0 saves, reports and ends the job; if it cannot, this rank does.
    for (const Stopwatch waited; waited.seconds() < 3; std::this_thread::sleep_for(1ms))
      communicator.undelivered();
    throw;
  }
}

}  // namespace sphstab
