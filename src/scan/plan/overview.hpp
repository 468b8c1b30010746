#pragma once

#include "scan/plan/workload.hpp"

namespace sphstab {

/// What holds for a job as a whole, over all the combinations of its parameters.
struct Overview {
  /// Reads every combination, so that a bad one is refused before any work. It leaves the dearest in
  /// `config`.
  static Overview of(Config& config);

  [[nodiscard]] SharedSites sites_on(const Lattice& lattice) const {
    return std::make_shared<const SiteLists>(lattice.bond_sites(widest * (1 + 1e-9)));
  }

  double widest = 0;       ///< the reach of any row
  bool bracketed = false;  ///< some row finds its ends by bracketing
  bool viscous = false;    ///< some row has a viscosity
  std::vector<std::string> warnings;

  // Of the dearest combination.
  SharedSites sites = {};
  RowModel example = {};  ///< its widest row
  Workload workload = {};
};

}  // namespace sphstab
