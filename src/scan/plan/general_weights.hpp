#pragma once

#include "scan/plan/row_model.hpp"

namespace sphstab {

/// Fills the weights and the constants of a row of the general form, whose sites are set. The symbols are
/// those of model/physics/general-inl.hpp.
void weigh_general_row(const Config& config, const Kernel& kernel, double h, RowModel& row);

}  // namespace sphstab
