#include "scan/plan/samples.hpp"

#include <algorithm>
#include <utility>

#include "model/lattice/phase.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// A 1-D zone is cut into runs of this length, θ = θ₁ + θ₂, so that its inner table stays in cache.
constexpr int line_run = 128;

/// That cut costs the square of the reach, so wider 1-D kernels are summed site by site.
constexpr int widest_cut_line = 64;

constexpr int64_t largest_listed_table = int64_t{1} << 22;

/// Writes e_p(2π m/n) for |p| ≤ reach around `centre`.
void write_harmonics(int64_t m, int n, int reach, double* centre, ptrdiff_t stride) {
  *centre = 1;
  for (int p = 1; p <= reach; ++p) {
    const Phase phase = Phase::of_turn(m * p, n);
    centre[-p * stride] = phase.sine;
    centre[p * stride] = phase.versine;
  }
}

void append_harmonics(std::vector<double>& table, int m, int n, int reach) {
  table.resize(table.size() + reach + reach + 1);
  write_harmonics(m, n, reach, &table.back() - reach, 1);
}

void allocate_inner_table(Segment& segment, int columns) {
  segment.inner_stride = round_up(columns + 8, 16) + 8;  // an odd number of cache lines avoids set conflicts
  segment.inner_table = AlignedArray(size_t(2 * segment.reach[2] + 1) * segment.inner_stride);
  std::fill_n(segment.inner_table.data(), segment.inner_table.size(), 0);
}

double* inner_centre(Segment& segment, int column) {
  return &segment.inner_table[size_t(segment.reach[2]) * segment.inner_stride + column];
}

void set_geometry(Segment& segment, int dim, int sample, const Vec3& k, double k2) {
  segment.k2[sample] = k2;
  if (dim == 1) return;
  const Vec3 unit = unit_along(k);
  for (int axis = 0; axis < dim; ++axis)
    segment.direction[size_t(axis) * segment.padded + sample] = unit[axis];
}

}  // namespace

FoldedWavevector folded(const Lattice& lattice, const Vec3& k) {
  const Vec3 image = lattice.fold(k);
  const double moved = length(k - image);  // folding rounds k by this many roundings
  return {image, dot(image, image) + moved * (length(image) + rounding * moved)};
}

Samples::Samples(const Config& config, std::span<const Site> sites, int segment_size, Segments cut)
    : config_(&config), sites_(sites), segment_size_(segment_size) {
  if (config.k.kind == Sampling::Kind::zone)
    config.command == Command::scan ? lay_out_zone() : count_whole_zone();
  if (lines_.empty()) {
    if (count_ == 0) count_ = std::ssize(config.k.points);
    largest_k2_ = 0;
    for (int64_t i = 0; i < count_; ++i)
      largest_k2_ = std::max(largest_k2_, folded(config.lattice, wavevector(i)).k2);
  }
  if (!factored_) {
    reach_ = {0, 0, static_cast<int>(sites.size())};
    const auto fitting = static_cast<int>(largest_listed_table / (2 * reach_[2] + 1));
    if (cut == Segments::fitted) segment_size_ = std::min(segment_size_, std::max(fitting / 16 * 16, 16));
  }
}

void Samples::lay_out_zone() {
  const int dim = config_->dim();
  for (const Site& site : sites_) {
    for (int axis = 0; axis < 3; ++axis)
      reach_[axis] = std::max(reach_[axis], std::abs(harmonics(site)[axis]));
  }
  reach_[2] = std::max(reach_[2], 1);
  factored_ = dim > 1 || reach_[2] <= widest_cut_line;
  lines_ = zone_lines(config_->lattice, config_->k.zone, config_->symmetry);
  if (dim == 2) {
    for (GridLine& line : lines_) line.start = {0, line.start[0], line.start[1]};
  } else if (dim == 1) {
    const GridLine whole = std::exchange(lines_, {})[0];
    for (int m = whole.start[0], end = m + whole.count; m < end; m += lines_.back().count) {
      const int base = m / line_run * line_run;  // of the sign of m, so the two angles never cancel
      lines_.push_back(
          {{0, base, m - base}, std::min(m < 0 ? std::min(base + 1, 0) : base + line_run, end) - m});
    }
  }
  for (const GridLine& line : lines_) line_offsets_.push_back(std::exchange(count_, count_ + line.count));
}

void Samples::count_whole_zone() {
  const int n = config_->k.zone;
  const int dim = config_->dim();
  if (std::pow(n, dim) > limits::listed_wavevectors) {
    reject(
        "k.zone: {} makes {:.0f} wavevectors, over the limit of {} for dispersion, which keeps them all. "
        "Use scan, or a coarser zone.",
        n, std::pow(n, dim), limits::listed_wavevectors);
  }
  count_ = std::lround(std::pow(n, dim)) -
           (config_->lattice.has_basis() ? 0 : 1);  // optical modes can grow at k = 0
}

