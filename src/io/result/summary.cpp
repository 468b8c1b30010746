#include "io/result/summary.hpp"

#include <algorithm>
#include <numeric>

#include "scan/rows/critical_ends.hpp"
#include "scan/rows/faintness.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr size_t most_shown = 4;
constexpr int64_t most_entries_shown = 12;
constexpr std::array<const char*, 4> measure_labels = {"h/dx", "H/dx", "neighbours", "eta"};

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
    return config.refine ? "a search over all wavevectors"
                         : fmt::format("the wavevectors of a zone of {}", k.zone);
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

double span_of(const Parameter& parameter) {
  return std::ranges::max(parameter.values) - std::ranges::min(parameter.values);
}

}  // namespace

Summary::Summary(const Job& job, const StableWindows& windows)
    : job_(job),
      windows_(windows),
      axis_(windows.has_ranges() ? windows.ranges().parameter() + 1 : job.plan.grid().shape().size() - 1),
      count_(job.plan.rows() / job.plan.grid().shape()[axis_]),
      stresses_(telling_stresses(job.plan.config().stress)) {
  const int64_t shown = job.plan.is_scan() ? std::min(count_, most_entries_shown) : 0;
  for (int64_t i = 0; i < shown; ++i) {
    const int64_t number =
        job.plan.config().parameters.empty() || i == 0 ? i : i * (count_ - 1) / (shown - 1);
    numbers_[windows.has_ranges() ? windows.ranges().first_row(number)
                                  : job.plan.grid().first_row_of(number)] = number;
    shown_[number].steps.assign(stresses_.size(), {infinity, 0});
    shown_[number].calmest.fill(std::vector<Calmest>(stresses_.size()));
  }
}

void Summary::record(int64_t first_row, std::span<const double> records) {
  const Config& config = job_.plan.config();
  const RowGrid& grid = job_.plan.grid();
  const std::vector<double>& axis =
      windows_.has_ranges() ? config.parameters[axis_ - 1].values : config.resolution;
  for (int64_t row = first_row; !records.empty(); ++row, records = records.subspan(job_.layout.size())) {
    if (config.prove) count_proofs(row, records.data());
    const auto number = numbers_.find(grid.moved(row, axis_, 0));
    if (number == numbers_.end()) continue;
    Shown& shown = shown_[number->second];
    const double place = axis[grid.index(row, axis_)];
    for (size_t i = 0; job_.plan.slots().has_steps && i < stresses_.size(); ++i) {
      const ScanPlaces& places = job_.layout.scan;
      const double step = places.courant >= 0 ? records[places.courant + stresses_[i]]
                                              : records[places.time_step + stresses_[i]] /
                                                    records[static_cast<size_t>(Measure::h_over_dx)];
      shown.steps[i] = {std::min(shown.steps[i].lowest, step), std::max(shown.steps[i].highest, step)};
    }
    for (int polarisation = 0; polarisation < std::min(job_.plan.slots().polarisations, 2); ++polarisation) {
      const ScanPlaces::Map& map = job_.layout.scan.map.at(polarisation);
      if (map.below_rounding >= 0 && records[map.below_rounding] > 0)
        shown.faint_from.at(polarisation) = std::min(shown.faint_from.at(polarisation), place);
      for (size_t i = 0; map.growth >= 0 && i < stresses_.size(); ++i) {
        Calmest& calmest = shown.calmest.at(polarisation)[i];
        const double growth = records[map.growth + stresses_[i]];
        if (std::pair(growth, place) < std::pair(calmest.growth, calmest.place)) calmest = {growth, place};
      }
    }
  }
}

void Summary::count_proofs(int64_t row, const double* record) {
  for (size_t i = 0; i < job_.plan.config().stress.size(); ++i) {
    if (!std::isnan(record[job_.layout.scan.growth_bound + i])) continue;
    ++unproved_count_;
    unproved_.emplace(job_.plan.grid().place(row), i);
    if (unproved_.size() > most_shown) unproved_.erase(std::prev(unproved_.end()));
  }
}

