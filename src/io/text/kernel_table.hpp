// A kernel as a table of q and W, from `kernel --export`, a spreadsheet or another program.
#pragma once

#include <string>
#include <vector>

namespace sphstab {

struct KernelTable {
  std::vector<double> q;  ///< rising
  std::vector<double> values;
};

bool names_kernel_table(const std::string& path);

/// The columns are those headed q and W, or else the first two.
KernelTable read_kernel_table(const std::string& path, const std::string& bytes);

}  // namespace sphstab
