#include "io/result/windows.hpp"

#include <algorithm>
#include <numeric>

#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr size_t most_shown = 4;
constexpr size_t most_kernels_shown = 12;

/// All stresses if they are few; else the two extremes and those nearest the ideal and isothermal gases.
std::vector<size_t> telling_stresses(const std::vector<double>& stress) {
  std::vector<size_t> all(stress.size());
  std::iota(all.begin(), all.end(), 0);
  if (all.size() <= most_shown + 1) return all;
  const auto [least, most] = std::ranges::minmax(stress);
  std::vector<size_t> shown;
  for (const double wanted : {least, 0.6, 1.0, most}) {
    const size_t nearest = std::ranges::min(all, {}, [&](size_t i) { return std::abs(stress[i] - wanted); });
    if (std::ranges::find(shown, nearest) == shown.end()) shown.push_back(nearest);
  }
  return shown;
}

}  // namespace

StableWindows::StableWindows(const Job& job)
    : job_(job), polarisations_(job.plan.is_scan() ? job.plan.slots().polarisations : 0) {
  const Config& config = job.plan.config();
  ascending_.resize(config.resolution.size());
  std::iota(ascending_.begin(), ascending_.end(), 0);
  std::ranges::stable_sort(ascending_, {}, [&](int64_t i) { return config.resolution[i]; });
  stable_.resize(series(config.kernels.size(), 0, 0) * ascending_.size());
  shown_ = telling_stresses(config.stress);
  calmest_.resize(config.kernels.size() * polarisations_ * shown_.size());
}

size_t StableWindows::series(size_t kernel, int polarisation, size_t stress) const {
  return (kernel * polarisations_ + polarisation) * job_.plan.config().stress.size() + stress;
}

void StableWindows::record(int64_t first_row, std::span<const double> records) {
  const Plan& plan = job_.plan;
  const size_t stresses = plan.config().stress.size();
  for (int64_t row = first_row; !records.empty(); ++row, records = records.subspan(job_.layout.size())) {
    const size_t kernel = row / plan.resolutions();
    for (int polarisation = 0; polarisation < polarisations_; ++polarisation) {
      const double* growth = &records[job_.layout.scan.map[polarisation].growth];
      const size_t first = series(kernel, polarisation, 0) * ascending_.size() + row % plan.resolutions();
      for (size_t stress = 0; stress < stresses; ++stress) {
        if (growth[stress] <= plan.config().growth_threshold)
          stable_[first + stress * ascending_.size()] = true;
      }
      for (size_t i = 0; i < shown_.size(); ++i) {
        Calmest& calmest = calmest_[(kernel * polarisations_ + polarisation) * shown_.size() + i];
        if (std::pair(growth[shown_[i]], plan.h_of(row)) < std::pair(calmest.growth, calmest.h))
          calmest = {growth[shown_[i]], plan.h_of(row)};
      }
    }
  }
}

std::vector<Window> StableWindows::of(size_t kernel, int polarisation, size_t stress) const {
  const size_t first = series(kernel, std::min(polarisation, polarisations_ - 1), stress) * ascending_.size();
  const std::vector<double>& h = job_.plan.config().h[kernel];
  std::vector<Window> windows;
  const auto is_stable = [bits = stable_.begin() + static_cast<ptrdiff_t>(first)](int64_t i) {
    return bits[i];
  };
  for (auto to = ascending_.begin(); to != ascending_.end();) {
    const auto from = std::find_if(to, ascending_.end(), is_stable);
    to = std::find_if_not(from, ascending_.end(), is_stable);
    if (from != to) windows.push_back({h[*from], h[*(to - 1)]});
  }
  return windows;
}

std::vector<double> StableWindows::table() const {
  const Config& config = job_.plan.config();
  std::vector<double> rows;
  for (size_t kernel = 0; kernel < config.kernels.size(); ++kernel) {
    for (int polarisation = 0; polarisation < polarisations_; ++polarisation) {
      for (size_t stress = 0; stress < config.stress.size(); ++stress) {
        for (const auto& [from, to] : of(kernel, polarisation, stress)) {
          rows.insert(rows.end(), {static_cast<double>(kernel), static_cast<double>(polarisation),
                                   static_cast<double>(stress), from, to});
        }
      }
    }
  }
  return rows;
}

std::string StableWindows::describe(size_t kernel, int polarisation, size_t shown) const {
  const std::vector<Window> windows = of(kernel, polarisation, shown_[shown]);
  if (windows.empty()) {
    const Calmest& calmest = calmest_[(kernel * polarisations_ + polarisation) * shown_.size() + shown];
    return fmt::format("none (slowest growth {:.2g} at {:.4g})", calmest.growth, calmest.h);
  }
  std::vector<std::string> parts;
  for (const auto& [from, to] : std::span(windows).first(std::min(windows.size(), most_shown))) {
    parts.push_back(from == to ? fmt::format("{:.4g}", from) : fmt::format("{:.4g}-{:.4g}", from, to));
  }
  return join(parts) +
         (windows.size() > most_shown ? fmt::format(" and {} more", windows.size() - most_shown) : "");
}

std::string StableWindows::summary() const {
  if (polarisations_ == 0) return {};
  const Config& config = job_.plan.config();
  std::string text = fmt::format(
      "Stable windows in h/dx on the {} lattice{}:\n", config.lattice.name(),
      config.growth_threshold > 0 ? fmt::format(", for growth up to {:g}", config.growth_threshold) : "");
  for (size_t kernel = 0; kernel < std::min(config.kernels.size(), most_kernels_shown); ++kernel) {
    text += fmt::format("  {}\n", printable(config.kernels[kernel].name()));
    for (size_t i = 0; i < shown_.size(); ++i) {
      text +=
          fmt::format("    stress {:<8.4g} {}\n", config.stress[shown_[i]], describe(kernel, all_modes, i));
      if (polarisations_ > 1 && of(kernel, all_modes, shown_[i]).empty() &&
          !of(kernel, longitudinal, shown_[i]).empty()) {
        text +=
            fmt::format("    {:<15} longitudinal modes alone: {}\n", "", describe(kernel, longitudinal, i));
      }
    }
  }
  if (config.kernels.size() > most_kernels_shown)
    text += fmt::format("  and {} more kernels in the result\n", config.kernels.size() - most_kernels_shown);
  return text;
}

}  // namespace sphstab
