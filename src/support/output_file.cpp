#include "support/output_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <utility>

#include "support/errors.hpp"

namespace sphstab {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse_path(const std::string& name) {
  reject("Cannot write the output {}: {}. Choose a file in a folder that exists and that you may write to.",
         name, system_cause());
}

[[noreturn]] void fail_writing(const std::string& name) {
  fail("Writing {} failed: {}. Free some space or choose another path; earlier results are untouched.", name,
       system_cause());
}

/// Renaming onto a link would replace the link, not the file that it names.
std::string behind_links(fs::path path) {
  std::error_code ignored;
  for (int depth = 0; depth < 40 && fs::is_symlink(path, ignored); ++depth) {
    path = path.parent_path() / fs::read_symlink(path, ignored);
  }
  return path;
}

}  // namespace

Descriptor::Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(number_, other.number_);
  return *this;
}

Descriptor::~Descriptor() {
  if (is_open()) close(number_);
}

void Descriptor::write(std::string_view bytes, const std::string& name) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(number_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_writing(name);
    if (written > 0) bytes.remove_prefix(written);
  }
}

OutputFile::OutputFile(const std::string& path) : name_(printable(path)) {
  if (path.empty() || path == "-" || path == "/dev/stdout") {
    name_ = "standard output";
    file_ = Descriptor(dup(STDOUT_FILENO));
    return;
  }
  struct stat existing {};
  const bool exists = stat(path.c_str(), &existing) == 0;
  if ((exists && !S_ISREG(existing.st_mode)) || path.ends_with('/')) {
    file_ = Descriptor(open(path.c_str(), O_WRONLY | O_CLOEXEC));
    if (!file_.is_open()) refuse_path(name_);
    return;
  }
  if (exists && access(path.c_str(), W_OK) != 0) refuse_path(name_);
  target_ = behind_links(path);
  temporary_ = target_ + ".partial";
  lock_temporary();
  if (exists) fchmod(file_.get(), existing.st_mode & 0777);
}

void OutputFile::lock_temporary() {
  for (struct stat opened{}, named{};;) {
    file_ = Descriptor(open(temporary_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666));
    if (!file_.is_open()) refuse_path(name_);
    // Some cluster file systems have no locks. They give another error, and the run goes on.
    if (flock(file_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      reject("Another run is writing {}. Wait for it to end, or choose another output.", name_);
    }
    // The last holder may have renamed the file between the open and the lock.
    if (fstat(file_.get(), &opened) != 0) refuse_path(name_);
    if (stat(temporary_.c_str(), &named) != 0 || named.st_ino != opened.st_ino) continue;
    if (opened.st_size > 0 && ftruncate(file_.get(), 0) != 0) refuse_path(name_);
    return;
  }
}

OutputFile::~OutputFile() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
  if (!lock_path_.empty()) unlink(lock_path_.c_str());
}

const std::string& OutputFile::path_for_library() {
  lock_path_ = std::exchange(temporary_, temporary_ + ".data");
  lock_ = std::exchange(
      file_, Descriptor(open(temporary_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666)));
  struct stat status {};
  if (!file_.is_open() || fstat(lock_.get(), &status) != 0) refuse_path(name_);
  fchmod(file_.get(), status.st_mode & 0777);
  return temporary_;
}

double OutputFile::free_bytes() const {
  struct statvfs disk {};
  if (is_stream() || fstatvfs(file_.get(), &disk) != 0 || disk.f_blocks == 0)
    return std::numeric_limits<double>::infinity();
  return static_cast<double>(disk.f_bavail) * static_cast<double>(disk.f_frsize);
}

void OutputFile::require_room(double bytes, std::string_view remedy) const {
  if (bytes <= free_bytes()) return;
  reject("The output {} needs about {}, and its disk has {} free. Free some space or choose another disk. {}",
         name_, bytes_text(bytes), bytes_text(free_bytes()), remedy);
}

Format format_of_path(const std::string& path) {
  const std::string ending = fold_name(fs::path(path).extension().string());
  if (ending == ".h5" || ending == ".hdf5" || ending == ".nc") return Format::hdf5;
  if (ending == ".png" || ending == ".svg" || ending == ".pdf" || ending == ".html") return Format::image;
  return ending == ".csv" ? Format::csv : Format::json;
}

void OutputFile::commit(bool durable) {
  if (is_stream()) return;
  if (durable && fsync(file_.get()) != 0 && errno != EINVAL) fail_writing(name_);
  if (close(dup(file_.get())) != 0) fail_writing(name_);  // network file systems report a full disk on close
  if (rename(temporary_.c_str(), target_.c_str()) != 0) fail_writing(name_);
  temporary_.clear();
}

void refuse_overwriting(const std::string& input, const std::string& output) {
  std::error_code ignored;
  if (fs::is_regular_file(input, ignored) && fs::equivalent(input, output, ignored)) {
    reject("The output {} is also an input, which would be lost. Choose another name.", printable(output));
  }
}

}  // namespace sphstab
