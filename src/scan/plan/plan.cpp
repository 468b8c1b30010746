#include "scan/plan/plan.hpp"

#include <algorithm>

#include "scan/plan/costs.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// Keeps a tile's weights, and its result, to 32 MB each.
constexpr double numbers_in_tile = 1 << 22;

constexpr double shortest_tile_seconds = 1.5e-3;
constexpr double longest_tile_seconds = 0.4;
constexpr double longest_segment_seconds = 0.1;
constexpr double tiles_to_balance = 256;
constexpr double most_rows_in_tile = 256;

/// The row above a tile's last is computed again for the critical parameter's ends, so short tiles waste
/// work.
constexpr double fewest_rows_with_critical = 8;

/// Seconds for one stress of one sample, where concavity cannot rule stresses out. A scan screens the cells.
double general_cell_cost(const Workload& load, const Scheme& scheme, bool screened) {
  const double order = load.variables * (scheme.keeps_rates() ? 2 : 1);
  if (screened && scheme.stepper < Stepper::polynomial)
    return order * order *
           (scheme.stepped() ? costs::screened_step_for_each_order * order
                             : (load.is_symmetric ? costs::screened_symmetric_cell : costs::screened_cell));
  return order * order * (load.is_concave ? costs::concave_cell : costs::cell);
}

/// Pruning gains from long segments, but a stop request waits for one.
int segment_size(const Config& config, const Overview& overview, int64_t asked) {
  if (asked > 0) return static_cast<int>(std::min<int64_t>(asked, Segment::largest));
  const auto stresses = static_cast<double>(config.stress.size());
  const bool screened = config.command == Command::scan && !config.lattice.has_basis();
  const double fitting =
      screened && overview.workload.is_concave
          ? Segment::largest
          : longest_segment_seconds /
                (general_cell_cost(overview.workload, overview.example.scheme, screened) * (stresses + 50));
  return static_cast<int>(std::clamp<double>(fitting, 64, Segment::largest)) / 64 * 64;
}

void sort_distinct(std::vector<double>& values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

/// It holds the config's own stresses, so that the maps and the bracketed ends agree.
std::vector<double> bracketing_ladder(const std::vector<double>& levels) {
  std::vector<double> ladder = {bracket_width(0), 1e-6, 1e-4, 1e-3, 1e3, 1e4, 1e6, limits::stress};
  for (int half_octave = -16; half_octave <= 16; ++half_octave)
    ladder.push_back(std::exp2(half_octave / 2.0));
  for (const double level : levels) ladder.push_back(std::abs(level));
  std::erase(ladder, 0.0);
  sort_distinct(ladder);
  return ladder;
}

}  // namespace

Plan::Plan(Config config, Tiling tiling, Pruning pruning)
    : config_(std::move(config)),
      overview_(Overview::of(config_)),
      grid_(config_),
      scheme_(overview_.example.scheme),
      channels_(overview_.example.channels.begin(), overview_.example.channels.end()),
      sites_(overview_.sites),
      samples_(config_, sites(), segment_size(config_, overview_, tiling.samples)),
      tiling_(tiling),
      pruning_(pruning) {
  const double map_cells = static_cast<double>(rows()) * static_cast<double>(config_.stress.size());
  if (map_cells > limits::map_cells) {
    reject(
        "stress: {} values on {} (kernel, h) rows make {:.3g} map cells, over the limit of {:.3g}. "
        "Use fewer points, or split the scan.",
        config_.stress.size(), rows(), map_cells, static_cast<double>(limits::map_cells));
  }
  if (static_cast<double>(rows()) * static_cast<double>(samples_.count()) > limits::wavevector_sums) {
    reject(
        "k: {} wavevectors on {} (kernel, h) rows are over the limit of {:g} lattice sums. "
        "Use a coarser zone, or split the scan.",
        samples_.count(), rows(), limits::wavevector_sums);
  }
  choose_levels();
  domain_.emplace(*this);
  choose_tiling();
  if (tiles() > limits::tiles) {
    reject(
        "k: {} wavevectors on {} (kernel, h) rows make {} tiles, over the limit of {}. "
        "Use a coarser zone, or split the scan.",
        samples_.count(), rows(), tiles(), limits::tiles);
  }
}

