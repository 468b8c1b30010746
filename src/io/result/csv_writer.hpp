#pragma once

#include "io/result/table.hpp"
#include "support/observer.hpp"
#include "support/output_file.hpp"

namespace sphstab {

/// One line for each cell: (kernel, h, stress) in a scan, and (kernel, h, stress, k) in a dispersion.
void write_csv_result(const OutputFile& file, const Job& job, const Table& table, const Observer& observer);

/// The numbers on all the lines of one row.
double csv_numbers_in_row(const Job& job);

}  // namespace sphstab
