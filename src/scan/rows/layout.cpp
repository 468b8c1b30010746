#include "scan/rows/layout.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>
#include <set>

#include "scan/proof/prover.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {

int64_t Field::size() const {
  return std::accumulate(shape.begin(), shape.end(), int64_t{1}, std::multiplies{});
}

std::string Field::flat_name() const {
  std::string flat = name == "k" ? "wavevector" : name;  // k is a dimension there
  std::ranges::replace(flat, '.', '_');
  return flat;
}

Layout::Layout(const Plan& plan, const Tile& tile)
    : bracketed(plan.overview().bracketed),
      first_sample(tile.first_segment * plan.samples().segment_size()),
      samples(std::min(tile.segments * plan.samples().segment_size(), plan.samples().count() - first_sample)),
      plan_(plan) {
  for (const std::string& measure : measure_names()) add(measure);
  density = add("density");
  plan.is_scan() ? add_scan_fields() : add_dispersion_fields();
  for (const Field& field : fields_) all_names_.push_back(field.flat_name());
  if (!plan.config().keep.keys.empty()) {
    check_kept_names();
    drop_unkept();
  }
  if (size_ > limits::numbers_in_row) {
    reject(
        "k: {} wavevectors at {} stresses make {} numbers for each h, over the limit of {}. "
        "Use fewer, or use scan.",
        plan.samples().count(), plan.config().stress.size(), size_, limits::numbers_in_row);
  }
}

void Layout::check_kept_names() const {
  const Config& config = plan_.config();
  std::vector<std::string> results = {"stress", "k"}, groups;
  for (const Field& field : fields_) results.push_back(field.name);
  for (int p = 0; plan_.is_scan() && p <= (config.lattice.has_basis() ? 0 : std::min(config.dim(), 2)); ++p)
    results.push_back("stable_windows" + suffix_of(p));
  if (config.critical >= 0) results.emplace_back("stable_ranges");
  for (const std::string& result : results) {
    if (const std::string group = result.substr(0, result.find('.'));
        groups.empty() || groups.back() != group)
      groups.push_back(group);
  }
  for (const std::string& key : config.keep.keys) {
    if (std::ranges::none_of(results, [&](const std::string& result) { return key_names(key, result); }))
      reject("keep: {} is not among the results of this {}. {}", quote(key), name_of(config.command),
             suggest(key, groups));
  }
}

void Layout::drop_unkept() {
  const Config& config = plan_.config();
  const auto is_stored = [&](const Field& field) {
    return field.offset < density || field.name == "k" || config.keep.has(field.name);
  };
  std::set<int64_t> stored, needed;
  for (const Field& field : fields_) {
    if (is_stored(field)) stored.insert(field.offset);
  }
  for (int p = 0; plan_.is_scan() && p < 3; ++p) {
    if (config.keep.has_windows(p))
      needed.insert(scan.map.at(std::min(p, plan_.slots().polarisations - 1)).growth);
  }
  if (config.critical >= 0) needed.insert({scan.map[all_modes].growth, scan.critical_end});
  has_unstored_ = !std::ranges::includes(stored, needed);
  for (const ScanPlaces::Map& map :
       scan.map) {  // for the summary, which says where growth would be below rounding
    if (stored.contains(map.growth) || needed.contains(map.growth)) needed.insert(map.below_rounding);
  }
  needed.merge(stored);

  std::map<int64_t, int64_t> moved;
  size_ = 0;
  for (const Field& field : fields_) {
    if (needed.contains(field.offset) && moved.emplace(field.offset, size_).second) size_ += field.size();
  }
  std::erase_if(fields_, std::not_fn(is_stored));
  const auto move = [&]<class Places>(Places& places) {
    constexpr size_t offset_bytes = sizeof(int64_t);
    auto offsets = std::bit_cast<std::array<int64_t, sizeof(Places) / offset_bytes>>(places);
    for (int64_t& offset : offsets) offset = moved.contains(offset) ? moved[offset] : -1;
    places = std::bit_cast<Places>(offsets);
  };
  for (Field& field : fields_) move(field.offset);
  move(density);
  move(scan);
  move(dispersion);
}

const Field& Layout::field(const std::string& name) const {
  const auto found = std::ranges::find(fields_, name, &Field::name);
  if (found != fields_.end()) return *found;
  std::vector<std::string> names(fields_.size());
  std::ranges::transform(fields_, names.begin(), &Field::name);
  reject("{} is not in this result. {}", quote(name), suggest(name, names));
}

std::vector<std::string> Layout::parameter_names() const {
  std::vector<std::string> taken = {
      "kernel",        "h",          "stress",        "k",          "k_x",
      "k_y",           "k_z",        "component",     "mode",       "bound",
      "range",         "window",     "window_column", "wavevector", "stable_windows",
      "stable_ranges", "sound_speed"};
  taken.insert(taken.end(), all_names_.begin(), all_names_.end());
  std::vector<std::string> names;
  for (const Parameter& each : plan_.config().parameters) {
    std::string name = each.name;
    while (std::ranges::count(taken, name) > 0) name.insert(0, "parameter_");
    taken.push_back(names.emplace_back(name));
  }
  return names;
}