Plan::Plan(const Plan& job, Config variant, const RowModel& example, Rows rows)
    : config_(std::move(variant)),
      overview_(job.overview_),
      grid_(config_),
      scheme_(example.scheme),
      channels_(example.channels.begin(), example.channels.end()),
      sites_(example.site_lists),
      samples_(config_, sites(), job.samples_.segment_size(), Samples::Segments::exact),
      tiling_(job.tiling_),
      pruning_(job.pruning_) {
  if (rows == Rows::frozen) levels_ = {0};
  if (rows == Rows::whole) choose_levels();
  domain_.emplace(*this);
  // Another lattice has another count of samples, which are shared among as many parts.
  if (samples_.segments() != job.samples_.segments())
    tiling_.segments = (samples_.segments() + job.parts() - 1) / job.parts();
}

void Plan::choose_levels() {
  const Equations& equations = config_.equations;
  for (const double stress : config_.stress) levels_.push_back(equations.stress_sign() * stress);
  sort_distinct(levels_);  // before the offset, which a parameter may change, so that their count is fixed
  for (const double stress : config_.stress)
    level_of_.push_back(static_cast<int>(std::ranges::lower_bound(levels_, equations.stress_sign() * stress) -
                                         levels_.begin()));
  for (double& level : levels_) level += equations.stress_offset;
  ladder_ = bracketing_ladder(levels_);
}

bool Plan::serves(const Config& variant, const RowModel& row) const {
  const auto is_alike = [](const Channel& a, const Channel& b) {
    return a.bond == b.bond && a.is_odd == b.is_odd && a.flips == b.flips;
  };
  return scheme_.has_sizes_of(row.scheme) && std::ranges::equal(channels_, row.channels, is_alike) &&
         config_.equations.stress_offset == variant.equations.stress_offset &&
         (&variant == &config_ || (config_.lattice == variant.lattice && domain_->serves(variant)));
}

int64_t Plan::widest_row() const {
  const auto radius = [&](int64_t row) { return h_of(row) * config_.reach(kernel_of(row)); };
  int64_t widest = 0;
  for (int64_t i = 0; i < std::ssize(config_.kernels); ++i) {
    const int64_t row = grid_.row_at(i * grid_.combinations() * resolutions() +
                                     (std::ranges::max_element(config_.h[i]) - config_.h[i].begin()));
    if (radius(row) > radius(widest)) widest = row;
  }
  return widest;
}

int Plan::first_compressed() const {
  return static_cast<int>(std::ranges::lower_bound(levels_, 0.0) - levels_.begin());
}

bool Plan::refines() const {
  return is_scan() && config_.refine &&
         (config_.k.kind == Sampling::Kind::zone || config_.k.kind == Sampling::Kind::direction);
}

double Plan::search_cost(int64_t row) const {
  const SearchSpace& space = search_space();
  const auto levels = static_cast<double>(levels_.size());
  const Workload& load = overview_.workload;
  const double sums = costs::term_in_climb * load.channels * config_.modes() / scheme_.dim *
                      ball_volume(scheme_.dim) *
                      std::pow(h_of(row) * config_.reach(kernel_of(row)), scheme_.dim) / 2;
  const auto search = [&](double solve) {
    return space.grid_seeds * solve +
           costs::waves_in_climbs * scheme_.dim * (costs::wave_in_climb + sums + solve);
  };
  const auto roots = [](double order) { return costs::roots * order * order; };
  const auto order_under = [&](Stepper stepper, int variables) {
    return scheme_.particles *
           (Scheme{.stepper = stepper}.drifts() ? 2 * variables - scheme_.dim : variables);
  };
  const double solve = !load.is_symmetric ? roots(order_under(scheme_.stepper, load.variables)) / 2
                                          : (space.has_basis ? roots(config_.modes()) / 2
                                                             : costs::eigenvalue_over_dim * scheme_.dim);
  const double maps = space.slots.polarisations *
                      (costs::searches_beside_maps + std::min(levels, costs::most_searched_levels));
  return (space.refines ? maps * search(solve) * (config_.prove ? costs::proof_over_search : 1) : 0) +
         (space.maps_steps() ? costs::searches_for_step * levels *
                                   search(roots(order_under(space.mapped, load.variables_of_steps)))
                             : 0);
}

double Plan::sample_cost(double radius) const {
  const Workload& load = overview_.workload;
  if (config_.lattice.has_basis())
    return (load.is_symmetric ? costs::symmetric_basis_term
                              : costs::basis_term_for_each_variable * load.variables) *
           config_.modes() *
           (neighbours_within(radius, scheme_.dim) + config_.modes() * static_cast<double>(levels_.size()));
  const double terms = samples_.factored() ? 2 * radius + 1 : neighbours_within(radius, scheme_.dim) / 2;
  const double sums = costs::term_on_grid * terms * load.channels;
  const auto levels = static_cast<double>(levels_.size());
  if (is_scan() && load.is_concave)
    return sums + costs::concave_sample_over_dim_cubed * std::pow(scheme_.dim, 3);
  return sums + general_cell_cost(load, scheme_, is_scan()) *
                    (is_scan() ? levels + costs::levels_beside_maps : costs::dispersion_over_cell * levels);
}