std::string Summary::proofs_text() const {
  const Plan& plan = job_.plan;
  const Config& config = plan.config();
  const int64_t cells = plan.rows() * std::ssize(config.stress);
  std::string text = fmt::format(
      "Proved in {} cell{}: no wave grows faster than growth_bound, which is at most 1.01 x growth_rate + 0.0001 c/dx.\n",
      unproved_count_ == 0 && cells > 1 ? fmt::format("all {}", cells)
                                        : fmt::format("{} of {}", cells - unproved_count_, cells),
      cells == 1 ? "" : "s");
  for (const auto& [place, stress] : unproved_) {
    const int64_t row = plan.grid().row_at(place);
    const std::string values = values_text(config.parameters, plan.grid().values(row));
    text += fmt::format("  not proved: {}{}, {} = {:.4g}, stress {:.4g}\n",
                        printable(plan.kernel_of(row).name()), values.empty() ? "" : ", " + values,
                        measure_labels.at(static_cast<size_t>(config.measure)),
                        config.resolution[plan.grid().resolution(row)], config.stress[stress]);
  }
  if (unproved_count_ > std::ssize(unproved_))
    text +=
        fmt::format("  and {} more, whose growth_bound is null\n", unproved_count_ - std::ssize(unproved_));
  return text;
}

std::string Summary::steps_text(const Shown& shown, size_t i) const {
  if (!job_.plan.slots().has_steps) return {};
  const auto [least, most] = shown.steps[i];
  const std::string start = fmt::format("\n    {:<15} largest step: ", "");
  if (least == infinity) return start + "none was found too long";
  if (most == infinity) return start + fmt::format("{:.3g} h/c or more", least);
  const std::string low = fmt::format("{:.3g}", least);
  const std::string high = fmt::format("{:.3g}", most);
  return start + (low == high ? low : low + " to " + high) + " h/c";
}

bool Summary::rounding_matters(size_t stress) const {
  const Config& config = job_.plan.config();
  return config.growth_threshold == 0 && config.equations.effective(config.stress[stress]) != 0;
}