Vec3 Samples::in_whole_zone(int64_t sample) const {
  const int n = config_->k.zone;
  Vec3 k{};
  for (int axis = config_->dim() - 1,
           rest = static_cast<int>(sample) + (config_->lattice.has_basis() ? 0 : 1);
       axis >= 0; --axis, rest /= n) {
    const int m = rest % n;
    k = k + (static_cast<double>(2 * m > n ? m - n : m) / n) * config_->lattice.given_reciprocal().row[axis];
  }
  return config_->lattice.fold(k);
}

Index3 Samples::harmonics(const Site& site) const {
  const auto& [i, j, l] = site.index;
  if (config_->dim() == 3) return {i, j, l};
  return {0, i, config_->dim() == 2 ? j : i};
}

Vec3 Samples::on_line(const GridLine& line, int step) const {
  const auto& [p, q, r] = line.start;
  Index3 m = {p, q, r + step};
  if (config_->dim() == 2) m = {q, r + step, 0};
  if (config_->dim() == 1) m = {q + r + step, 0, 0};
  return (1.0 / config_->k.zone) * combination(config_->lattice.reciprocal(), m);
}

size_t Samples::line_holding(int64_t sample) const {
  return std::ranges::upper_bound(line_offsets_, sample) - line_offsets_.begin() - 1;
}

Vec3 Samples::wavevector(int64_t sample) const {
  if (lines_.empty()) return config_->k.points.empty() ? in_whole_zone(sample) : config_->k.points[sample];
  if (config_->dim() == 1) return on_line(lines_[0], static_cast<int>(sample));
  const size_t line = line_holding(sample);
  return on_line(lines_[line], static_cast<int>(sample - line_offsets_[line]));
}

Segment Samples::segment(int64_t which) const {
  Segment segment;
  segment.first = which * segment_size_;
  segment.count = static_cast<int>(std::min<int64_t>(segment_size_, count_ - segment.first));
  segment.padded = round_up(segment.count, Segment::padding);
  segment.reach = reach_;
  const int dim = config_->dim();
  segment.direction = AlignedArray(dim == 1 ? 0 : size_t(dim) * segment.padded);
  segment.k2 = AlignedArray(segment.padded);
  for (int sample = segment.count; sample < segment.padded; ++sample)
    set_geometry(segment, dim, sample, {}, 1e100);
  factored_ ? fill_factored(segment) : fill_listed(segment);
  for (int run = 0; run < std::ssize(segment.runs); ++run) {
    segment.run_of.insert(segment.run_of.end(), segment.runs[run].count, run);
    if (segment.runs[run].plane == std::ssize(segment.plane_starts)) segment.plane_starts.push_back(run);
  }
  segment.plane_starts.push_back(static_cast<int>(segment.runs.size()));
  return segment;
}

void Samples::fill_factored(Segment& segment) const {
  const int n = config_->k.zone;
  int lowest = std::numeric_limits<int>::max();
  int highest = std::numeric_limits<int>::min();
  int plane = -1;
  size_t index = line_holding(segment.first);
  for (int offset = 0; offset < segment.count; offset += segment.runs.back().count, ++index) {
    const GridLine& line = lines_[index];
    const auto skipped = static_cast<int>(segment.first + offset - line_offsets_[index]);
    if (plane < 0 || line.start[0] != lines_[index - 1].start[0]) {
      append_harmonics(segment.plane_table, line.start[0], n, reach_[0]);
      ++plane;
    }
    append_harmonics(segment.run_table, line.start[1], n, reach_[1]);
    const Run run{offset, std::min(line.count - skipped, segment.count - offset), line.start[2] + skipped,
                  plane};
    segment.runs.push_back(run);
    lowest = std::min(lowest, run.column);
    highest = std::max(highest, run.column + run.count);
    for (int i = 0; i < run.count; ++i) {
      const Vec3 k = on_line(line, skipped + i);
      set_geometry(segment, config_->dim(), offset + i, k, dot(k, k));
    }
  }
  lowest -= (lowest % 8 + 8) % 8;  // runs most often start at m = 0, which then starts a cache line
  allocate_inner_table(segment, highest - lowest);
  for (Run& run : segment.runs) run.column -= lowest;
  for (int m = lowest; m < highest; ++m)
    write_harmonics(m, n, reach_[2], inner_centre(segment, m - lowest), segment.inner_stride);
}

void Samples::fill_listed(Segment& segment) const {
  segment.runs = {{0, segment.count, 0, 0}};
  segment.plane_table = segment.run_table = {1};
  allocate_inner_table(segment, segment.count);
  std::vector<Vec3> images;
  for (int sample = 0; sample < segment.count; ++sample) {
    const Vec3 k = wavevector(segment.first + sample);
    const FoldedWavevector image = folded(config_->lattice, k);
    set_geometry(segment, config_->dim(), sample, k, image.k2);
    images.push_back(image.k);
  }
  for (ptrdiff_t p = 1; p <= std::ssize(sites_); ++p) {
    for (int sample = 0; sample < segment.count; ++sample) {
      const Phase phase = Phase::of(dot(images[sample], sites_[p - 1].position));
      inner_centre(segment, sample)[-p * segment.inner_stride] = phase.sine;
      inner_centre(segment, sample)[p * segment.inner_stride] = phase.versine;
    }
  }
}

}  // namespace sphstab
