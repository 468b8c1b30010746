// The parts of a scheme with any gradient, pressure and magnetic field. system-inl.hpp includes this.
//
// A gradient is G = M g, with g = φ(r) x, and M = T⁻¹ for T = Σ V φ x xᵀ if it is renormalised. The force is
// −Σ m (Π_a G_a + Π_b G_b), where Π is the stress over Ωρ². With ũ = Σ V g sin k·x and u = M ũ, a wave makes
//
//   −Ω v̇ = δQ u + Q (J x + j σ),      Q = ℜ + v_A²/2 − (1 − κ) v_A v_Aᵀ,
//   J x = M (−2 Ṽ + S·u + ũ·u + ũ uᵀ) x + u (t·x)/Ω,
//   j = M (T − X + T_h/d) u − M ũ_h/d − n u.
//
// Ṽ and X are the sums of ∇g and φ x xᵀ times 1 − cos k·x, and S that of (φ′/r) x x x times sin k·x. A
// subscript h is h ∂/∂h, t·x is the change in Ω, and n is the `volume_power`. docs/method.md has more.

/// sum(channel) gives the lattice sums.
template <class T, class Sum>
class GeneralForm {
 public:
  SPHSTAB_LANEWISE GeneralForm(const Scheme& scheme, const RestState& rest, const Sum& sum)
      : scheme_(scheme), rest_(rest), sum_(sum), n_(scheme.dim) {}

