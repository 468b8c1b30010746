#include "io/result/journal.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr std::string_view magic = "SPHSTABJ";

/// A killed process loses nothing that it wrote. This bounds what a machine that dies can lose.
constexpr double seconds_between_syncs = 5;

struct Preamble {
  int64_t version;
  int64_t text_bytes;
  uint64_t checksum;  ///< of the two numbers before it
};

struct RecordHead {
  int64_t tile;
  uint64_t checksum;
};

template <class T>
std::string_view bytes_of(const T& value, size_t size = sizeof(T)) {
  return {reinterpret_cast<const char*>(&value), size};
}

uint64_t checksum_of(const Preamble& preamble) {
  return text_checksum(bytes_of(preamble, offsetof(Preamble, checksum)));
}

}  // namespace

Journal::Journal(std::string path) : path_(std::move(path)), file_(open(path_.c_str(), O_RDWR | O_CLOEXEC)) {
  struct stat status {};
  if (!file_.is_open() && errno == ENOENT) return;
  if (!file_.is_open() || fstat(file_.get(), &status) != 0) {
    reject("Cannot use the journal {}: {}. Check its permissions, or choose another output.",
           printable(path_), system_cause());
  }
  size_ = status.st_size;
  try {
    read_header();
  } catch (const Error& error) {
    reject("The journal {} cannot be used: {}. It is left as it is; move it away to start afresh.",
           printable(path_), error.what());
  }
}

bool Journal::read(int64_t position, void* to, size_t bytes) const {
  for (size_t done = 0; done < bytes;) {
    const ssize_t got = pread(file_.get(), static_cast<char*>(to) + done, bytes - done,
                              position + static_cast<int64_t>(done));
    if (got < 0 && errno != EINTR)
      fail("Reading the journal {} failed: {}. Check the disk.", printable(path_), system_cause());
    if (got == 0) return false;
    if (got > 0) done += got;
  }
  return true;
}

void Journal::read_header() {
  std::string start(std::min<size_t>(magic.size(), size_), 0);
  if (!read(0, start.data(), start.size()) || !magic.starts_with(start))
    reject("it is not a sphstab journal");
  Preamble preamble{};
  if (!read(magic.size(), &preamble, sizeof preamble)) return;
  if (preamble.checksum != checksum_of(preamble) || preamble.text_bytes < 0) reject("its header is damaged");
  check_format_version(preamble.version);
  const int64_t position = magic.size() + sizeof preamble;
  if (preamble.text_bytes > size_ - position) return;
  std::string text(preamble.text_bytes, 0);
  if (!read(position, text.data(), text.size())) return;
  identity_ = JobIdentity::parse(text);
  end_ = position + preamble.text_bytes;
}

std::vector<bool> Journal::replay(const Job& job, Shard shard, TileSink& sink, const Observer& observer) {
  std::vector<bool> done(job.plan.tiles());
  std::vector<double> payload;
  for (RecordHead head{}; identity_ && read(end_, &head, sizeof head);) {
    observer.stop_if_asked();
    if (head.tile < 0 || head.tile >= job.plan.tiles() || head.tile % shard.count != shard.index ||
        done[head.tile])
      break;
    const int64_t position = end_ + int64_t{sizeof head};
    const int64_t bytes = job.payload_size(head.tile) * int64_t{sizeof(double)};
    if (bytes > size_ - position) break;
    payload.resize(job.payload_size(head.tile));
    if (!read(position, payload.data(), bytes) || head.checksum != tile_checksum(head.tile, payload)) break;
    sink.accept(head.tile, payload);
    done[head.tile] = true;
    end_ = position + bytes;
  }
  if (end_ < size_) {
    observer.note(fmt::format(
        "the journal's last {} bytes are cut short or damaged, so their tiles are computed again.",
        size_ - end_));
  }
  if (!file_.is_open()) file_ = Descriptor(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!file_.is_open() || ftruncate(file_.get(), end_) != 0 || lseek(file_.get(), end_, SEEK_SET) < 0) {
    fail("Cannot write the journal {}: {}. Free some space, or choose another output.", printable(path_),
         system_cause());
  }
  if (!identity_) {
    const std::string text = JobIdentity::of(job, shard).to_json();
    Preamble preamble{format_version, std::ssize(text), 0};
    preamble.checksum = checksum_of(preamble);
    file_.write(std::string(magic).append(bytes_of(preamble)).append(text), printable(path_));
  }
  return done;
}

void Journal::accept(int64_t tile, std::span<const double> payload) {
  const RecordHead head{tile, tile_checksum(tile, payload)};
  file_.write(bytes_of(head), printable(path_));
  file_.write(bytes_of(payload[0], payload.size_bytes()), printable(path_));
  if (since_sync_.seconds() > seconds_between_syncs) sync();
}

void Journal::sync() {
  if (file_.is_open() && fdatasync(file_.get()) != 0 && errno != EINVAL) {
    fail("Writing the journal {} failed: {}. Free some space, and run again with --resume.", printable(path_),
         system_cause());
  }
  since_sync_.lap();
}

void Journal::remove() { unlink(path_.c_str()); }

}  // namespace sphstab
