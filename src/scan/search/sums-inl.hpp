// Lattice sums at wavevectors that are on no grid, one in each lane. Like pencil-inl.hpp, this file has no
// include guard and no namespace, and T is a double or a SIMD pack.

/// sin θ and 1 − cos θ, which keep their relative accuracy as θ → 0.
template <class T>
struct Turn {
  T sine;
  T versine;
};

template <class T>
SPHSTAB_LANEWISE T nearest_whole(const T& x) {
  const T beyond_fractions(0x1.8p52);
  return (x + beyond_fractions) - beyond_fractions;
}

/// θ = 2π × `turns`, which is at most 1/2 in size. A library's sine would differ between back ends.
template <class T>
SPHSTAB_LANEWISE Turn<T> turn_by(const T& turns) {
  const T half = T(pi) * turns;
  const T square = -(half * half);
  T sine(inverse_factorial(21)), cosine(inverse_factorial(20));
  SPHSTAB_UNROLL for (int power = 18; power >= 0; power -= 2) {
    sine = mul_add(sine, square, T(inverse_factorial(power + 1)));
    cosine = mul_add(cosine, square, T(inverse_factorial(power)));
  }
  sine = sine * half;
  return {(sine + sine) * cosine, (sine + sine) * sine};
}

/// The sum of two angles. `cosine` is that of the second.
template <class T>
SPHSTAB_LANEWISE Turn<T> turned(const Turn<T>& turn, const Turn<T>& step, const T& cosine) {
  return {mul_add(turn.sine, cosine, mul_add(-turn.versine, step.sine, step.sine)),
          mul_add(turn.sine, step.sine, mul_add(turn.versine, cosine, step.versine))};
}

/// The turns that k makes along each lattice vector, less whole ones.
template <int Dim, class T>
SPHSTAB_LANEWISE Vector<T, Dim> turns_of(const Matrix& vectors, const Vector<T, 3>& k) {
  Vector<T, Dim> turns;
  SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) {
    T angle = k[0] * T(vectors(i, 0));
    SPHSTAB_UNROLL for (int j = 1; j < Dim; ++j) angle = mul_add(k[j], T(vectors(i, j)), angle);
    angle = angle * T(0.5 / pi);
    turns[i] = angle - nearest_whole(angle);
  }
  return turns;
}

/// The sums of `Odd` weights times sin k·x, and then of `Even` weights times 1 − cos k·x.
template <int Odd, int Even, class T, int Dim>
SPHSTAB_LANEWISE Vector<T, Odd + Even> sum_site_runs(const SiteRun* runs, int count, const double* weights,
                                                     const Vector<T, Dim>& turns) {
  const Turn<T> step = turn_by(turns[Dim - 1]);
  const T cosine = T(1) - step.versine;
  Vector<T, Odd + Even> sums;
  SPHSTAB_UNROLL for (int c = 0; c < Odd + Even; ++c) sums[c] = T(0);
  for (const SiteRun* run = runs; run != runs + count; ++run) {
    T angle = turns[0] * T(run->first[0]);
    SPHSTAB_UNROLL for (int i = 1; i < Dim; ++i) angle = mul_add(turns[i], T(run->first[i]), angle);
    Turn<T> turn = turn_by(angle - nearest_whole(angle));
    for (int left = run->count; left > 0; --left, weights += Odd + Even) {
      SPHSTAB_UNROLL for (int c = 0; c < Odd; ++c) sums[c] = mul_add(T(weights[c]), turn.sine, sums[c]);
      SPHSTAB_UNROLL for (int c = Odd; c < Odd + Even; ++c) sums[c] =
          mul_add(T(weights[c]), turn.versine, sums[c]);
      turn = turned(turn, step, cosine);
    }
  }
  return sums;
}

/// The phases of k at whole distances from each mirror.
template <int Dim, class T>
class MirrorFactors {
 public:
  SPHSTAB_LANEWISE MirrorFactors(const Vec3& units, int reach, const Vector<T, 3>& k) {
    Vector<T, Dim> turns;
    SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) {
      turns[i] = k[i] * T(units[i] * (0.5 / pi));
      turns[i] = turns[i] - nearest_whole(turns[i]);
      table_[i][0] = {T(0), T(0)}, table_[i][1] = turn_by(turns[i]);
    }
    // Each is the sum of two halves, so rounding gathers only as the logarithm of the distance.
    for (int j = 2; j <= reach; ++j) {
      SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) table_[i][j] =
          turned(table_[i][j - j / 2], table_[i][j / 2], T(1) - table_[i][j / 2].versine);
    }
  }

  /// One vector and one matrix. The products that are odd under a mirror have cancelled. With `triple`, the
  /// vector's last weight is odd along all three axes.
  SPHSTAB_LANEWISE Vector<T, Dim + triangle_of<Dim>> sum(const MirroredSite* sites, int count,
                                                         const double* weights, bool triple) const {
    constexpr int width = Dim + triangle_of<Dim>;
    Vector<T, width> sums;
    SPHSTAB_UNROLL for (int c = 0; c < width; ++c) sums[c] = T(0);
    for (int site = 0; site < count; ++site, weights += width) {
      const auto add = [&](int c, const T& factor)
                           SPHSTAB_LAMBDA { sums[c] = mul_add(T(weights[c]), factor, sums[c]); };
      const Turn<T>&x = table_[0][sites[site][0]], &y = table_[1][sites[site][1]];
      const T cos_y = T(1) - y.versine;
      const T along_x = x.sine * cos_y, along_y = mul_add(-x.versine, y.sine, y.sine),
              across = x.sine * y.sine;
      T versine = mul_add(x.versine, cos_y, y.versine);
      if constexpr (Dim == 2) {
        add(0, along_x), add(1, along_y), add(Dim + packed(1, 0), across);
      } else {
        const Turn<T>& z = table_[2][sites[site][2]];
        const T cos_z = T(1) - z.versine;
        add(0, along_x * cos_z), add(1, along_y * cos_z),
            add(2, triple ? -across * z.sine : mul_add(-versine, z.sine, z.sine));
        add(Dim + packed(1, 0), across * cos_z);
        add(Dim + packed(2, 0), along_x * z.sine), add(Dim + packed(2, 1), along_y * z.sine);
        versine = mul_add(versine, cos_z, z.versine);
      }
      SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) add(Dim + packed(i, i), versine);
    }
    return sums;
  }

 private:
  std::array<std::array<Turn<T>, most_mirrored_reach(Dim) + 1>, Dim> table_;
};

