#include "scan/backend/backend.hpp"

#include <cstdlib>

namespace sphstab {

void give_modes(const Plan& plan, const Batch& batch, BatchPlace place, std::span<const double> sums,
                ModeSolver& solver, const ModeSink& sink) {
  solver.take_wave(sums, {}, batch.segment.k2[place.sample]);
  for (int level = 0; level < std::ssize(plan.levels()); ++level)
    sink(place.row, level, batch.segment.first + place.sample, solver.modes(plan.levels()[level]));
}

std::string requested_backend(const std::string& name) {
  const char* preset = std::getenv("SPHSTAB_BACKEND");
  if (!name.empty()) return name;
  return preset != nullptr && *preset != 0 ? preset : "auto";
}

}  // namespace sphstab
