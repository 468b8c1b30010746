// The rows of a lattice with a basis. They are computed on the CPU, and have no polarisations.
#pragma once

#include "scan/backend/backend.hpp"
#include "scan/basis/crystal.hpp"
#include "scan/cpu/evaluator.hpp"
#include "scan/rows/layout.hpp"

namespace sphstab {

/// Offers the batch's samples to a row's slots.
void reduce_crystal(const Plan& plan, const RowModel& row, const Batch& batch, Evaluator& evaluator,
                    Candidate* best);

/// Writes the ω² and growth rates of a slice of a dispersion row.
void disperse_crystal(const Plan& plan, const Crystal& crystal, const Layout& slice, double* record);

}  // namespace sphstab
