#pragma once

#include "commands/check/verdict.hpp"

namespace sphstab {

/// The cures for tension that a set-up's code has, or else those that any code could be given.
std::vector<Cure> cures_for(const Setup& setup);

/// The least value of a cure's flag at which the tension grows no faster than `allowed`.
std::optional<double> critical_value(const Setup& setup, const Cure& cure, double allowed,
                                     const RunOptions& options);

/// The set-up with enough of the cure that the tension is no fault, by a margin. Other faults may be left.
std::optional<Judged> cured(const Setup& setup, const Cure& cure, const RunOptions& options);

}  // namespace sphstab
