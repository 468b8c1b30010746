#pragma once

#include "commands/report.hpp"
#include "support/observer.hpp"

namespace sphstab {

/// The shape and Fourier transform of each of a config's `kernels`, in the dimension of its `lattice`.
Report describe_kernels(const Source& source, const Observer& observer,
                        const std::vector<std::string>& exports = {});

}  // namespace sphstab