double Plan::cost(const Tile& tile) const {
  const int64_t row = tile.first_row + tile.rows / 2;
  const int64_t first = tile.first_segment * samples_.segment_size();
  const int64_t samples = std::min(tile.segments * samples_.segment_size(), samples_.count() - first);
  const double each = static_cast<double>(samples) * sample_cost(h_of(row) * config_.reach(kernel_of(row))) +
                      static_cast<double>(tile.segments) *
                          (costs::segment + costs::level_of_segment * static_cast<double>(levels_.size()));
  return static_cast<double>(tile.rows) *
         (each + (tile.segments == samples_.segments() ? search_cost(row) : 0));
}

void Plan::choose_tiling() {
  const auto rows = static_cast<double>(this->rows());
  const auto segments = static_cast<double>(samples_.segments());
  const double samples = std::min<double>(samples_.segment_size(), static_cast<double>(samples_.count()));
  const double segment_cost = samples * sample_cost(overview_.widest) + costs::segment +
                              costs::level_of_segment * static_cast<double>(levels_.size());
  // Enough tiles to balance, each short enough that a killed job loses little.
  const double target =
      std::clamp(rows * segments * segment_cost / tiles_to_balance, 1e-3, longest_tile_seconds);
  const double numbers = std::max(static_cast<double>(sites().size()) * overview_.workload.channels,
                                  static_cast<double>(config_.stress.size()) * 20 * config_.modes() /
                                      scheme_.dim * (is_scan() ? 1 : static_cast<double>(samples_.count())));
  // Rows in a tile share the tables of each segment, which cost about as much to make as two rows.
  double tile_rows = segments == 1
                         ? std::min(target / segment_cost, most_rows_in_tile)
                         : std::min({longest_tile_seconds / segment_cost, rows * segments / 64, 64.0});
  if (!is_scan()) tile_rows = std::min(tile_rows, 1 / (segments * segment_cost));
  const bool has_critical = config_.critical >= 0;
  if (has_critical) tiling_.segments = samples_.segments();  // a row's ends are found in its own tile
  if (has_critical || (segments == 1 && is_scan() && (!tiling_.for_shards || !config_.parameters.empty()))) {
    const double row_cost = segments * segment_cost + search_cost(widest_row());
    tile_rows = std::clamp(
        std::clamp(rows * row_cost / tiles_to_balance, shortest_tile_seconds, longest_tile_seconds) /
            row_cost,
        has_critical ? fewest_rows_with_critical : 1, most_rows_in_tile);
  }
  if (tiling_.rows <= 0)
    tiling_.rows =
        static_cast<int64_t>(std::clamp(std::min(tile_rows, numbers_in_tile / numbers), 1.0, rows));
  tiling_.rows = std::min(tiling_.rows, this->rows());
  if (tiling_.segments <= 0 && is_scan()) {
    tiling_.segments =
        static_cast<int64_t>(std::max(target / (segment_cost * static_cast<double>(tiling_.rows)), 1.0));
  } else if (tiling_.segments <= 0) {  // a row of a dispersion that is too large for a tile goes in slices
    const double in_segment = 20 * samples * static_cast<double>(config_.stress.size());
    tiling_.segments = numbers <= numbers_in_tile
                           ? samples_.segments()
                           : static_cast<int64_t>(std::max(numbers_in_tile / 8 / in_segment, 1.0));
  }
  tiling_.segments = std::min(tiling_.segments, samples_.segments());
  tiling_.samples = samples_.segment_size();
}

Tile Plan::tile(int64_t id) const {
  const int64_t first_row = id / parts() * tiling_.rows;
  const int64_t first_segment = id % parts() * tiling_.segments;
  return {first_row, std::min(tiling_.rows, rows() - first_row), first_segment,
          std::min(tiling_.segments, samples_.segments() - first_segment)};
}

double Plan::cells() const {
  const bool zone = config_.k.kind == Sampling::Kind::zone;
  const double wavevectors =
      zone ? std::pow(config_.k.zone, scheme_.dim) - 1 : static_cast<double>(samples_.count());
  return wavevectors * static_cast<double>(rows()) * static_cast<double>(config_.stress.size());
}

}  // namespace sphstab
