#include "scan/proof/prover.hpp"

#include <algorithm>

namespace sphstab {
namespace {

constexpr int64_t most_boxes_in_proof = 400'000;
constexpr int64_t most_boxes_in_row = 2'000'000;

constexpr double smallest_half_width = 1e-9;

/// Of four turns, since larger boxes are never decided.
constexpr int first_cuts = 32;

/// The shares of its allowance that a proof tries. The first leaves room for the chords beside it.
constexpr std::array<double, 2> allowance_shares = {0.7, 0.999};

}  // namespace

std::string_view obstacle_to_proof(const RowModel& row) {
  const WaveSystem& system = row.constants.sides[compression];
  const auto is_solved = [](const DerivedSymbol& symbol) { return symbol.line_of_solve > 0; };
  if (row.dependence != StressDependence::affine || row.constants.sides_differ)
    return "does not change along one straight line with the stress, as the proof needs";
  if (!row.scheme.second_order())
    return "adds a variable that relaxes, so that growth is no longer a matter of one symmetric matrix";
  if (!system.is_symmetric)
    return "makes the matrix of a wave unsymmetric, and the proof needs a symmetric one";
  if (!system.is_dissipative)
    return "has a damping that is not symmetric, or may feed a wave, and the proof needs one that only takes energy away";
  if (std::ranges::any_of(row.derivation->symbols, is_solved))
    return R"(has a "solve" that couples neighbours, so its matrix is no finite series of cosines)";
  return {};
}

Prover::Prover(const Plan& plan, const RowModel& row, Worker& worker, const std::atomic<bool>& stop)
    : plan_(plan), row_(row), worker_(worker), stop_(stop) {
  if (!obstacle_to_proof(row).empty() || !RowSeries::is_affordable(plan, row)) return;
  series_.emplace(plan, row);
  cover_wedge();
}

void Prover::cover_wedge() {
  const Lattice& lattice = plan_.config().lattice;
  const int dim = lattice.dim();
  const auto add_wall = [&](const Vec3& normal, double limit) {
    Wall& wall = walls_.emplace_back(Wall{{}, limit + 1e-9});
    for (int i = 0; i < dim; ++i)
      wall.normal[3 - dim + i] = dot(lattice.reciprocal().row[i], normal) / (2 * pi);
  };
  if (plan_.config().symmetry) {
    for (const Vec3& normal : wedge_normals(lattice)) add_wall(unit_along(normal), 0);
  }
  for (const Vec3& g : lattice.zone_faces()) add_wall(unit_along(g), length(g) / 2);
  // With reduced vectors, the zone lies within two turns each way.
  for (std::vector<PhaseBox> wide = {{{}, 4 * pi}}; !wide.empty();) {
    const PhaseBox box = wide.back();
    wide.pop_back();
    push_parts(box, box.half_width > 8.1 * pi / first_cuts ? wide : cover_);
  }
}

/// Halves a box along each axis, and keeps the parts that reach into the wedge.
void Prover::push_parts(const PhaseBox& box, std::vector<PhaseBox>& boxes) const {
  const int dim = plan_.scheme().dim;
  for (int corner = 0; corner < 1 << dim; ++corner) {
    PhaseBox part{box.centre, box.half_width / 2};
    for (int i = 0; i < dim; ++i)
      part.centre[2 - i] += (corner >> i & 1) == 0 ? -part.half_width : part.half_width;
    const auto is_outside = [&](const Wall& wall) {
      const double spread = std::abs(wall.normal[0]) + std::abs(wall.normal[1]) + std::abs(wall.normal[2]);
      return dot(wall.normal, part.centre) - spread * part.half_width > wall.limit;
    };
    if (std::ranges::none_of(walls_, is_outside)) boxes.push_back(part);
  }
}

BoxVerdict Prover::prove(double stress, double rate) {
  if (!series_) return BoxVerdict::undecided;
  const MatrixSeries series = series_->at(stress, rate);
  const int64_t last = std::min(boxes_ + most_boxes_in_proof, most_boxes_in_row);
  std::vector<PhaseBox> open = cover_;
  std::vector<PhaseBox> batch;
  std::vector<BoxVerdict> verdicts;
  while (!open.empty()) {
    if (boxes_ >= last || stop_) return BoxVerdict::undecided;
    batch.assign(open.end() - static_cast<ptrdiff_t>(std::min(open.size(), worker_.boxes_in_batch())),
                 open.end());
    open.resize(open.size() - batch.size());
    verdicts.resize(batch.size());
    worker_.test_boxes(series, batch, verdicts.data());
    boxes_ += std::ssize(batch);
    for (size_t i = 0; i < batch.size(); ++i) {
      if (verdicts.at(i) == BoxVerdict::definite) continue;
      if (verdicts.at(i) == BoxVerdict::indefinite) return BoxVerdict::indefinite;
      if (batch[i].half_width < smallest_half_width) return BoxVerdict::undecided;
      push_parts(batch[i], open);
    }
  }
  return BoxVerdict::definite;
}

Prover::Anchor Prover::prove_level(int level) {
  const double stress = plan_.levels()[level];
  const double growth = growth_[level];
  for (const double share : allowance_shares) {
    const double rate = growth + share * (loosest_bound(growth) - growth);
    const BoxVerdict verdict = prove(stress, rate);
    if (verdict == BoxVerdict::definite) bounds_[level] = rate;
    if (verdict != BoxVerdict::indefinite) break;
  }
  return {stress, bounds_[level]};
}

void Prover::fill_between(const Anchor& low, const Anchor& high, int first, int last) {
  const auto takes_chord = [&](int level) {
    const double share = (plan_.levels()[level] - low.stress) / (high.stress - low.stress);
    const double chord =
        std::sqrt((1 - share) * low.bound * low.bound + share * high.bound * high.bound) * (1 + 8 * rounding);
    if (chord <= loosest_bound(growth_[level])) bounds_[level] = chord;
    return !std::isnan(bounds_[level]);
  };
  while (first <= last && takes_chord(first)) ++first;
  while (first <= last && takes_chord(last)) --last;
  if (first > last) return;
  // One proof at the end of a stable interval covers all of it.
  int middle = (first + last) / 2;
  for (int level = first; level < last; ++level) {
    if ((growth_[level] == 0) != (growth_[level + 1] == 0)) middle = growth_[level] == 0 ? level : level + 1;
  }
  const Anchor anchor = prove_level(middle);
  fill_between(low, std::isnan(anchor.bound) ? high : anchor, first, middle - 1);
  fill_between(std::isnan(anchor.bound) ? low : anchor, high, middle + 1, last);
}

std::vector<double> Prover::bounds(std::span<const double> growth) {
  const std::vector<double>& levels = plan_.levels();
  const auto count = static_cast<int>(levels.size());
  growth_ = growth;
  bounds_.assign(count, not_a_number);
  if (!series_) return bounds_;
  if (!plan_.scheme().concave()) {
    const Anchor low = prove_level(0);
    if (count > 1) fill_between(low, prove_level(count - 1), 1, count - 2);
    return bounds_;
  }
  const Anchor unstressed{0, 0};  // where D = a aᵀ, which needs no proof
  const int first_compressed = plan_.first_compressed();
  if (first_compressed > 0) fill_between(prove_level(0), unstressed, 1, first_compressed - 1);
  if (first_compressed < count && levels[first_compressed] == 0) bounds_[first_compressed] = 0;
  if (levels.back() > 0) fill_between(unstressed, prove_level(count - 1), first_compressed, count - 2);
  return bounds_;
}

}  // namespace sphstab
