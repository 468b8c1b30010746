// The rows of a lattice with a basis. They take a plain path on the CPU, and have no polarisations.
#pragma once

#include <atomic>

#include "scan/basis/crystal.hpp"
#include "scan/rows/findings.hpp"
#include "scan/rows/layout.hpp"

namespace sphstab {

/// Offers a segment's samples to a row's slots.
void reduce_crystal(const Plan& plan, const Crystal& crystal, const Segment& segment,
                    const std::atomic<bool>& stop, Candidate* best);

/// Moves growth rates and ends to continuous k.
void refine_crystal(const Plan& plan, const Crystal& crystal, Findings& findings);

/// Writes the ω² and growth rates of a slice of a dispersion row.
void disperse_crystal(const Plan& plan, const Crystal& crystal, const Layout& slice, double* record);

}  // namespace sphstab
