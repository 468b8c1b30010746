#pragma once

#include "io/hdf5/hdf5_file.hpp"
#include "io/result/writers.hpp"

namespace sphstab {

/// It writes rows as they come.
std::unique_ptr<ResultWriter> make_hdf5_result(OutputFile& file, const Job& job);

/// Where some rows lie in each of a result's arrays.
Hdf5File::Slab slab_of(const RowGrid::Box& box);

}  // namespace sphstab