int64_t Layout::add(const std::string& name, const std::vector<std::string>& dims, double missing) {
  Field field{name, dims, {}, size_, missing};
  for (const std::string& dim : dims) {
    int64_t extent = plan_.scheme().dim;  // component
    if (dim == "mode") extent = plan_.config().modes();
    if (dim == "stress") extent = std::ssize(plan_.config().stress);
    if (dim == "k") extent = samples;
    if (dim == "bound") extent = 2;
    field.shape.push_back(extent);
  }
  size_ += field.size();
  return fields_.emplace_back(std::move(field)).offset;
}

void Layout::add_ends(int polarisation) {
  for (int upper = 0; upper < 2; ++upper) {
    const std::string end = "critical_stress" + suffix_of(polarisation) + (upper == 1 ? ".upper" : ".lower");
    scan.map.at(polarisation).end.at(upper) = {add(end, {}, upper == 1 ? infinity : -infinity),
                                               add(end + "_k", {"component"}),
                                               add(end + "_direction", {"component"}),
                                               add(end + "_polarisation", {"component"}),
                                               add(end + "_longitudinal_share"),
                                               bracketed ? add(end + "_bracket", {"bound"}) : -1};
  }
}

void Layout::add_scan_fields() {
  const int count = plan_.slots().polarisations;
  const bool basis = plan_.config().lattice.has_basis();
  const auto for_each_polarisation = [&](const std::string& stem, const auto& add_fields) {
    const size_t first = fields_.size();
    for (int polarisation = 0; polarisation < count; ++polarisation) add_fields(polarisation);
    for (size_t i = first, end = fields_.size(); count == 1 && !basis && i < end;
         ++i) {  // in 1-D all modes are longitudinal
      Field twin = fields_[i];
      twin.name.insert(stem.size(), suffix_of(longitudinal));
      fields_.push_back(twin);
    }
  };
  for_each_polarisation(
      "growth_rate", [&](int p) { scan.map.at(p).growth = add("growth_rate" + suffix_of(p), {"stress"}); });
  for_each_polarisation("fastest_k", [&](int p) {
    scan.map.at(p).fastest_k = add("fastest_k" + suffix_of(p), {"stress", "component"});
  });
  for_each_polarisation("critical_stress", [&](int p) { add_ends(p); });
  scan.max_frequency = add("max_frequency", {"stress"});
  if (!basis) {
    scan.sound_constant.fill(add("sound_speed_squared.constant"));
    scan.sound_slope.fill(add("sound_speed_squared.slope"));
  }
  if (!basis && plan_.overview().workload.has_two_sides) {
    scan.sound_constant[tension] = add("sound_speed_squared.tension_constant");
    scan.sound_slope[tension] = add("sound_speed_squared.tension_slope");
  }
  if (plan_.config().equations.maps_time_step()) {
    scan.time_step = add("max_time_step", {"stress"}, infinity);
    scan.courant = add("max_courant", {"stress"}, infinity);
  }
  if (plan_.config().prove) {
    if (const std::string_view obstacle = obstacle_to_proof(plan_.overview().example);
        plan_.config().equations.written && !obstacle.empty())
      reject(R"(prove: the scheme in "equations" {}. Remove "prove", or change that.)", obstacle);
    scan.growth_bound = add("growth_bound", {"stress"});
  }
  scan.resolution = add("growth_resolution");
  scan.error_constant = add("omega2_error.constant");
  scan.error_slope = add("omega2_error.slope");
  if (plan_.config().parameters.empty()) return;
  for_each_polarisation("below_rounding",
                        [&](int p) { scan.map.at(p).below_rounding = add("below_rounding" + suffix_of(p)); });
  if (plan_.config().critical >= 0) scan.critical_end = add("critical_end", {"stress"});
}

void Layout::add_dispersion_fields() {
  const std::vector<std::string> modes = {"stress", "k", "mode"};
  const Sampling::Kind kind = plan_.config().k.kind;
  if (plan_.config().varies(Parameter::lattice) &&
      (kind == Sampling::Kind::zone || kind == Sampling::Kind::path))
    dispersion.k = add("k", {"k", "component"});
  dispersion.omega2 = add("omega2", modes);
  dispersion.growth = add("growth_rate", {"stress", "k"});
  if (plan_.config().lattice.has_basis()) {
    if (plan_.overview().bracketed) dispersion.frequency = add("frequency", {"stress", "k"});
    return;
  }

  dispersion.polarisation = add("polarisation", {"stress", "k", "mode", "component"});
  dispersion.c2 = add("c2_num", modes);
  dispersion.c2_slope = add("dc2_num_dstress", modes);
  if (plan_.overview().viscous) {
    dispersion.damping_rate = add("damping_rate", modes);
    dispersion.damped_frequency = add("damped_frequency", modes);
  }
  if (plan_.config().equations.reports_frequency) dispersion.frequency = add("frequency", {"stress", "k"});
  if (plan_.config().poisson) dispersion.poisson = add("omega2_poisson", modes);
}

}  // namespace sphstab
