#pragma once

#include "model/physics/portable.hpp"

namespace sphstab {

/// How the lattice sums combine into D = A + ℜB. Each has the sums a and V; w and X are as noted.
enum class Form {
  fixed,         ///< A = a aᵀ, B = V − 2A
  coupled,       ///< A = a aᵀ, B = V + w aᵀ + a wᵀ: adaptive h, and pressure differencing (V = w = 0)
  force_kernel,  ///< A = w aᵀ, B = V − 2A
  artificial_stress,  ///< `fixed` in compression; in tension `force_kernel` with X in place of V
  volume_kernel,      ///< section 9: w is u_v, and X the sum of (1 − cos) W_v
};

constexpr int max_channels = 24;

/// The lattice sums, or channels, of a scheme, in the order a, V, w, X, Γ.
/// a and w are sums of sin k·x; the matrices V, X and Γ are sums of 1 − cos k·x.
struct Scheme {
  int dim = 1;
  Form form = Form::fixed;
  bool viscous = false;

  [[nodiscard]] SPHSTAB_HD bool has_w() const { return form != Form::fixed; }
  [[nodiscard]] SPHSTAB_HD bool has_x() const {
    return form == Form::artificial_stress || form == Form::volume_kernel;
  }
  [[nodiscard]] SPHSTAB_HD int v_at() const { return dim; }
  [[nodiscard]] SPHSTAB_HD int w_at() const { return dim + triangle(dim); }
  [[nodiscard]] SPHSTAB_HD int x_at() const { return w_at() + (has_w() ? dim : 0); }
  [[nodiscard]] SPHSTAB_HD int damping_at() const { return x_at() + (has_x() ? triangle(dim) : 0); }
  [[nodiscard]] SPHSTAB_HD int channels() const { return damping_at() + (viscous ? triangle(dim) : 0); }
  [[nodiscard]] SPHSTAB_HD bool is_odd(int channel) const {
    return channel < dim || (channel >= w_at() && channel < x_at());
  }
  [[nodiscard]] SPHSTAB_HD bool symmetric() const { return form == Form::fixed || form == Form::coupled; }

  /// Whether growth is the lowest eigenvalue of a symmetric pencil, and so concave in ℜ.
  [[nodiscard]] SPHSTAB_HD bool concave() const { return symmetric() && !viscous; }
};

enum Polarisation : int { all_modes, longitudinal, transverse };
enum Side : int { tension, compression };

SPHSTAB_HD double sign_of(int side) { return side == tension ? -1 : 1; }
SPHSTAB_HD int side_of(double stress) { return stress < 0 ? tension : compression; }

/// In 1-D every mode is longitudinal, so only `all_modes` is computed.
SPHSTAB_HD constexpr int polarisations(int dim) { return dim == 1 ? 1 : 3; }

/// The diagonal block that a polarisation takes of a matrix in the frame whose last axis is k̂.
SPHSTAB_HD constexpr int block_first(int dim, int polarisation) {
  return polarisation == longitudinal ? dim - 1 : 0;
}
SPHSTAB_HD constexpr int block_size(int dim, int polarisation) {
  if (polarisation == all_modes) return dim;
  return polarisation == longitudinal ? 1 : dim - 1;
}

}  // namespace sphstab
