#include "harness.hpp"
#include "io/result/stored_file.hpp"

using namespace sphstab;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    const auto file = StoredFile::open(fuzz::as_file(data, size));
    if (!fuzz::is_small(read_config({file->identity().config}, file->identity().command))) return 0;
    const auto job = file->identity().rebuild();
    Table table(*job);
    Assembler assembler(*job, table);
    file->is_part() ? file->read_tiles(*job, assembler) : file->read_rows(*job, assembler);
    static_cast<void>(assembler.summary());
  } catch (const Error&) {
    return 0;  // a refusal is the right answer to most inputs
  }
  return 0;
}
