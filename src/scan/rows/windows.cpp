#include "scan/rows/windows.hpp"

#include <algorithm>

namespace sphstab {

StableWindows::StableWindows(const Job& job)
    : job_(job),
      polarisations_(job.plan.is_scan() ? job.plan.slots().polarisations : 0),
      ascending_(ascending_order(job.plan.config().resolution)),
      stable_(series(job.plan.grid().entries(), 0, 0) * ascending_.size()) {
  const Config& config = job.plan.config();
  if (!job.plan.is_scan() || config.parameters.empty()) return;
  if (config.varies(Parameter::kernels) && config.measure != Measure::h_over_dx) h_.resize(job.plan.rows());
  const auto longest = std::ranges::max_element(config.parameters, {},
                                                [](const Parameter& each) { return each.values.size(); });
  if (config.critical >= 0) {
    ranges_.emplace(job, config.critical);
  } else if (longest->values.size() > config.resolution.size() &&
             job.layout.scan.map[all_modes].growth >= 0) {
    ranges_.emplace(job, longest - config.parameters.begin());
  }
}

size_t StableWindows::series(int64_t entry, int polarisation, size_t stress) const {
  return (entry * polarisations_ + polarisation) * job_.plan.config().stress.size() + stress;
}

double StableWindows::h(int64_t entry, int64_t resolution) const {
  return h_.empty() ? job_.plan.config().h[entry / job_.plan.grid().combinations()][resolution]
                    : h_[entry * job_.plan.resolutions() + resolution];
}

void StableWindows::record(int64_t first_row, std::span<const double> records) {
  const Plan& plan = job_.plan;
  const size_t stresses = plan.config().stress.size();
  for (int64_t row = first_row; !records.empty(); ++row, records = records.subspan(job_.layout.size())) {
    const int64_t place = plan.grid().place(row);
    for (int polarisation = 0; polarisation < polarisations_; ++polarisation) {
      if (job_.layout.scan.map[polarisation].growth < 0) continue;
      const double* growth = &records[job_.layout.scan.map[polarisation].growth];
      const size_t first = series(place / plan.resolutions(), polarisation, 0) * ascending_.size() +
                           place % plan.resolutions();
      for (size_t stress = 0; stress < stresses; ++stress) {
        if (growth[stress] <= plan.config().growth_threshold)
          stable_[first + stress * ascending_.size()] = true;
      }
    }
    if (!h_.empty()) h_[place] = records[static_cast<size_t>(Measure::h_over_dx)];
    if (ranges_) ranges_->record(row, records.data());
  }
}

std::vector<Window> StableWindows::of(int64_t entry, int polarisation, size_t stress) const {
  const size_t first = series(entry, std::min(polarisation, polarisations_ - 1), stress) * ascending_.size();
  std::vector<Window> windows;
  const auto is_stable = [bits = stable_.begin() + static_cast<ptrdiff_t>(first)](int64_t i) {
    return bits[i];
  };
  for (auto to = ascending_.begin(); to != ascending_.end();) {
    const auto from = std::find_if(to, ascending_.end(), is_stable);
    if (from == ascending_.end()) break;
    to = from + 1;
    while (to != ascending_.end() && is_stable(*to) &&
           h(entry, *to) <= h(entry, *(to - 1)) * (1 + Window::widest_gap))
      ++to;
    windows.push_back({*from, *(to - 1)});
  }
  return windows;
}

bool StableWindows::is_stored(int polarisation) const {
  const Keep& keep = job_.plan.config().keep;
  return polarisation < polarisations_ &&
         (keep.has_windows(polarisation) || (polarisations_ == 1 && keep.has_windows(longitudinal)));
}

void StableWindows::append_table(int64_t entry, std::vector<double>& table) const {
  for (int polarisation = 0; polarisation < polarisations_; ++polarisation) {
    for (size_t stress = 0; is_stored(polarisation) && stress < job_.plan.config().stress.size(); ++stress) {
      for (const auto& [from, to] : of(entry, polarisation, stress)) {
        table.insert(table.end(), {static_cast<double>(entry), static_cast<double>(polarisation),
                                   static_cast<double>(stress), h(entry, from), h(entry, to)});
      }
    }
  }
}

}  // namespace sphstab
