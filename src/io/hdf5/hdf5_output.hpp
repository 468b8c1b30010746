#pragma once

#include "io/hdf5/hdf5_file.hpp"
#include "support/errors.hpp"
#include "support/output_file.hpp"

namespace sphstab {

/// An HDF5 file being written, whose failures name the output and a remedy.
class Hdf5Output {
 public:
  explicit Hdf5Output(OutputFile& file) : name_(file.name()) {
    if (file.is_stream())
      reject("HDF5 cannot be written to {}, which is not a regular file. Give a file's path.", name_);
    guarded([&] { file_.reset(hdf5_entry()(file.path_for_library().c_str(), true)); });
  }

  template <class Work>
  void with(Work work) {
    guarded([&] { work(*file_); });
  }

 private:
  template <class Work>
  void guarded(Work work) {
    try {
      work();
    } catch (const Error&) {
      throw;
    } catch (const std::runtime_error& error) {
      fail("Writing {} failed: {}. Free some space or choose another path; earlier results are untouched.",
           name_, error.what());
    }
  }

  std::string name_;
  std::unique_ptr<Hdf5File> file_;
};

}  // namespace sphstab
