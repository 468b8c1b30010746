#include "io/result/windows.hpp"

#include <algorithm>
#include <numeric>

#include "scan/rows/faintness.hpp"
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

std::string wavevectors_text(const Config& config) {
  const Sampling& k = config.k;
  if (k.kind == Sampling::Kind::zone)
    return config.refine ? "all wavevectors" : fmt::format("the wavevectors of a zone of {}", k.zone);
  if (k.kind == Sampling::Kind::list)
    return k.points.size() == 1 ? "only the listed wavevector"
                                : fmt::format("only the {} listed wavevectors", k.points.size());
  std::vector<std::string> words;
  words.reserve(k.labels.size());
  for (const Sampling::Label& label : k.labels) words.push_back(printable(label.name));
  if (k.kind == Sampling::Kind::path)
    return fmt::format("only {} wavevectors on the path {}", k.points.size(), join(words, "-"));
  double unit = 1;
  for (const double component : k.direction.entry)
    unit = std::abs(component) > 1e-9 ? std::min(unit, std::abs(component)) : unit;
  for (int i = 0; i < config.dim(); ++i) words.push_back(fmt::format("{:.3g}", k.direction[i] / unit));
  return fmt::format("only wavevectors along the direction ({}), with |k| from {:.3g} to {:.3g}", join(words),
                     length(k.points.front()), length(k.points.back()));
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
        const double resolution = plan.config().resolution[row % plan.resolutions()];
        if (std::pair(growth[shown_[i]], resolution) < std::pair(calmest.growth, calmest.resolution))
          calmest = {growth[shown_[i]], resolution};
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
    if (from == ascending_.end()) break;
    to = from + 1;
    while (to != ascending_.end() && is_stable(*to) && h[*to] <= h[*(to - 1)] * (1 + Window::widest_gap))
      ++to;
    windows.push_back({*from, *(to - 1)});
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
          rows.insert(rows.end(),
                      {static_cast<double>(kernel), static_cast<double>(polarisation),
                       static_cast<double>(stress), config.h[kernel][from], config.h[kernel][to]});
        }
      }
    }
  }
  return rows;
}

std::string StableWindows::describe(size_t kernel, int polarisation, size_t shown, double faint_from) const {
  const std::vector<Window> windows = of(kernel, polarisation, shown_[shown]);
  if (windows.empty()) {
    const Calmest& calmest = calmest_[(kernel * polarisations_ + polarisation) * shown_.size() + shown];
    return fmt::format("none (slowest growth {:.2g} c/dx, at {:.4g})", calmest.growth, calmest.resolution);
  }
  const Config& config = job_.plan.config();
  const bool matters =
      config.growth_threshold == 0 && config.equations.effective(config.stress[shown_[shown]]) != 0;
  std::array<std::vector<std::string>, 2> parts;  // stable, and below rounding
  const auto add = [&](int kind, double from, double to) {
    parts.at(kind).push_back(from == to ? fmt::format("{:.4g}", from)
                                        : fmt::format("{:.4g}-{:.4g}", from, to));
  };
  for (const Window& window : windows) {
    const double from = config.resolution[window.from];
    const double to = config.resolution[window.to];
    double last_clear = to;
    if (matters && to >= faint_from) {
      add(1, std::max(from, faint_from), to);
      last_clear = 0;
      for (const double value : config.resolution)
        last_clear = value < faint_from ? std::max(last_clear, value) : last_clear;
    }
    if (last_clear >= from) add(0, from, last_clear);
  }
  for (std::vector<std::string>& list : parts) {
    if (list.size() <= most_shown) continue;
    list[most_shown - 1] += fmt::format(" and {} more", list.size() - most_shown);
    list.resize(most_shown);
  }
  return (parts[0].empty() ? "none" : join(parts[0])) +
         (parts[1].empty() ? "" : "; any growth is below rounding at " + join(parts[1]));
}

std::string StableWindows::summary() const {
  if (polarisations_ == 0) return {};
  const Config& config = job_.plan.config();
  constexpr std::array<const char*, 4> measures = {"h/dx", "H/dx", "neighbours", "eta"};
  std::string text = fmt::format(
      "Stable windows in {} on the {} lattice{}, at the sampled values.\nThey cover all polarisations, and {}.\n",
      measures.at(static_cast<size_t>(config.measure)), config.lattice.name(),
      config.growth_threshold > 0 ? fmt::format(", for growth up to {:g} c/dx", config.growth_threshold) : "",
      wavevectors_text(config));
  for (size_t kernel = 0; kernel < std::min(config.kernels.size(), most_kernels_shown); ++kernel) {
    text += fmt::format("  {}\n", printable(config.kernels[kernel].name()));
    std::array<double, 2> faint_from{};
    for (int polarisation = 0; polarisation < std::min(polarisations_, 2); ++polarisation) {
      const auto first = first_faint_resolution(job_.plan, kernel, polarisation);
      faint_from.at(polarisation) = first ? config.resolution[*first] : infinity;
    }
    for (size_t i = 0; i < shown_.size(); ++i) {
      const std::string every = describe(kernel, all_modes, i, faint_from[all_modes]);
      text += fmt::format("    stress {:<8.4g} {}\n", config.stress[shown_[i]], every);
      if (polarisations_ == 1 || of(kernel, longitudinal, shown_[i]).empty()) continue;
      if (const std::string alone = describe(kernel, longitudinal, i, faint_from[longitudinal]);
          alone != every)
        text += fmt::format("    {:<15} longitudinal modes alone: {}\n", "", alone);
    }
  }
  if (config.kernels.size() > most_kernels_shown)
    text += fmt::format("  and {} more kernels in the result\n", config.kernels.size() - most_kernels_shown);
  return text;
}

}  // namespace sphstab
