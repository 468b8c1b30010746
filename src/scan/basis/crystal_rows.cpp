#include "scan/basis/crystal_rows.hpp"

#include <algorithm>

namespace sphstab {

void reduce_crystal(const Plan& plan, const RowModel& row, const Batch& batch, Evaluator& evaluator,
                    Candidate* best) {
  const Slots slots = plan.slots();
  const Segment& segment = batch.segment;
  const int lanes = SummedSamples::lanes();
  Probes probes{};
  evaluator.take_row(row);
  for (int done = 0; done < segment.count && !batch.stop; done += lanes) {
    const int count = std::min(lanes, segment.count - done);
    for (int i = 0; i < count; ++i) probes.set(i, plan.samples().wavevector(segment.first + done + i), 0);
    for (int slot = 0; slot < slots.count(); ++slot) {
      Ask ask =
          ask_for_slot(plan.scheme(), row.constants, plan.criterion(), slots, plan.levels().data(), slot);
      if (plan.prunes())
        ask.to_beat = slots.is_end(slot) ? best[slot].value : std::min(best[slot].value, 0.0);
      std::fill_n(probes.stress.begin(), count, plan.levels()[slot % slots.levels]);
      evaluator.answer(ask, probes, count);
      for (int i = 0; i < count; ++i) best[slot].offer({probes.value[i], segment.first + done + i});
    }
  }
}

void disperse_crystal(const Plan& plan, const Crystal& crystal, const Layout& slice, double* record) {
  for (int64_t sample = 0; sample < slice.samples; ++sample) {
    const Crystal::Waves waves =
        crystal.at(plan.config().lattice.fold(plan.samples().wavevector(slice.first_sample + sample)));
    for (size_t i = 0; i < plan.config().stress.size(); ++i) {
      const double stress = plan.levels()[plan.level_of(i)];
      std::vector<double> omega2 = waves.omega2(stress);
      for (double& value : omega2) value = std::abs(value) <= crystal.noise().at(stress) ? 0 : value;
      const int64_t place = static_cast<int64_t>(i) * slice.samples + sample;
      std::ranges::copy(omega2, record + slice.dispersion.omega2 + place * std::ssize(omega2));
      record[slice.dispersion.growth + place] = omega2[0] < 0 ? std::sqrt(-omega2[0]) : 0;
    }
  }
}

}  // namespace sphstab
