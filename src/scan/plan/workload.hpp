#pragma once

#include "scan/plan/row_model.hpp"

namespace sphstab {

/// An outline of a scheme, which decides how work is cut into tiles and which fields a result has. For keys
/// it follows from the keys alone, by rules that never change, so that the parts of every release fit
/// together.
struct Workload {
  static Workload of_keys(const Config& config);
  static Workload of_row(const RowModel& row, Stepper stepper);

  int channels = 0;
  int variables = 0;
  int variables_of_steps = 0;  ///< under the integrator whose step is sought
  bool is_concave = false;
  bool is_symmetric = false;  ///< and of second order
  bool is_damped = false;
  bool has_two_sides = false;
};

}  // namespace sphstab
