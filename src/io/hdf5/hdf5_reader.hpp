#pragma once

#include <span>

#include "io/hdf5/hdf5_file.hpp"
#include "support/output_file.hpp"

namespace sphstab {

/// Reads an HDF5 file in a child process, because a damaged file can make the library spin or crash.
/// Either then becomes a bad-input error whose message is a clause about the file.
class Hdf5Reader {
 public:
  explicit Hdf5Reader(const std::string& path);
  Hdf5Reader(const Hdf5Reader&) = delete;
  Hdf5Reader& operator=(const Hdf5Reader&) = delete;
  ~Hdf5Reader();

  /// What is absent is empty.
  Hdf5File::Attribute attribute(const std::string& object, const std::string& name);
  std::vector<int64_t> shape(const std::string& name);

  /// Fills `values`, which must be the size of the slab.
  void read(const std::string& name, const Hdf5File::Slab& slab, std::span<double> values);

 private:
  std::string ask(char kind, const std::string& object, const std::string& name,
                  std::span<const int64_t> numbers);

  Descriptor socket_;
  int child_ = -1;
};

/// Whether the file starts with HDF5's signature, perhaps after a user block.
bool is_hdf5(const std::string& path);

}  // namespace sphstab
