// How each equation answers a small wave in each field.
#pragma once

#include "model/linear/wave_algebra.hpp"

namespace sphstab {

/// By column, which is a field of a particle of the cell: particle × fields + field.
using WaveRow = std::map<int, WaveValue>;

void add_row(WaveAlgebra& waves, WaveRow& to, const WaveValue& factor, const WaveRow& row);

/// The rows of the equations, numbered as the columns are.
std::vector<WaveRow> linearised(const EquationSystem& system, RestGraph& rest, Graph& graph,
                                WaveAlgebra& waves);

}  // namespace sphstab
