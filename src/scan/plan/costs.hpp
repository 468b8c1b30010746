// Rough seconds that one core takes for each piece of work. `--dry-run` prints the time that they add up
// to, which can be compared with a run's own. They also cut a job into tiles, and a checkpoint or a shard
// belongs to its tiling, so stored ones must be tested after any change here.
#pragma once

namespace sphstab::costs {

// For each channel and neighbour.
constexpr double term_on_grid = 6e-11;
constexpr double term_in_climb = 1e-10;

// For one stress of one sample, over the square of the matrix's order. A scan screens its cells.
constexpr double screened_symmetric_cell = 3e-11;
constexpr double screened_cell = 2e-10;
constexpr double screened_step_for_each_order = 1e-9;
constexpr double concave_cell = 7.5e-9;
constexpr double cell = 1e-7;
constexpr double roots = 1e-8;

// For a symmetric matrix whose order is the dimension.
constexpr double concave_sample_over_dim_cubed = 1e-9;
constexpr double eigenvalue_over_dim = 1.5e-9;

// For each mode and neighbour of a lattice with a basis.
constexpr double symmetric_basis_term = 2e-8;
constexpr double basis_term_for_each_variable = 1e-7;

// Overheads.
constexpr double wave_in_climb = 2e-8;
constexpr double segment = 1e-5;
constexpr double level_of_segment = 2e-7;

// Counts that stand for a typical row.
constexpr double waves_in_climbs = 20;  ///< for each axis of a search
constexpr double searches_beside_maps = 8;
constexpr double most_searched_levels = 16;
constexpr double searches_for_step = 1.5;
constexpr double proof_over_search = 50;
constexpr double levels_beside_maps = 10;
constexpr double dispersion_over_cell = 4;

}  // namespace sphstab::costs