/// Takes the passes of one bond, and gives the next. sum(weights, pass) gives one.
template <class T, int Stride, class Sum>
SPHSTAB_LANEWISE const SumPass* sum_passes(const SitesView& sites, const RowSites& bond, const SumPass* pass,
                                           const Strided<T, Stride>& channels, const Sum& sum) {
  const double* weights = sites.weights + bond.first_weight;
  for (const int index = pass->bond; pass != sites.passes + sites.pass_count && pass->bond == index; ++pass) {
    const auto sums = sum(weights, *pass);
    constexpr int width = sizeof sums / sizeof(T);
    SPHSTAB_UNROLL for (int place = 0; place < width; ++place) {
      if (pass->channel[place] != SumPass::unused) channels[pass->channel[place]] = sums[place];
    }
    weights += int64_t{bond.sites} * width;
  }
  return pass;
}

template <int Dim, class T, int Stride>
SPHSTAB_OUTLINED void sum_across(const SitesView& sites, const RowSites* bonds, const SumPass* pass,
                                 const Vector<T, 3>& k, const Strided<T, Stride> channels) {
  const Vector<T, Dim> turns = turns_of<Dim>(sites.vectors, k);
  while (pass != sites.passes + sites.pass_count) {
    const RowSites& bond = bonds[pass->bond];
    pass = sum_passes(sites, bond, pass, channels,
                      [&](const double* weights, const SumPass& /*pass*/) SPHSTAB_LAMBDA {
                        return sum_site_runs<places_across(Dim), places_across(Dim)>(
                            sites.runs + bond.first, bond.runs, weights, turns);
                      });
  }
}

template <int Dim, class T, int Stride>
SPHSTAB_OUTLINED void sum_sites(const SitesView& sites, const RowSites* bonds, const Vector<T, 3>& k,
                                const Strided<T, Stride> channels) {
  const SumPass *pass = sites.passes, *end = sites.passes + sites.pass_count;
  const RowSites& own = bonds[0];
  if constexpr (Dim > 1) {
    if (pass != end && pass->bond == 0 && own.reach > 0) {
      const MirrorFactors<Dim, T> factors(sites.units, own.reach, k);
      pass = sum_passes(sites, own, pass, channels,
                        [&](const double* weights, const SumPass& each) SPHSTAB_LAMBDA {
                          return factors.sum(sites.mirrored + own.first, own.sites, weights, each.triple);
                        });
    }
  }
  if (pass != end && pass->bond == 0) {
    const Vector<T, Dim> turns = turns_of<Dim>(sites.vectors, k);
    pass = sum_passes(
        sites, own, pass, channels, [&](const double* weights, const SumPass& /*pass*/) SPHSTAB_LAMBDA {
          return sum_site_runs<Dim, triangle_of<Dim>>(sites.runs + own.first, own.runs, weights, turns);
        });
  }
  if (pass != end) sum_across<Dim>(sites, bonds, pass, k, channels);
}

template <class T, int Stride>
SPHSTAB_LANEWISE void set_geometry(const Vector<T, 3>& k, Waves<T, Stride>& waves) {
  waves.k2 = dot(k, k);
  const T inverse = T(1) / root(greater(waves.k2, T(tiny)));
  SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) waves.direction[i] =
      if_below(waves.k2, T(tiny), T(i == 0 ? 1 : 0), k[i] * inverse);
}

/// `first_bond` is that of the row.
template <class T, int Stride>
SPHSTAB_LANEWISE void sum_waves(const SitesView& sites, int64_t first_bond, const Vector<T, 3>& k,
                                Waves<T, Stride>& waves) {
  set_geometry(k, waves);
  const Strided<T, Stride> channels = waves.slots.from(first_channel);
  if (sites.vectors.n == 1) sum_sites<1>(sites, sites.bonds + first_bond, k, channels);
  if (sites.vectors.n == 2) sum_sites<2>(sites, sites.bonds + first_bond, k, channels);
  if (sites.vectors.n == 3) sum_sites<3>(sites, sites.bonds + first_bond, k, channels);
}