std::string Summary::describe_windows(int64_t entry, int polarisation, size_t i, const Shown& shown) const {
  const std::vector<Window> windows = windows_.of(entry, polarisation, stresses_[i]);
  if (windows.empty()) {
    const Calmest& calmest = shown.calmest.at(polarisation)[i];
    return fmt::format("none (slowest growth {:.2g} c/dx, at {:.4g})", calmest.growth, calmest.place);
  }
  const Config& config = job_.plan.config();
  const bool matters = rounding_matters(stresses_[i]);
  const double faint_from = shown.faint_from.at(polarisation);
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

std::string Summary::windows_text(int64_t row, Shown shown) const {
  const Plan& plan = job_.plan;
  const Config& config = plan.config();
  const int64_t entry = numbers_.at(row);
  const int polarisations =
      job_.layout.scan.map[longitudinal].growth >= 0 ? std::min(plan.slots().polarisations, 2) : 1;
  for (int polarisation = 0; config.parameters.empty() && polarisation < polarisations; ++polarisation) {
    if (const auto first = first_faint_resolution(plan, entry, polarisation))
      shown.faint_from.at(polarisation) = config.resolution[*first];
  }
  std::string text = "\n";
  for (size_t i = 0; i < stresses_.size(); ++i) {
    const std::string every = describe_windows(entry, all_modes, i, shown);
    text +=
        fmt::format("    stress {:<8.4g} {}{}\n", config.stress[stresses_[i]], every, steps_text(shown, i));
    if (polarisations == 1 || windows_.of(entry, longitudinal, stresses_[i]).empty()) continue;
    if (const std::string alone = describe_windows(entry, longitudinal, i, shown); alone != every)
      text += fmt::format("    {:<15} longitudinal modes alone: {}\n", "", alone);
  }
  return text;
}

/// An end between samples is rounded into the range, to the digits that are known.
std::string Summary::describe_range(const StableRanges::Range& range) const {
  const Parameter& parameter = job_.plan.config().parameters[axis_ - 1];
  if (range.from == range.to) return fmt::format("at {:.9g}", range.from);
  const auto inward = [&](double end, double sign) {
    if (std::ranges::count(parameter.values, end) > 0) return end;
    const double known =
        std::min(critical_tolerance * (parameter.logarithmic ? std::abs(end) : span_of(parameter)),
                 (range.to - range.from) / 4);
    const double digit = std::pow(10, std::floor(std::log10(known)));
    return sign * std::ceil(sign * end / digit) * digit + 0.0;
  };
  return fmt::format("from {:.9g} to {:.9g}", inward(range.from, 1), inward(range.to, -1));
}

std::string Summary::ranges_text(int64_t row, const Shown& shown) const {
  const Config& config = job_.plan.config();
  const std::string& name = config.parameters[axis_ - 1].name;
  std::string text = fmt::format(", {} = {:.4g}", measure_labels.at(static_cast<size_t>(config.measure)),
                                 config.resolution[job_.plan.grid().resolution(row)]);
  for (size_t i = 0; i < stresses_.size(); ++i) {
    const std::vector<StableRanges::Range> ranges = windows_.ranges().of(numbers_.at(row), stresses_[i]);
    std::vector<std::string> parts;
    for (const StableRanges::Range& range : std::span(ranges).first(std::min(ranges.size(), most_shown))) {
      parts.push_back(describe_range(range) + (range.faint && rounding_matters(stresses_[i])
                                                   ? " (growth there may be below rounding)"
                                                   : ""));
    }
    if (ranges.size() > most_shown)
      parts.push_back(fmt::format("in {} more ranges", ranges.size() - most_shown));
    const Calmest& calmest = shown.calmest[all_modes][i];
    text += fmt::format(fmt::runtime(stresses_.size() == 1 ? ", stress {:.4g}: " : "\n    stress {:<8.4g} "),
                        config.stress[stresses_[i]]);
    text += ranges.empty()
                ? fmt::format("unstable at each {0} (slowest growth {1:.2g} c/dx, at {0} = {2:.4g})", name,
                              calmest.growth, calmest.place)
                : fmt::format("stable for {} {}", name, join(parts, ", and "));
    text += steps_text(shown, i);
  }
  return text + '\n';
}

std::string Summary::heading() const {
  const Config& config = job_.plan.config();
  const std::string setting = fmt::format(
      "on the {} lattice{}", config.lattice.name(),
      config.growth_threshold > 0 ? fmt::format(", for growth up to {:g} c/dx", config.growth_threshold)
                                  : "");
  std::string text = fmt::format("Stable windows in {} {}, at the sampled values.",
                                 measure_labels.at(static_cast<size_t>(config.measure)), setting);
  if (windows_.has_ranges()) {
    const Parameter& parameter = config.parameters[axis_ - 1];
    text = fmt::format(
        "Stable ranges of {} {}, from its {} values between {:.9g} and {:.9g}.\n{}", parameter.name, setting,
        parameter.values.size(), std::ranges::min(parameter.values), std::ranges::max(parameter.values),
        config.critical >= 0
            ? "Their inner ends are bisected to a thousandth of that axis."
            : fmt::format(R"(Their ends are those values; "critical": "{}" would bisect them.)",
                          parameter.name));
  }
  return fmt::format("{}\nThey cover all polarisations, and {}.\n", text, wavevectors_text(config));
}

std::string Summary::text() const {
  if (!job_.plan.is_scan()) return {};
  const Plan& plan = job_.plan;
  if (job_.layout.scan.map[all_modes].growth < 0)
    return std::string(R"(Stable windows are not shown, since "keep" leaves out growth_rate.)") + '\n' +
           (plan.config().prove ? proofs_text() : "");
  std::string text = heading();
  for (const auto& [number, shown] : shown_) {
    const int64_t row =
        windows_.has_ranges() ? windows_.ranges().first_row(number) : plan.grid().first_row_of(number);
    const std::string values =
        values_text(plan.config().parameters, plan.grid().values(row), static_cast<int>(axis_) - 1);
    text += "  " + printable(plan.kernel_of(row).name()) + (values.empty() ? "" : ", " + values) +
            (windows_.has_ranges() ? ranges_text(row, shown) : windows_text(row, shown));
  }
  if (count_ > most_entries_shown) {
    text += fmt::format("  and {} more {} in the result\n", count_ - most_entries_shown,
                        plan.config().parameters.empty() ? "kernels" : "cases");
  }
  if (const size_t all = plan.config().stress.size(); all > stresses_.size())
    text += fmt::format("These are {} of the {} stresses; the result has {} more.\n", stresses_.size(), all,
                        all - stresses_.size());
  if (plan.config().prove) return text + proofs_text();
  return plan.refines()
             ? text +
                   "A search can miss a wave that grows slowly; docs/performance.md has the measured rates.\n"
             : text;
}

}  // namespace sphstab
