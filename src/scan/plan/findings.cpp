#include "scan/plan/findings.hpp"

#include <algorithm>

#include "scan/plan/plan.hpp"

namespace sphstab {

void write_findings(const Plan& plan, std::span<const Candidate> best, Finding* findings) {
  const Slots slots = plan.slots();
  Candidate last;  // neighbouring stresses mostly share a sample
  Vec3 k{};
  for (int slot = 0; slot < slots.count(); ++slot) {
    const bool is_frequency = slot >= slots.map(slots.frequency_goal(), 0) && !slots.is_end(slot);
    const bool counts =
        best[slot].found() && !plan.search_space().sweeps;  // an older release may have stored one
    if (!counts || is_frequency) {
      findings[slot] = {counts ? best[slot].value : infinity};
      continue;
    }
    if (best[slot].sample != last.sample) k = plan.samples().wavevector((last = best[slot]).sample);
    findings[slot] = {best[slot].value, k};
  }
  std::fill(findings + slots.count(), findings + slots.findings(), Finding{});
}

}  // namespace sphstab
