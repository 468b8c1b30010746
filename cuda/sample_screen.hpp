#pragma once

#include "model/physics/question.hpp"
#include "model/physics/values.hpp"
#include "tile.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// One sample's sums, read where they lie: a copy would take a fifth of a kernel's stack.
struct StoredSums {
  const DeviceTile& tile;
  int64_t row;
  int sample;

  SPHSTAB_DEVICE double operator()(int channel) const { return tile.sum(row, channel, sample); }
  SPHSTAB_DEVICE double operator[](int channel) const { return (*this)(channel); }
};

/// One sample's side of a `Screen` of the CPU: it answers questions with no root.
class SampleScreen {
 public:
  SPHSTAB_DEVICE static bool is_definite(const DeviceTile& tile, const SlotTask& task) {
    return task.goal == tile.slots.frequency_goal()
               ? tile.scheme.symmetric_forces(task.side == tension)
               : has_definite_test(tile.scheme, tile.rows[task.row].constants, task.side);
  }

  SPHSTAB_DEVICE static int axes(const DeviceTile& tile, const SlotTask& task) {
    return block_size(tile.scheme.dim, task.goal == tile.slots.frequency_goal() ? all_modes : task.goal);
  }

  /// Of the polynomial, or 0 for a test of definiteness.
  SPHSTAB_DEVICE static int order(const DeviceTile& tile, const SlotTask& task) {
    if (is_definite(tile, task)) return 0;
    return task.goal == tile.slots.frequency_goal() ? tile.scheme.dim
                                                    : Variables(tile.scheme, axes(tile, task)).count;
  }

  SPHSTAB_DEVICE void fill(const DeviceTile& tile, const SlotTask& task, int sample) {
    const RowConstants& row = tile.rows[task.row].constants;
    const Scheme scheme = row.own(tile.scheme);
    n_ = axes(tile, task), order_ = order(tile, task);
    share_ = lesser(1.0, tile.k2[sample] * row.noise.reach2);
    root_share_ = root(share_);
    Parts<double> parts{};
    read_parts(scheme, row, StoredSums{tile, task.row, sample}, task.side, parts);
    if (n_ < scheme.dim) {
      project_parts<3>(scheme, parts, frame_matrix(scheme.dim, tile.direction(sample)).row,
                       block_first(scheme.dim, task.goal), n_, parts);
    }
    if (n_ == 2) align_parts<2>(scheme, parts, parts);
    if (n_ == 3) align_parts<3>(scheme, parts, parts);
    order_ == 0 ? fill_matrices(scheme, parts) : fill_polynomial(scheme, parts);
  }

  [[nodiscard]] SPHSTAB_DEVICE bool passes(const Question& question) const {
    if (order_ == 0)
      return n_ == 1 ? is_positive<1>(question)
                     : (n_ == 2 ? is_positive<2>(question) : is_positive<3>(question));
    std::array<double, most_screened_order + 1> c{1};
    for (int j = 1; j <= order_; ++j) {
      for (int power = degree_in_stress(n_, order_, j); power >= 0; --power)
        c[j] = mul_add(c[j], question.stress, numbers_[j][power]);
    }
    shift_roots(c.data(), order_, greater(question.rate, question.floor * root_share_));
    return is_hurwitz(c.data(), order_);
  }

  /// A test of definiteness for a map, in single precision. It is true only where `passes` is.
  [[nodiscard]] SPHSTAB_DEVICE bool surely_passes(const Question& question) const {
    return n_ == 1 ? is_surely_positive<1>(question)
                   : (n_ == 2 ? is_surely_positive<2>(question) : is_surely_positive<3>(question));
  }

 private:
  SPHSTAB_DEVICE void fill_matrices(const Scheme& scheme, const Parts<double>& parts) {
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j <= i; ++j) {
        numbers_[packed(i, j)] = {rest_stiffness(scheme, parts, i, j), stress_stiffness(scheme, parts, i, j),
                                  parts.gamma[i][j]};
      }
    }
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<3>; ++e) {
      SPHSTAB_UNROLL for (int part = 0; part < 3; ++part) singles_[e][part] =
          static_cast<float>(numbers_[e][part]);
    }
  }

  SPHSTAB_DEVICE void fill_polynomial(const Scheme& scheme, const Parts<double>& parts) {
    Square<double, most_screened_order> m;
    SPHSTAB_KEEP_ROLLED for (int node = 0; node <= n_; ++node) {
      write_matrix(scheme, parts, order_, stress_node(node), m);
      std::array<double, most_screened_order + 1> c{1, -m[0][0]};
      SPHSTAB_KEEP_ROLLED for (int r = 1; r < order_; ++r) extend_polynomial<0>(m, r, c.data());
      for (int j = 1; j <= order_; ++j) numbers_[j][node] = c[j];
    }
    for (int j = 1; j <= order_; ++j)
      numbers_[j] = through_nodes(n_, numbers_[j][0], numbers_[j][1], numbers_[j][2], numbers_[j][3]);
  }

  template <int N>
  [[nodiscard]] SPHSTAB_DEVICE bool is_positive(const Question& question) const {
    Symmetric<double, N> m;
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<N>; ++e) m.entry[e] =
        mul_add(question.weight, mul_add(question.stress, numbers_[e][1], numbers_[e][0]),
                question.rate * numbers_[e][2]);
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) m(i, i) +=
        mul_add(share_, question.slope_noise, question.shift);
    m(N - 1, N - 1) += share_ * question.coupling_noise;
    return last_pivot(m) > 0;
  }

  /// Each entry's error, with that of the factorisation, is taken off the diagonal of its row and column.
  template <int N>
  [[nodiscard]] SPHSTAB_DEVICE bool is_surely_positive(const Question& question) const {
    const auto stress = static_cast<float>(question.stress);
    const auto weight = static_cast<float>(question.weight);
    const auto rate = static_cast<float>(question.rate);
    const auto shift = static_cast<float>(question.shift);
    Symmetric<float, N> m;
    std::array<float, N> sizes{};
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
      SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) {
        const float a = singles_[packed(i, j)][0];
        const float b = singles_[packed(i, j)][1];
        const float gamma = singles_[packed(i, j)][2];
        m(i, j) = mul_add(weight, mul_add(stress, b, a), rate * gamma);
        const float size = magnitude(a) + magnitude(stress * b) + magnitude(rate * gamma);
        sizes[i] += size;
        if (i != j) sizes[j] += size;
      }
    }
    constexpr float error = 32 * 0x1p-24F;
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) m(i, i) +=
        shift - mul_add(error, sizes[i] + magnitude(shift), 1e-18F);
    return last_pivot(m) > 0;
  }

  int n_ = 0;
  int order_ = 0;
  double share_ = 0;
  double root_share_ = 0;

  /// [entry][A, B or Γ], or [coefficient][power of ℜ]
  std::array<std::array<double, 4>, most_screened_order + 1> numbers_{};
  std::array<std::array<float, 3>, triangle_of<3>> singles_{};
};

}  // namespace sphstab::SPHSTAB_SYSTEM
