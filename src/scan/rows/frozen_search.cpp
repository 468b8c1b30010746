#include "scan/rows/frozen_search.hpp"

#include <algorithm>

#include "scan/modes/probe.hpp"
#include "sphstab/error.hpp"

namespace sphstab {
namespace {

constexpr size_t stresses_in_batch = 64;
constexpr int rungs_in_batch = 4;
constexpr int most_narrowings = 24;

/// An end that k → 0 sets is sought along the fastest wave, at so many halvings of it.
constexpr int halvings_of_wave = 10;

std::optional<RowModel> frozen_if_possible(const RowModel& row, double stress) {
  try {
    return row.frozen_at(stress);
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::bad_input) throw;
    return std::nullopt;
  }
}

}  // namespace

FrozenSearch::FrozenSearch(const Plan& plan, const RowModel& row, Scan scan)
    : plan_(plan),
      row_(row),
      scan_(std::move(scan)),
      slots_{plan.slots().polarisations, 1, plan.slots().has_steps} {}

void FrozenSearch::scan(std::span<const double> stresses, bool is_trial) {
  for (size_t next = 0; next < stresses.size();) {
    std::vector<RowModel> rows;
    std::vector<double> taken;
    for (; next < stresses.size() && rows.size() < stresses_in_batch; ++next) {
      const double stress = stresses[next];
      if (!known_.try_emplace(stress, slots_.findings()).second) continue;
      std::optional<RowModel> row = is_trial ? frozen_if_possible(row_, stress) : row_.frozen_at(stress);
      if (row) {
        rows.push_back(std::move(*row));
        taken.push_back(stress);
      }
    }
    const std::vector<Finding> found = rows.empty() ? std::vector<Finding>{} : scan_(rows);
    for (size_t i = 0; i < taken.size(); ++i)
      std::copy_n(&found[i * slots_.findings()], slots_.findings(), known_[taken[i]].begin());
  }
}

void FrozenSearch::complete(std::span<Finding> findings) {
  const Slots slots = plan_.slots();
  std::vector<double> stresses = plan_.levels();
  std::erase_if(stresses, [&](double stress) { return !row_.needs_freezing(stress); });
  scan(stresses, false);
  for (int level = 0; level < slots.levels; ++level) {
    const auto own = known_.find(plan_.levels()[level]);
    if (own == known_.end()) continue;
    for (int goal = 0; goal < slots.goals(); ++goal)
      findings[slots.map(goal, level)] = own->second[slots_.map(goal, 0)];
    if (slots.has_steps) findings[slots.step(level)] = own->second[slots_.step(0)];
  }
  for (int i = 0; i < 2 * slots.polarisations && row_.dependence == StressDependence::general; ++i) {
    if (plan_.search_space().wants_ends.at(i / 2)) findings[slots.end(i / 2, i % 2)] = end(i / 2, i % 2);
  }
}

std::optional<Vec3> FrozenSearch::unstable_wave(double stress, int polarisation) {
  scan({&stress, 1}, true);
  const auto [value, k] = known_.at(stress)[slots_.map(polarisation, 0)];
  const double threshold = plan_.criterion().threshold;
  return value < -threshold * threshold ? std::optional(k) : std::nullopt;
}

bool FrozenSearch::grows(const Vec3& k, double stress, int polarisation) const {
  const std::optional<RowModel> row = frozen_if_possible(row_, stress);
  return row && Probe(plan_.config().lattice, *row).at(k).growth_rate(stress, polarisation) >
                    plan_.criterion().threshold;
}

Finding FrozenSearch::end(int polarisation, int side) {
  if (const std::optional<Vec3> k = unstable_wave(0, polarisation)) return {unstable_at_zero, *k};
  const Criterion criterion = plan_.criterion();
  std::vector<double> ladder(criterion.ladder, criterion.ladder + criterion.rungs);
  for (double& rung : ladder) rung *= sign_of(side);
  for (int rung = 0; rung < criterion.rungs; ++rung) {
    if (rung % rungs_in_batch == 0)
      scan(std::span(ladder).subspan(rung, std::min(rungs_in_batch, criterion.rungs - rung)), true);
    if (unstable_wave(ladder[rung], polarisation))
      return narrowed(polarisation, sign_of(side), rung > 0 ? criterion.ladder[rung - 1] : 0,
                      criterion.ladder[rung]);
  }
  return {};
}

/// Bisects the end of the fastest wave, and looks there for another that still grows.
Finding FrozenSearch::narrowed(int polarisation, double sign, double stable, double unstable) {
  Finding end{unstable};
  for (int pass = 0; pass < most_narrowings; ++pass) {
    const std::optional<Vec3> fastest = unstable_wave(sign * end.value, polarisation);
    if (!fastest) break;
    double high = end.value;
    for (int halving = 0; halving <= (plan_.refines() ? halvings_of_wave : 0); ++halving) {
      const Vec3 k = std::ldexp(1.0, -halving) * *fastest;
      if (halving > 0 && !(plan_.search_space().walls.hold(k) && grows(k, sign * high, polarisation))) break;
      double low = stable;
      while (high - low > bracket_width(low))
        (grows(k, sign * (low + high) / 2, polarisation) ? high : low) = (low + high) / 2;
      end = {high = low, k};
    }
    if (end.value == stable) break;
  }
  return end;
}

}  // namespace sphstab
