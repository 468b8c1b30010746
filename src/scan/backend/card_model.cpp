#include "scan/backend/card_model.hpp"

#include <algorithm>

namespace sphstab {

double modelled_seconds(const Issued& issued, const CardRates& card) {
  constexpr double most_resident = 16;  // warps of 128 registers
  constexpr double shared_in_processor = 100 << 10;
  constexpr double warp_latency = 10;  // cycles
  constexpr double launch_seconds = 1e-5;
  const double resident =
      std::min(most_resident, std::floor(shared_in_processor / std::max(issued.shared_bytes, 1.0)));
  const double cycles =
      issued.instructions * warp_latency / resident + issued.fp64 * std::max(card.fp64_ratio / 4.0, 1.0);
  return cycles / card.processors / card.hertz + issued.bytes / card.bytes_per_second +
         issued.launches * launch_seconds;
}

double cpu_seconds(const Plan& plan) { return plan.cost({0, plan.rows(), 0, plan.samples().segments()}); }

double modelled_seconds(const Plan& plan, const CardRates& card) {
  // By the emulator's counts of the benchmark scans, against one core's time for them.
  constexpr double instructions_for_core_second = 3e9;
  constexpr double bytes_for_instruction = 6;
  constexpr double rough_fp64_share = 0.1, precise_fp64_share = 0.45;
  constexpr double rough_shared_bytes = 16 << 10;
  constexpr double concave_launches_for_row = 3, launches_for_row = 30;  // of a search, in batches of 256
  const double launches = plan.search_space().has_work()
                              ? static_cast<double>(plan.rows()) *
                                    (plan.scheme().concave() ? concave_launches_for_row : launches_for_row)
                              : 0;
  const bool is_precise = !plan.is_scan() || plan.overview().example.constants.needs_precision ||
                          (!plan.refines() && !plan.scheme().concave());
  const double instructions = instructions_for_core_second * cpu_seconds(plan);
  return modelled_seconds(
      {instructions, instructions * (is_precise ? precise_fp64_share : rough_fp64_share),
       instructions * bytes_for_instruction, launches, rough_shared_bytes * (is_precise ? 2 : 1)},
      card);
}

}  // namespace sphstab
