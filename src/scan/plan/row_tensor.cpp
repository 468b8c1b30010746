#include "scan/plan/row_tensor.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// Whether a channel changes sign when the last Cartesian axis is reversed.
bool flips_with_last_axis(const Scheme& scheme, int channel) {
  const int last = scheme.dim - 1;
  if (scheme.is_odd(channel))
    return (channel < scheme.dim ? channel : channel - scheme.w_at()) % scheme.dim == last;
  if (channel >= scheme.smoothing_at()) return false;
  const int entry =
      (channel - (channel < scheme.w_at() ? scheme.v_at() : scheme.x_at())) % triangle(scheme.dim);
  return entry >= triangle(last) && entry != packed(last, last);
}

enum class Terms { all, sines, versines };

Terms terms_of(const Config& config, const Scheme& scheme, const Samples& samples, int channel) {
  if (!samples.factored()) return scheme.is_odd(channel) ? Terms::sines : Terms::versines;
  if (scheme.dim == 1 || !config.lattice.rectangular()) return Terms::all;
  return flips_with_last_axis(scheme, channel) ? Terms::sines
                                               : Terms::versines;  // mirror sites cancel the rest
}

/// to −= from
void subtract(const double* __restrict from, double* __restrict to, size_t count) {
#pragma omp simd
  for (size_t i = 0; i < count; ++i) to[i] -= from[i];
}

}  // namespace

TensorShape RowTensor::shape_for(const Config& config, const Samples& samples, const RowModel& row) {
  const Scheme scheme = config.scheme();
  TensorShape shape;
  shape.reach[2] = samples.factored() ? 0 : static_cast<int>(row.sites.size());
  for (size_t i = 0; samples.factored() && i < row.sites.size(); ++i) {
    const Index3 harmonics = samples.harmonics(row.sites[i]);
    for (int axis = 0; axis < 3; ++axis)
      shape.reach[axis] = std::max(shape.reach[axis], std::abs(harmonics[axis]));
  }
  const int reach = shape.reach[2] = std::max(shape.reach[2], samples.factored() ? 1 : 0);  // no sum is empty
  const int constant = samples.factored() ? 1 : 0;
  std::array<Terms, max_channels> kinds{};
  for (int c = 0; c < scheme.channels(); ++c) kinds[c] = terms_of(config, scheme, samples, c);
  for (const Terms kind : {Terms::all, Terms::sines, Terms::versines}) {
    const auto is_of_kind = [&](int channel) { return kinds[channel] == kind; };
    int step = 0;
    for (int c = 0; c < scheme.channels(); ++c) step += is_of_kind(c) ? 1 : 0;
    const int low = kind == Terms::versines ? 1 - constant : -reach;
    const int terms = (kind == Terms::sines ? 0 : reach + 1) - low;
    for (int c = 0, column = shape.width; c < scheme.channels(); ++c) {
      if (is_of_kind(c)) shape.channel[c] = {column++, low, terms, step};
    }
    shape.width += terms * step;
  }
  shape.width = round_up(shape.width, 8);
  return shape;
}

void RowTensor::build(const Config& config, const Samples& samples, const RowModel& row) {
  const Scheme scheme = config.scheme();
  const int channels = scheme.channels();
  shape_ = shape_for(config, samples, row);
  values_.reserve(shape_.size());
  std::fill_n(values_.data(), shape_.size(), 0);
  if (samples.factored()) {
    add_sites(scheme, samples, row);
    return complete_cosines(channels);
  }
  for (size_t site = 0; site < row.sites.size(); ++site) {
    for (int c = 0; c < channels; ++c) {
      const int harmonic = static_cast<int>(site) + 1;
      values_[shape_.channel[c].column_of(scheme.is_odd(c) ? -harmonic : harmonic)] =
          row.weights[site * channels + c];
    }
  }
}

/// Expands e^{i(j₀θ₀ + j₁θ₁ + j₂θ₂)} with each factor as cos + i sin. A cosine is entered as −e_|j| alone.
void RowTensor::add_sites(const Scheme& scheme, const Samples& samples, const RowModel& row) {
  struct Takers {
    int count = 0;
    std::array<int, max_channels> channel{};
    std::array<int, max_channels> centre{};  ///< the column of r = 0
    int step = 0;                            ///< they share it, since they have the same terms
  };
  std::array<std::array<Takers, 2>, 2> takers;  // [an odd number of sines][the last factor is one]
  const int channels = scheme.channels();
  for (int c = 0; c < channels; ++c) {
    const auto& [column, low, terms, step] = shape_.channel[c];
    for (int sine = low + terms > 0 ? 0 : 1; sine <= (low < 0 ? 1 : 0); ++sine) {
      Takers& list = takers[scheme.is_odd(c) ? 1 : 0][sine];
      list.channel[list.count] = c;
      list.centre[list.count++] = shape_.channel[c].column_of(0);
      list.step = step;
    }
  }
  for (size_t site = row.sites.size(); site-- > 0;) {  // the smallest weights first
    const Index3 j = samples.harmonics(row.sites[site]);
    const double* weights = &row.weights[site * channels];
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
      const Takers& list = takers[power % 2][r];
      double* columns = line(term(0, p), term(1, q));
      for (int i = 0, shift = term(2, r) * list.step; i < list.count; ++i)
        columns[list.centre[i] + shift] += factor * weights[list.channel[i]];
    }
  }
}

/// Adds the 1 of each cos = 1 − e_|j|, axis by axis. The overall constant is cancelled exactly by the 1
/// of 1 − cos k·x, which is what keeps the sums accurate at small k.
void RowTensor::complete_cosines(int channels) {
  const Index3& reach = shape_.reach;
  for (int p = -reach[0]; p <= reach[0]; ++p) {
    for (int q = -reach[1]; q <= reach[1]; ++q) {
      for (int c = 0; c < channels; ++c) {
        const ChannelTerms& terms = shape_.channel[c];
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
  for (const ChannelTerms& terms : std::span(shape_.channel).first(channels)) {
    if (terms.low + terms.terms > 0) line(0, 0)[terms.column_of(0)] = 0;
  }
}

}  // namespace sphstab
