// The little of HDF5 that results and snapshots need. The implementation is a module; see support/plugin.hpp.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace sphstab {

/// Every method throws std::runtime_error on failure.
class Hdf5File {
 public:
  /// `count` entries along the last axis that `start` has, and everything along the axes after it.
  struct Slab {
    std::vector<int64_t> start;
    int64_t count;
    std::vector<int64_t> outer = {};  ///< the counts along the axes before it, if they are not 1
  };

  /// Numbers of any width, or one text.
  struct Attribute {
    bool present = false;
    std::vector<double> numbers = {};
    std::string text = {};
  };

  virtual ~Hdf5File() = default;

  virtual void set_text(const std::string& attribute, const std::string& text) = 0;
  virtual void set_integer(const std::string& attribute, int64_t value) = 0;
  virtual void add_scale(const std::string& name, const std::vector<double>& values) = 0;
  virtual void add_index_scale(const std::string& name, int64_t size) = 0;
  virtual void add_text_scale(const std::string& name, const std::vector<std::string>& values) = 0;

  /// A chunked array of doubles over scales that were added before. Chunks grow from the last axis
  /// to the first, except that the leading ones take their turns in the order of `leading`.
  virtual void add_array(const std::string& name, const std::vector<std::string>& scales,
                         const std::vector<int>& leading) = 0;
  virtual void add_plain_array(const std::string& name, int64_t size) = 0;

  /// For particle files: numbers as other codes store them. Groups are made as they are named.
  enum class Stored { real, int32, uint64 };
  virtual void set_numbers(const std::string& object, const std::string& attribute,
                           const std::vector<double>& values, Stored type) = 0;
  virtual void add_table(const std::string& name, int64_t rows, int columns, Stored type) = 0;

  virtual void write(const std::string& name, const Slab& slab, const double* values) = 0;

  /// Flushes the file and reports a failure, which the destructor cannot.
  virtual void close() = 0;

  /// Readers go through Hdf5Reader. `object` is a group's path; what is absent is empty. With no
  /// `name`, it is a dataset that holds one number.
  virtual Attribute attribute(const std::string& object, const std::string& name) = 0;
  virtual std::vector<int64_t> shape(const std::string& name) = 0;
  virtual void read(const std::string& name, const Slab& slab, double* values) = 0;
};

/// The module's entry point.
using Hdf5Entry = Hdf5File* (*)(const char* path, bool create);

/// Throws a bad-input error if this installation has no HDF5.
Hdf5Entry hdf5_entry();

}  // namespace sphstab
