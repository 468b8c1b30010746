// The modes that a page plays. The plotter's modes.py is the other end of these tables.
#pragma once

#include <span>
#include <vector>

#include "scan/config.hpp"
#include "support/observer.hpp"

namespace sphstab {

/// Each line of `choices` is a row's place in the result, the stress, the polarisation, the mode and three
/// components of k, by rising place.
///
/// The answer has a line for each of them: the kind, the frequency, whether it is from the step, and the
/// displacement as pairs of a real and an imaginary part. Then it has a line for each row: the lattice's
/// vectors, and the places of a cell's particles.
std::vector<double> solve_modes(const Config& config, std::span<const double> choices, int threads,
                                const Observer& observer);

}  // namespace sphstab
