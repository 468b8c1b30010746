#include "plan/row_tensor.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// Whether a channel changes sign when the last Cartesian axis is reversed.
bool flips_with_last_axis(const Scheme& scheme, int channel) {
  const int last = scheme.dim - 1;
  if (scheme.is_odd(channel)) return channel == last || channel == scheme.w_at() + last;
  const int entry = (channel - (channel < scheme.w_at() ? scheme.v_at() : scheme.x_at())) % triangle(scheme.dim);
  return entry >= triangle(last) && entry != packed(last, last);
}

/// One term of e^{ijθ} = 1 − e_|j| + i sign(j) e_−|j|.
struct Term {
  int harmonic;
  int sign;
  int imaginary;
};

struct Expansion {
  std::array<Term, 3> terms;
  int count;
};

Expansion expand(int j) {
  return {{{{0, 1, 0}, {std::abs(j), -1, 0}, {-std::abs(j), j < 0 ? -1 : 1, 1}}}, j == 0 ? 1 : 3};
}

}  // namespace

TensorShape RowTensor::shape_for(const Config& config, const Samples& samples, const RowModel& row) {
  const Scheme scheme = config.scheme();
  TensorShape shape;
  shape.reach[2] = samples.factored() ? 0 : static_cast<int>(row.sites.size());
  for (size_t i = 0; samples.factored() && i < row.sites.size(); ++i) {
    const Index3 harmonics = samples.harmonics(row.sites[i]);
    for (int axis = 0; axis < 3; ++axis) shape.reach[axis] = std::max(shape.reach[axis], std::abs(harmonics[axis]));
  }
  const int reach = shape.reach[2];
  const bool mirrored = scheme.dim > 1 && config.lattice.rectangular();
  for (int c = 0; c < scheme.channels(); ++c) {
    ChannelTerms terms{shape.width, -reach, 2 * reach + 1};
    if (!samples.factored()) {
      terms = {shape.width, scheme.is_odd(c) ? -reach : 1, reach};
    } else if (mirrored) {  // mirror sites cancel the other half of the terms
      terms = flips_with_last_axis(scheme, c) ? ChannelTerms{shape.width, -reach, reach} : ChannelTerms{shape.width, 0, reach + 1};
    }
    shape.channel[c] = terms;
    shape.width += terms.terms;
  }
  shape.width = (shape.width + 7) / 8 * 8;
  return shape;
}

void RowTensor::build(const Config& config, const Samples& samples, const RowModel& row) {
  const Scheme scheme = config.scheme();
  const int channels = scheme.channels();
  shape_ = shape_for(config, samples, row);
  values_.reserve(shape_.size());
  std::fill_n(values_.data(), shape_.size(), 0);
  for (int site = static_cast<int>(row.sites.size()) - 1; site >= 0; --site) {  // the smallest weights first
    const double* weights = &row.weights[size_t(site) * channels];
    if (samples.factored()) {
      add_site(scheme, samples.harmonics(row.sites[site]), weights);
      continue;
    }
    for (int c = 0; c < channels; ++c) {
      const ChannelTerms& terms = shape_.channel[c];
      values_[terms.column + (scheme.is_odd(c) ? terms.terms - 1 - site : site)] = weights[c];
    }
  }
}

void RowTensor::add_site(const Scheme& scheme, const Index3& harmonics, const double* weights) {
  const Expansion outer = expand(harmonics[0]);
  const Expansion middle = expand(harmonics[1]);
  const Expansion inner = expand(harmonics[2]);
  const std::array<int, 5> edges = {0, scheme.v_at(), scheme.w_at(), scheme.x_at(), scheme.channels()};
  for (const Term& p : std::span(outer.terms).first(outer.count)) {
    for (const Term& q : std::span(middle.terms).first(middle.count)) {
      const int line = (p.harmonic + shape_.reach[0]) * shape_.extent(1) + q.harmonic + shape_.reach[1];
      double* columns = &values_[size_t(line) * shape_.width];
      for (const Term& r : std::span(inner.terms).first(inner.count)) {
        if (p.harmonic == 0 && q.harmonic == 0 && r.harmonic == 0) continue;  // the 1 of 1 − cos cancels it
        // The product's imaginary part is the sine. Its real part is the cosine, which enters negated.
        const int power = p.imaginary + q.imaginary + r.imaginary;
        const double factor = p.sign * q.sign * r.sign * (power == 1 || power == 2 ? 1 : -1);
        for (int group = 1 - power % 2; group < 4; group += 2) {
          for (int c = edges[group]; c < edges[group + 1]; ++c) {
            const auto& [column, low, terms] = shape_.channel[c];
            if (r.harmonic >= low && r.harmonic < low + terms) columns[column + r.harmonic - low] += factor * weights[c];
          }
        }
      }
    }
  }
}

}  // namespace sphstab
