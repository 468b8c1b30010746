#include "run/assembler.hpp"

#include "support/errors.hpp"

namespace sphstab {

void Assembler::write(int64_t first_row, std::span<const double> records) {
  windows_.record(first_row, records);
  rows_.write(first_row, records);
}

void Assembler::accept(int64_t tile, std::span<const double> payload) {
  const Plan& plan = job_.plan;
  const int64_t first_row = plan.tile(tile).first_row;
  const int64_t rows = plan.tile(tile).rows;
  if (plan.parts() == 1) return write(first_row, payload);
  if (!plan.is_scan()) {
    const Layout slice(plan, plan.tile(tile));
    for (int64_t i = 0; i < rows; ++i) write_slice(first_row + i, slice, &payload[i * slice.size()]);
    return;
  }

  OpenBlock& block = open_[first_row];
  block.best.resize(payload.size() / 2);
  for (size_t i = 0; i < block.best.size(); ++i) {
    const double sample = payload[2 * i + 1];
    if (!(sample >= -1 && sample < static_cast<double>(plan.samples().count())))
      reject("its tile {} names a wavevector that the job does not have", tile);
    block.best[i].offer({payload[2 * i], static_cast<int64_t>(sample)});
  }
  if (++block.parts < plan.parts()) return;

  const int slots = plan.slots().count();
  std::vector<double> records(rows * job_.layout.size());
  for (int64_t i = 0; i < rows; ++i) {
    finisher_.finish_scan(first_row + i, plan.model(first_row + i),
                          std::span(block.best).subspan(i * slots, slots), &records[i * job_.layout.size()]);
  }
  open_.erase(first_row);
  write(first_row, records);
}

}  // namespace sphstab
