#include "io/hdf5/hdf5_reader.hpp"

#include <sys/socket.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <fstream>

#include "support/bytes.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Processor time, so that a slow disk is not taken for damage. Inflating runs at over 100 MB/s.
constexpr int64_t seconds_for_request = 2;
constexpr int64_t numbers_for_second = 1'000'000;

bool send_message(int socket, std::string_view bytes) {
  const uint64_t size = bytes.size();
  for (std::string_view part : {std::string_view(reinterpret_cast<const char*>(&size), sizeof size), bytes}) {
    while (!part.empty()) {
      const ssize_t sent = send(socket, part.data(), part.size(), MSG_NOSIGNAL);
      if (sent < 0 && errno != EINTR) return false;
      part.remove_prefix(std::max<ssize_t>(sent, 0));
    }
  }
  return true;
}

bool receive_message(int socket, std::string& bytes) {
  const auto fill = [&](char* to, size_t size) {
    while (size > 0) {
      const ssize_t got = recv(socket, to, size, 0);
      if (got == 0 || (got < 0 && errno != EINTR)) return false;
      if (got > 0) {
        to += got;
        size -= got;
      }
    }
    return true;
  };
  uint64_t size = 0;
  if (!fill(reinterpret_cast<char*>(&size), sizeof size)) return false;
  bytes.resize(size);
  return fill(bytes.data(), size);
}

void allow_seconds(int64_t seconds) {
  const itimerval timer{{}, {seconds, 0}};
  setitimer(ITIMER_PROF, &timer, nullptr);
}

/// The first byte of an answer says whether numbers, text or an error follow, or the thing is absent.
std::string answer(Hdf5File& file, const std::string& kind, const std::string& object,
                   const std::string& name, std::vector<int64_t> numbers) {
  if (kind == "s") return 'n' + bytes_of<int64_t>(file.shape(name));
  if (kind == "a") {
    const Hdf5File::Attribute found = file.attribute(object, name);
    if (!found.present) return "a";
    return found.numbers.empty() ? 't' + found.text : 'n' + bytes_of<double>(found.numbers);
  }
  const auto outer = numbers.begin() + 3 + numbers[2];
  const Hdf5File::Slab slab{{numbers.begin() + 3, outer}, numbers[1], {outer, numbers.end()}};
  const std::vector<int64_t> shape = file.shape(name);
  auto size = static_cast<double>(slab.count);
  for (const int64_t count : slab.outer) size *= static_cast<double>(count);
  for (size_t axis = slab.start.size(); axis < shape.size(); ++axis) size *= static_cast<double>(shape[axis]);
  if (size != static_cast<double>(numbers[0])) return "eits " + name + " does not have the expected shape";
  allow_seconds(seconds_for_request + numbers[0] / numbers_for_second);
  std::vector<double> values(numbers[0]);
  file.read(name, slab, values.data());
  return 'n' + bytes_of<double>(values);
}

[[noreturn]] void serve(int socket, Hdf5Entry entry, const std::string& path) {
  for (const int number : {SIGPROF, SIGSEGV, SIGBUS, SIGFPE, SIGABRT}) std::signal(number, SIG_DFL);
  for (const int number : {SIGINT, SIGTERM, SIGUSR1}) std::signal(number, SIG_IGN);  // the parent decides
  Hdf5File* file = nullptr;
  std::array<std::string, 4> request;
  while (std::ranges::all_of(request, [&](std::string& part) { return receive_message(socket, part); })) {
    allow_seconds(seconds_for_request);
    try {
      if (file == nullptr) file = entry(path.c_str(), false);
      send_message(socket, answer(*file, request[0], request[1], request[2], values_of<int64_t>(request[3])));
    } catch (const std::exception& error) {
      send_message(socket, std::string("e") + error.what());
    }
  }
  _exit(0);
}

}  // namespace

Hdf5Reader::Hdf5Reader(const std::string& path) {
  const Hdf5Entry entry = hdf5_entry();
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0) {
    socket_ = Descriptor(ends[0]);
    const Descriptor theirs(ends[1]);
    child_ = fork();
    if (child_ == 0) {
      close(ends[0]);
      serve(ends[1], entry, path);
    }
  }
  if (child_ < 0)
    fail("Cannot start a process to read {}: {}. Raise the limits on processes and files.", printable(path),
         system_cause());
}

Hdf5Reader::~Hdf5Reader() {
  kill(child_, SIGKILL);
  while (waitpid(child_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

std::string Hdf5Reader::ask(char kind, const std::string& object, const std::string& name,
                            std::span<const int64_t> numbers) {
  for (const std::string& part : {std::string(1, kind), object, name, bytes_of(numbers)})
    send_message(socket_.get(), part);
  std::string reply;
  if (!receive_message(socket_.get(), reply)) reject("the HDF5 library hangs or crashes on its {}", name);
  if (reply[0] == 'e') reject("{}", reply.substr(1));
  return reply;
}

Hdf5File::Attribute Hdf5Reader::attribute(const std::string& object, const std::string& name) {
  const std::string reply = ask('a', object, name, {});
  if (reply[0] != 'n') return {reply[0] == 't', {}, reply.substr(1)};
  return {true, values_of<double>(std::string_view(reply).substr(1)), {}};
}

std::vector<int64_t> Hdf5Reader::shape(const std::string& name) {
  return values_of<int64_t>(ask('s', "", name, {}).substr(1));
}

void Hdf5Reader::read(const std::string& name, const Hdf5File::Slab& slab, std::span<double> values) {
  if (values.empty()) return;
  std::vector<int64_t> numbers = {std::ssize(values), slab.count, std::ssize(slab.start)};
  numbers.insert(numbers.end(), slab.start.begin(), slab.start.end());
  numbers.insert(numbers.end(), slab.outer.begin(), slab.outer.end());
  std::memcpy(values.data(), &ask('r', "", name, numbers)[1], values.size_bytes());
}

bool is_hdf5(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  // A user block of 512 bytes, or any double of that, may come first.
  std::string start(4, 0);
  for (int64_t offset = 0; file.seekg(offset).read(start.data(), 4);
       offset = std::max<int64_t>(2 * offset, 512)) {
    if (start == "\x89HDF") return true;
  }
  return false;
}

}  // namespace sphstab
