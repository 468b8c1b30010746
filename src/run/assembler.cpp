#include "run/assembler.hpp"

#include "support/errors.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {

void Assembler::write(int64_t first_row, std::span<const double> records) {
  windows_.record(first_row, records);
  summary_.record(first_row, records);
  const ThreadWatch watch;
  rows_.write(first_row, records);
  writing_seconds_ += watch.seconds();
}

void Assembler::write_slice(int64_t row, const Layout& slice, const double* record) {
  const ThreadWatch watch;
  rows_.write_slice(row, slice, record);
  writing_seconds_ += watch.seconds();
}

void Assembler::catch_up(const Observer& observer, bool all) {
  if (all) crew_->close();
  observer.stop_if_asked();
  for (; all ? !crew_->finished() : crew_->has_backlog(); observer.stop_if_asked()) {
    for (const TileResult& result : crew_->collect(std::chrono::milliseconds(5)))
      write(result.first_row(), result.payload);
  }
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

  // Where lattices differ, so do their counts, and the crew checks each.
  const double samples =
      plan.config().varies(Parameter::lattice) ? 1e15 : static_cast<double>(plan.samples().count());
  OpenBlock& block = open_[first_row];
  block.best.resize(payload.size() / 2);
  for (size_t i = 0; i < block.best.size(); ++i) {
    const double sample = payload[2 * i + 1];
    if (!(sample >= -1 && sample < samples))
      reject("its tile {} names a wavevector that the job does not have", tile);
    block.best[i].offer({payload[2 * i], static_cast<int64_t>(sample)});
  }
  if (++block.parts < plan.parts()) return;

  const int slots = plan.slots().count();
  for (int64_t done = 0; done < rows; done += Piece::most_rows) {
    const auto first = block.best.begin() + done * slots;
    crew_->add({first_row + done, {first, first + std::min(Piece::most_rows, rows - done) * slots}});
  }
  open_.erase(first_row);
}

}  // namespace sphstab
