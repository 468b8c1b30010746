// A kernel as source code or as a table, for use in an SPH code.
#pragma once

#include <list>
#include <string>
#include <vector>

#include "model/kernels/kernel.hpp"
#include "support/output_file.hpp"

namespace sphstab {

/// Files whose endings give their languages. A bad name is refused on construction, before any work.
class KernelExport {
 public:
  explicit KernelExport(const std::vector<std::string>& paths);

  /// Refuses to go on unless there is one kernel to write, or no file.
  void require_one(size_t kernels) const;

  /// Writes every file or none, and gives a line for each.
  std::string write(const Kernel& kernel);

 private:
  std::vector<std::string> paths_;
  std::list<OutputFile> files_;
};

}  // namespace sphstab
