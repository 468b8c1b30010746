#pragma once

#include <functional>
#include <string>

#include "io/result/table.hpp"
#include "scan/rows/windows.hpp"
#include "support/observer.hpp"
#include "support/output_file.hpp"

namespace sphstab {

/// Streams a result as JSON: pieces are formatted on `threads` threads and written in order.
/// `provenance` is called last, so that it can time the writing.
void write_json_result(const OutputFile& file, const Job& job, const Table& table,
                       const StableWindows& windows, const std::function<std::string()>& provenance,
                       int threads, const Observer& observer);

/// The bytes that one row takes.
size_t json_row_size(const Layout& layout, const double* record);

/// The bytes of an entry's keys and brackets.
size_t json_entry_size(const Job& job);

}  // namespace sphstab
