// The slow, plain reference: every site, every wavevector, sines in extended precision, and bisection.
#pragma once

#include <vector>

#include "config/config.hpp"

namespace sphstab::test {

/// The conservative scheme, with h fixed or adaptive, straight from its formulas.
class DirectSums {
 public:
  DirectSums(const Config& config, const Kernel& kernel, double h);

  struct Terms {
    Matrix a;
    Matrix b;
  };
  [[nodiscard]] Terms at(const Vec3& k) const;

 private:
  struct Term {
    Vec3 x;
    Profile w;
  };
  const Config& config_;
  std::vector<Term> sites_;
  long double mass_ = 1;
};

struct DirectRow {
  std::array<std::vector<double>, 3> lowest;  ///< ω², as [polarisation][stress]
  std::vector<double> highest;
  std::array<std::array<double, 2>, 3> ends;  ///< [polarisation][lower, upper]
};

/// One row of an unrefined zone scan.
DirectRow direct_scan(const Config& config, const Kernel& kernel, double h);

}  // namespace sphstab::test
