#pragma once

#include "model/physics/question.hpp"
#include "model/physics/values.hpp"
#include "tile.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

using LaneWorkspace = Workspace<double, warp_size>;

/// Fills a lane's waves with one sample.
SPHSTAB_DEVICE inline void load_sample(const DeviceTile& tile, int64_t row, int sample, LaneWorkspace& work) {
  for (int c = 0; c < tile.scheme.channels; ++c) work.channel(c) = tile.sum(row, c, sample);
  work.waves.direction = tile.direction(sample);
  work.waves.k2 = tile.k2[sample];
}

/// One sample's side of a `Screen` of the CPU: it answers questions with no root.
class SampleScreen {
 public:
  SPHSTAB_DEVICE static MatrixKind kind_for(const Ask& ask) {
    return ask.frequency || !ask.needs_roots() ? stiffness_matrix : rates_matrix;
  }

  /// Otherwise every sample is solved.
  SPHSTAB_DEVICE static bool serves(const Ask& ask) {
    return ask.scheme.variables[kind_for(ask)].parts == 1 &&
           (kind_for(ask) == stiffness_matrix ||
            (device_screens(ask.scheme) && ask.system().stress_only_pushes));
  }

  /// Of the polynomial, or 0 for a test of definiteness.
  SPHSTAB_DEVICE static int order(const Ask& ask) {
    return ask.needs_roots() ? ask.variables(kind_for(ask)).count : 0;
  }

  /// From the sample that `work` holds.
  SPHSTAB_DEVICE void fill(const Ask& ask, const LaneWorkspace& work) {
    const MatrixKind kind = kind_for(ask);
    n_ = ask.variables(kind).axes, order_ = order(ask);
    share_ = lesser(1.0, work.waves.k2 * ask.row->noise.reach2);
    root_share_ = root(share_);
    set_constant_slots(*ask.row, work.waves.k2, work.waves.slots);
    run_program(ask.row->terms, ask.system().programs[kind], work.waves.slots, work.confined.entries);
    order_ == 0 ? fill_matrices(ask, work) : fill_polynomial(ask, work);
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
  SPHSTAB_DEVICE void fill_matrices(const Ask& ask, const LaneWorkspace& work) {
    Oscillator<double> motion{};
    prepare_for_definite(ask, work.confined.entries, work.waves.direction, motion);
    for (int e = 0; e < triangle(n_); ++e)
      numbers_[e] = {motion.a.entry[e], motion.b.entry[e], motion.gamma.entry[e]};
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<3>; ++e) {
      SPHSTAB_UNROLL for (int part = 0; part < 3; ++part) singles_[e][part] =
          static_cast<float>(numbers_[e][part]);
    }
  }

  SPHSTAB_DEVICE void fill_polynomial(const Ask& ask, const LaneWorkspace& work) {
    prepare_for_polynomial(ask, kind_for(ask), work.waves.direction, work.confined.entries);

    Square<double, most_screened_order> m;
    SPHSTAB_KEEP_ROLLED for (int node = 0; node <= n_; ++node) {
      write_matrix(ask.variables(kind_for(ask)), work.confined.entries, stress_node(node), m);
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