  SPHSTAB_LANEWISE void read(Parts<T>& parts) {
    const int weight_at = scheme_.gradient >= Gradient::integral ? scheme_.weight_at() : 0;
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < n_; ++i) plain_[i] = sum_(weight_at + i);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < n_; ++i) u_[i] = row_times(rest_.m.row[i], plain_);
    read_geometry(parts);
    if (scheme_.magnetic) read_field(parts);
    read_pressure(parts);
    if (scheme_.viscous) read_damping(parts);
  }

 private:
  template <class Entries>
  [[nodiscard]] SPHSTAB_LANEWISE T row_times(const Entries& row, const Vector<T, 3>& x) const {
    T total = T(row[0]) * x[0];
    SPHSTAB_KEEP_ROLLED for (int j = 1; j < n_; ++j) total = mul_add(T(row[j]), x[j], total);
    return total;
  }

  /// `product` is M times the transpose of `columns`.
  SPHSTAB_OUTLINED void renormalise(const Square<T, 3>& columns, Square<T, 3>& product) const {
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < n_; ++i) {
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < n_; ++j) product[i][j] = row_times(rest_.m.row[i], columns[j]);
    }
  }

  /// One entry of a tensor of third rank, contracted with u.
  [[nodiscard]] SPHSTAB_LANEWISE T contracted(int at, int i, int j) const {
    T total(0);
    SPHSTAB_KEEP_ROLLED for (int l = 0; l < n_; ++l) total =
        mul_add(sum_(at + scheme_.third_entry(i, j, l)), u_[l], total);
    return total;
  }

  /// Leaves J/Ω in K, j/Ω in p₁, and in p₀ the force of a unit pressure.
  SPHSTAB_OUTLINED void read_geometry(Parts<T>& parts) const {
    const bool renormalised = scheme_.renormalised();
    const int v_at = scheme_.v_at(), w_at = scheme_.w_at(), x_at = scheme_.x_at(),
              third_at = scheme_.third_at();
    const T overlap = row_times(plain_, u_);
    Square<T, 3> columns;
    Vector<T, 3> spread, change;  // X u, and X u + ũ_h/d
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < n_; ++i) {
      T by_h = sum_(w_at + i);
      if (scheme_.gradient >= Gradient::integral) by_h = T(-n_) * plain_[i];
      spread[i] = T(0);
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < n_; ++j) {
        T& entry = columns[i][j] = T(-2) * sum_(v_at + packed(i, j));
        if (!renormalised) continue;
        entry = entry + mul_add(plain_[j], u_[i], contracted(third_at, i, j)) + (i == j ? overlap : T(0));
        spread[i] = mul_add(sum_(x_at + packed(i, j)), u_[j], spread[i]);
        if (scheme_.gradient >= Gradient::integral) by_h = by_h - sum_(third_at + j * n_ + i);
      }
      change[i] =
          mul_add(T(rest_.h_response), by_h, scheme_.gradient == Gradient::meshless ? T(0) : spread[i]);
    }
    renormalise(columns, parts.k);
    const T per_omega(rest_.per_omega);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < n_; ++i) {
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < n_; ++j) {
        const T omega_change = T(-rest_.omega_response) * mul_add(T(1.0 / n_), sum_(w_at + j), sum_(j));
        parts.k[i][j] = per_omega * mul_add(u_[i], omega_change, parts.k[i][j]);
      }
      parts.p1[i] =
          per_omega * (mul_add(T(-rest_.volume_power), u_[i], row_times(rest_.swelling.row[i], u_)) -
                       row_times(rest_.m.row[i], change));
      parts.p0[i] =
          mul_add(T(scheme_.reconstructed ? 0.5 : 0), row_times(rest_.m.row[i], spread), per_omega * u_[i]);
    }
  }

  /// B/ρ follows y. The field's own stress acts on J and j as the pressure does, and B grows with σ.
  SPHSTAB_OUTLINED void read_field(Parts<T>& parts) {
    const Vec3& v = rest_.field;
    const double v2 = dot(v, v), tension = 1 - rest_.correction;
    const T along = T(rest_.per_omega) * row_times(v, u_);
    const T swelling_along = row_times(v, parts.p1);
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < n_; ++j) {
      T column_along(0);
      SPHSTAB_KEEP_ROLLED for (int l = 0; l < n_; ++l) column_along =
          mul_add(T(v[l]), parts.k[l][j], column_along);
      SPHSTAB_KEEP_ROLLED for (int i = 0; i < n_; ++i) {
        parts.k0[i][j] = mul_add(T(v2 / 2), parts.k[i][j], T(-tension * v[i]) * column_along);
        parts.e[i][j] =
            along * (mul_add(T(tension * v[i]), parts.p0[j], i == j ? along : T(0)) - T(v[j]) * parts.p0[i]);
      }
      field_push_[j] = mul_add(T(v2), mul_add(T(0.5), parts.p1[j], parts.p0[j]),
                               T(-v[j]) * mul_add(T(1 + tension), along, T(tension) * swelling_along));
    }
  }

  /// With an evolved energy, σ stands for θ_E, and what the summed density does is part of the stiffness.
  SPHSTAB_OUTLINED void read_pressure(Parts<T>& parts) const {
    const bool evolved = rest_.summed && !scheme_.summation;
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < n_; ++i) {
      parts.u[i] = scheme_.summation ? T(rest_.density_response) * sum_(i) : T(rest_.per_omega) * u_[i];
      if (scheme_.magnetic && !evolved) parts.p0[i] = parts.p0[i] + field_push_[i];
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < n_ && evolved; ++j) {
        const T density = T(rest_.density_response) * sum_(j);
        parts.k[i][j] = mul_add(parts.p0[i] + parts.p1[i], density, parts.k[i][j]);
        if (scheme_.magnetic) parts.k0[i][j] = mul_add(field_push_[i], density, parts.k0[i][j]);
      }
      if (evolved) parts.p1[i] = -parts.p0[i];
    }
  }

  /// Viscosity gives M Γ̃, and a Riemann flux M (F − ½ R·u) M, where F and R are the sums over its faces.
  SPHSTAB_OUTLINED void read_damping(Parts<T>& parts) const {
    const int damping_at = scheme_.damping_at(), face_at = scheme_.face_at(),
              third_at = scheme_.face_third_at();
    Square<T, 3> faces, columns;
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < n_ && scheme_.riemann; ++i) {
      SPHSTAB_KEEP_ROLLED for (int j = 0; j <= i; ++j) faces[i][j] = faces[j][i] = mul_add(
          T(-0.5), scheme_.reconstructed ? contracted(third_at, i, j) : T(0), sum_(face_at + packed(i, j)));
    }
    if (scheme_.riemann) renormalise(faces, columns);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < n_; ++i) {
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < n_; ++j) columns[i][j] =
          sum_(damping_at + packed(i, j)) + (scheme_.riemann ? columns[i][j] : T(0));
    }
    renormalise(columns, parts.gamma);
  }

  const Scheme& scheme_;
  const RestState& rest_;
  const Sum& sum_;
  int n_;
  Vector<T, 3> plain_, u_;   ///< ũ and u
  Vector<T, 3> field_push_;  ///< the field's force for unit σ
};
