#include "scan/modes/probe.hpp"

#include <algorithm>

#include "scan/plan/samples.hpp"

namespace sphstab {
namespace {

/// Adding angles gathers rounding, so every so many are computed afresh.
constexpr int fresh_phase = 8;

}  // namespace

Probe::Probe(const Lattice& lattice, const RowModel& row)
    : lattice_(lattice), row_(row), sums_(row.channels.size()), solver_(row.scheme, row.constants) {
  for (const BondWeights& bond : row.bonds) {
    for (const Site& site : bond.sites) {
      for (int axis = 0; axis < 3; ++axis) reach_[axis] = std::max(reach_[axis], std::abs(site.index[axis]));
    }
  }
  for (int axis = 0; axis < lattice.dim(); ++axis) phases_[axis].resize(2 * reach_[axis] + 1);
}

ModeSolver& Probe::at(const Vec3& k) {
  const int dim = lattice_.dim();
  const FoldedWavevector image = folded(lattice_, k);
  std::array<const Phase*, 3> centres{};
  for (int axis = 0; axis < dim; ++axis) {
    const double angle = dot(image.k, lattice_.vectors().row[axis]);
    Phase* centre = &phases_[axis][reach_[axis]];
    for (int j = 1; j <= reach_[axis]; ++j) {
      centre[j] = j % fresh_phase == 1 ? Phase::of(j * angle) : centre[j - 1] + centre[1];
      centre[-j] = {-centre[j].sine, centre[j].versine};
    }
    centres[axis] = centre;
  }
  std::ranges::fill(sums_, 0);
  for (const BondWeights& bond : row_.bonds) {
    const Channel* channels = row_.channels.data() + bond.first_channel;
    double* sums = sums_.data() + bond.first_channel;
    for (size_t site = bond.sites.size(); site-- > 0;) {  // the smallest weights first
      const Index3& index = bond.sites[site].index;
      Phase phase = centres[0][index[0]];
      for (int axis = 1; axis < dim; ++axis) phase = phase + centres[axis][index[axis]];
      const std::array<double, 2> factors = {phase.versine, phase.sine};
      const double* weights = bond.weights.data() + site * bond.channels;
      for (int c = 0; c < bond.channels; ++c)
        sums[c] += weights[c] * factors[static_cast<size_t>(channels[c].is_odd)];
    }
  }
  solver_.take_wave(sums_, unit_along(k), image.k2);
  return solver_;
}

ProbeAtStress::ProbeAtStress(const Lattice& lattice, Probe& own, double stress) : own_(own) {
  if (own.row().needs_freezing(stress)) frozen_.emplace(lattice, row_.emplace(own.row().frozen_at(stress)));
}

}  // namespace sphstab
