#include <cstring>

#include "harness.hpp"
#include "io/result/journal.hpp"

using namespace sphstab;

/// Random bytes never pass a checksum, so half of the inputs have theirs mended to reach what lies behind.
static void mend_checksums(const Job& job, std::vector<uint8_t>& bytes) {
  int64_t position = 0;
  std::memcpy(&position, &bytes[16], 8);
  for (position += 32; position + 16 <= std::ssize(bytes);) {
    int64_t tile = 0;
    std::memcpy(&tile, &bytes[position], 8);
    if (tile < 0 || tile >= job.plan.tiles() ||
        position + 16 + 8 * job.payload_size(tile) > std::ssize(bytes))
      return;
    std::vector<double> payload(job.payload_size(tile));
    std::memcpy(payload.data(), &bytes[position + 16], 8 * payload.size());
    const uint64_t checksum = tile_checksum(tile, payload);
    std::memcpy(&bytes[position + 8], &checksum, 8);
    position += 16 + 8 * std::ssize(payload);
  }
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    Journal journal(fuzz::as_file(data, size));
    if (!journal.identity()) return 0;
    const JobIdentity identity = *journal.identity();
    if (!fuzz::is_small(read_config({identity.config}, identity.command))) return 0;
    const auto job = identity.rebuild();
    std::vector<uint8_t> bytes(data, data + size);
    if (size % 2 == 0) mend_checksums(*job, bytes);
    fuzz::as_file(bytes.data(), size);
    Table table(*job);
    Assembler assembler(*job, table);
    journal.replay(*job, identity.shard, assembler, {});
  } catch (const Error&) {
    return 0;  // a refusal is the right answer to most inputs
  }
  return 0;
}
