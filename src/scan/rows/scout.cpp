#include "scan/rows/scout.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// A zone this fine resolves the basins of a kernel whose standard deviation is up to `resolved_deviation`.
constexpr std::array<int, 3> trusted_zone = {2040, 240, 48};
constexpr double resolved_deviation = 1.6;
constexpr double trusted_direction_step = 0.005;

Tiling in_slabs(const Config& config) {
  const Plan whole(config);
  return {.samples = std::clamp(round_up(static_cast<int>(whole.samples().count() / 6), 64), 64, 1536)};
}

}  // namespace

double sample_step(const Config& config) {
  double step = 0;
  if (config.k.kind == Sampling::Kind::zone) {
    for (const Vec3& b : config.lattice.reciprocal().row) step = std::max(step, length(b) / config.k.zone);
  }
  for (size_t i = 1; i < config.k.points.size(); ++i)
    step = std::max(step, length(config.k.points[i] - config.k.points[i - 1]));
  return step;
}

std::unique_ptr<Scout> Scout::for_job(const Plan& plan) {
  const Config& job = plan.config();
  Config config{.lattice = job.lattice,
                .kernels = job.kernels,
                .resolution = {1},
                .stress = job.stress,
                .k = {.kind = job.k.kind, .direction = job.k.direction},
                .equations = job.equations};
  double width = 1;
  for (size_t i = 0; i < job.kernels.size(); ++i) {
    config.h.push_back({std::ranges::max(job.h[i])});
    width = std::max(width, config.h[i][0] * job.kernels[i].deviation() / resolved_deviation);
  }
  bool trusted = false;
  if (job.k.kind == Sampling::Kind::zone) {
    // Multiples of 24 hold the corners and the middles of the faces of every named lattice's zone.
    config.k.zone = round_up(static_cast<int>(trusted_zone.at(job.dim() - 1) * std::min(width, 2.0)), 24);
    // With little symmetry many basins nearly tie, and only the slabs tell them apart.
    trusted =
        job.k.zone >= config.k.zone * (job.lattice.name() == "custom" ? 2 : 1) / (job.dim() == 3 ? 1 : 2);
  } else {
    const Vec3 span = job.k.points.back() - job.k.points.front();
    const int gaps = static_cast<int>(std::clamp(length(span) / trusted_direction_step, 256.0, 8192.0));
    for (int i = 0; i <= gaps; ++i) config.k.points.push_back(job.k.points.front() + (1.0 * i / gaps) * span);
    trusted = sample_step(job) <= 3 * sample_step(config);
  }
  // With a threshold the job's ends say nothing of where growth starts.
  if (trusted && job.growth_threshold == 0) return nullptr;
  return std::make_unique<Scout>(config);
}

Scout::Scout(const Config& config) : plan_(config, in_slabs(config)), step_(sample_step(config)) {
  for (int64_t i = 0; i < plan_.samples().segments(); ++i) slabs_.push_back(plan_.samples().segment(i));
}

std::vector<Findings> Scout::survey(const RowModel& row) const {
  Crew crew;
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    crew = std::move(idle_.back());
    idle_.pop_back();
  }
  while (crew.size() < slabs_.size()) crew.push_back(make_cpu_backend({})->make_worker(plan_, 0));
  const std::atomic<bool> stop = false;
  std::vector<Findings> found;
  for (size_t i = 0; i < slabs_.size(); ++i) {
    std::vector<Candidate> best(plan_.slots().count());
    crew[i]->reduce({{&row, 1}, slabs_[i], stop}, best);
    found.push_back(findings_of(plan_, best));
  }
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(crew));
  return found;
}

Findings findings_of(const Plan& plan, std::span<const Candidate> best) {
  const Slots slots = plan.slots();
  Findings findings(slots.count());
  for (int slot = 0; slot < slots.count(); ++slot) {
    if (!best[slot].found()) continue;
    findings[slot].value = best[slot].value;
    if (slot >= slots.map(slots.frequency_goal(), 0) && slot < slots.end(0, 0)) continue;
    const bool repeated = slot > 0 && slot < slots.end(0, 0) && best[slot - 1].sample == best[slot].sample;
    findings[slot].k = repeated ? findings[slot - 1].k : plan.samples().wavevector(best[slot].sample);
  }
  return findings;
}

}  // namespace sphstab
