#pragma once

#include <functional>
#include <vector>

namespace sphstab {

struct SymmetricEigenpair {
  double value;
  std::vector<double> vector;  ///< of unit length
};

/// The largest eigenvalue, or with `by_size` the largest in size, of the symmetric matrix that multiply(x, y)
/// applies. Its residual is below `tolerance` times itself.
SymmetricEigenpair largest_eigenpair(int size, const std::function<void(const double*, double*)>& multiply,
                                     double tolerance, bool by_size);

}  // namespace sphstab
