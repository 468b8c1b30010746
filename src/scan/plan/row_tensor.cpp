#include "scan/plan/row_tensor.hpp"

#include <algorithm>

namespace sphstab {
namespace {

ChannelPlace::Terms terms_of(const Plan& plan, const Channel& channel) {
  const int dim = plan.scheme().dim;
  if (!plan.samples().factored()) return channel.is_odd ? ChannelPlace::sines : ChannelPlace::versines;
  if (dim == 1 || !plan.config().lattice.rectangular() || channel.flips == Channel::no_parity)
    return ChannelPlace::all;
  return (channel.flips >> (dim - 1) & 1) != 0 ? ChannelPlace::sines
                                               : ChannelPlace::versines;  // mirror sites cancel the rest
}

/// to −= from
void subtract(const double* __restrict from, double* __restrict to, size_t count) {
#pragma omp simd
  for (size_t i = 0; i < count; ++i) to[i] -= from[i];
}

}  // namespace

std::vector<ChannelPlace> places_of_channels(const Plan& plan) {
  std::vector<ChannelPlace> places;
  std::array<int, ChannelPlace::kinds> counts{};
  for (const Channel& channel : plan.channels()) {
    const ChannelPlace::Terms terms = terms_of(plan, channel);
    places.push_back({terms, counts.at(terms)++});
  }
  return places;
}

TensorShape RowTensor::shape_for(const RowModel& row) const {
  const Samples& samples = plan_.samples();
  TensorShape shape;
  shape.reach[2] = samples.factored() ? 0 : static_cast<int>(row.sites().size());
  for (size_t i = 0; samples.factored() && i < row.sites().size(); ++i) {
    const Index3 harmonics = samples.harmonics(row.sites()[i]);
    for (int axis = 0; axis < 3; ++axis)
      shape.reach[axis] = std::max(shape.reach[axis], std::abs(harmonics[axis]));
  }
  const int reach = shape.reach[2] = std::max(shape.reach[2], samples.factored() ? 1 : 0);  // no sum is empty
  const int constant = samples.factored() ? 1 : 0;
  for (const ChannelPlace::Terms kind : {ChannelPlace::all, ChannelPlace::sines, ChannelPlace::versines}) {
    const auto step = static_cast<int>(std::ranges::count(places_, kind, &ChannelPlace::terms));
    const int low = kind == ChannelPlace::versines ? 1 - constant : -reach;
    const int terms = (kind == ChannelPlace::sines ? 0 : reach + 1) - low;
    shape.first.at(kind) = {shape.width, low, terms, step};
    shape.width += terms * step;
  }
  shape.width = round_up(std::max(shape.width, 1), 8);
  return shape;
}

void RowTensor::build(const RowModel& row) {
  const size_t channels = places_.size();
  shape_ = shape_for(row);
  values_.reserve(shape_.size());
  std::fill_n(values_.data(), shape_.size(), 0);
  if (plan_.samples().factored()) {
    add_sites(row);
    return complete_cosines();
  }
  for (size_t site = 0; site < row.sites().size(); ++site) {
    for (size_t c = 0; c < channels; ++c) {
      const int harmonic = static_cast<int>(site) + 1;
      values_[shape_.terms_of(places_[c]).column_of(plan_.channels()[c].is_odd ? -harmonic : harmonic)] =
          row.bonds[0].weights[site * channels + c];
    }
  }
}

/// Expands e^{i(j₀θ₀ + j₁θ₁ + j₂θ₂)} with each factor as cos + i sin. A cosine is entered as −e_|j| alone.
void RowTensor::add_sites(const RowModel& row) {
  const Samples& samples = plan_.samples();
  const size_t channels = places_.size();
  for (auto& lists : takers_) {
    for (std::vector<Taker>& list : lists) list.clear();
  }
  for (size_t c = 0; c < channels; ++c) {
    const ChannelTerms own = shape_.terms_of(places_[c]);
    for (int sine = own.low + own.terms > 0 ? 0 : 1; sine <= (own.low < 0 ? 1 : 0); ++sine)
      takers_.at(plan_.channels()[c].is_odd ? 1 : 0)
          .at(sine)
          .push_back({static_cast<int>(c), own.column_of(0), own.step});
  }
  for (size_t site = row.sites().size(); site-- > 0;) {  // the smallest weights first
    const Index3 j = samples.harmonics(row.sites()[site]);
    const double* weights = row.bonds[0].weights.data() + site * channels;
    std::array<std::array<double, 2>, 3> sign{};  // [axis][sine]
    for (int axis = 0; axis < 3; ++axis)
      sign[axis] = {j[axis] == 0 ? 1.0 : -1.0, 1.0 * std::clamp(j[axis], -1, 1)};
    const auto term = [&](int axis, int sine) { return sine == 1 ? -std::abs(j[axis]) : std::abs(j[axis]); };
    SPHSTAB_UNROLL for (int sines = 0; sines < 8; ++sines) {
      // The product's imaginary part is the sine. Its real part is the cosine, which enters negated.
      const int p = sines & 1;
      const int q = sines >> 1 & 1;
      const int r = sines >> 2;
      const int power = p + q + r;
      const double factor = (power == 1 || power == 2 ? 1 : -1) * sign[0][p] * sign[1][q] * sign[2][r];
      if (factor == 0) continue;

      double* columns = line(term(0, p), term(1, q));
      for (const Taker& taker : takers_[power % 2][r])
        columns[taker.centre + term(2, r) * taker.step] += factor * weights[taker.channel];
    }
  }
}

/// Adds the 1 of each cos = 1 − e_|j|, axis by axis. The overall constant is cancelled exactly by the 1
/// of 1 − cos k·x, which is what keeps the sums accurate at small k.
void RowTensor::complete_cosines() {
  const Index3& reach = shape_.reach;
  for (int p = -reach[0]; p <= reach[0]; ++p) {
    for (int q = -reach[1]; q <= reach[1]; ++q) {
      for (const ChannelPlace& place : places_) {
        const ChannelTerms terms = shape_.terms_of(place);
        if (terms.low + terms.terms <= 0) continue;
        double* centre = line(p, q) + terms.column_of(0);
        double sum = 0;
        for (ptrdiff_t r = reach[2]; r > 0; --r) sum += centre[r * terms.step];
        *centre -= sum;
      }
    }
    for (int q = reach[1]; q > 0; --q) subtract(line(p, q), line(p, 0), shape_.width);
  }
  for (int p = reach[0]; p > 0; --p)
    subtract(line(p, -reach[1]), line(0, -reach[1]), size_t(shape_.extent(1)) * shape_.width);
  for (const ChannelPlace& place : places_) {
    const ChannelTerms terms = shape_.terms_of(place);

    if (terms.low + terms.terms > 0) line(0, 0)[terms.column_of(0)] = 0;
  }
}

}  // namespace sphstab
