#pragma once

#include <string>
#include <string_view>

namespace sphstab {

/// An open file descriptor, closed on destruction.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept;
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }
  [[nodiscard]] bool is_open() const { return number_ >= 0; }

  /// Writes all of `bytes`, or throws an error that calls the file `name`.
  void write(std::string_view bytes, const std::string& name) const;

 private:
  int number_;
};

/// A file that appears whole or not at all. It is written as PATH.partial, whose lock also keeps a second
/// run away, and renamed by commit(). Standard output, devices and pipes are written directly.
class OutputFile {
 public:
  /// An empty path or "-" is standard output. A path that cannot be written is refused here.
  explicit OutputFile(const std::string& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool is_stream() const { return temporary_.empty(); }

  /// For a child process that writes the file.
  [[nodiscard]] int descriptor() const { return file_.get(); }

  /// A path for a library that opens, and may lock, the file itself. commit() then renames that.
  const std::string& path_for_library();

  /// Refuses an output that the disk cannot hold. `remedy` is a whole sentence.
  void require_room(double bytes, std::string_view remedy) const;

  /// ∞ if that cannot be known.
  [[nodiscard]] double free_bytes() const;

  void write(std::string_view bytes) const { file_.write(bytes, name_); }

  /// With `durable`, waits until the data are on the disk.
  void commit(bool durable = true);

 private:
  void lock_temporary();

  std::string name_;
  std::string target_;
  std::string temporary_;
  Descriptor file_;
  std::string lock_path_;  ///< once a library has a file of its own
  Descriptor lock_;
};

enum class Format { json, csv, hdf5, image };

/// By the ending. One that is not known means JSON.
Format format_of_path(const std::string& path);

/// Refuses an output that is the file `input`, which writing it would destroy.
void refuse_overwriting(const std::string& input, const std::string& output);

}  // namespace sphstab
