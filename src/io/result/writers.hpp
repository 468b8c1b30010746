// The kinds of output: a whole result as JSON, CSV or HDF5, or one shard's part as JSON or HDF5.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "io/result/identity.hpp"
#include "io/result/table.hpp"
#include "scan/rows/windows.hpp"
#include "support/observer.hpp"
#include "support/output_file.hpp"

namespace sphstab {

using ProvenanceText = std::function<std::string()>;

class ResultWriter : public RowSink {
 public:
  /// After the last row.
  virtual void finish(const StableWindows& windows, const ProvenanceText& provenance) = 0;
};

class PartWriter : public TileSink {
 public:
  /// After the last tile.
  virtual void finish(const ProvenanceText& provenance) = 0;
};

/// The file's name chooses the format. Text formats keep the rows until the end; HDF5 writes them as they
/// come.
std::unique_ptr<ResultWriter> make_result_writer(OutputFile& file, const Job& job, int threads,
                                                 const Observer& observer);
std::unique_ptr<PartWriter> make_part_writer(OutputFile& file, const Job& job, Shard shard);

/// Where each tile of a shard starts in its part's payload, and then where the last one ends.
std::vector<int64_t> payload_offsets(const Job& job, Shard shard);

}  // namespace sphstab
