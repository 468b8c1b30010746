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
  const T beyond_fractions(is_rough<T> ? 0x1.8p23 : 0x1.8p52);
  return (x + beyond_fractions) - beyond_fractions;
}

/// θ = 2π × `turns`, which is at most 1/2 in size. A library's sine would differ between back ends.
template <class T>
SPHSTAB_LANEWISE Turn<T> turn_by(const T& turns) {
  const T half = T(pi) * turns;
  const T square = -(half * half);
  constexpr int degree = is_rough<T> ? 12 : 20;
  const T sine = half * factorial_series<1, degree + 1, 2>(square),
          cosine = factorial_series<0, degree, 2>(square);
  return {(sine + sine) * cosine, (sine + sine) * sine};
}

/// The sum of two angles. `cosine` is that of the second.
template <class T>
SPHSTAB_LANEWISE Turn<T> turned(const Turn<T>& turn, const Turn<T>& step, const T& cosine) {
  return {mul_add(turn.sine, cosine, mul_add(-turn.versine, step.sine, step.sine)),
          mul_add(turn.sine, step.sine, mul_add(turn.versine, cosine, step.versine))};
}

template <class Real>
SPHSTAB_LANEWISE const SumTables<Real>& tables_in(const SitesView& sites) {
  if constexpr (is_rough<Real>) {
    return sites.rough;
  } else {
    return sites.exact;
  }
}

/// The turns that k makes along each lattice vector, less whole ones.
template <int Dim, class T>
SPHSTAB_LANEWISE Vector<T, Dim> turns_of(const SumTables<ScalarOf<T>>& tables, const Vector<T, 3>& k) {
  Vector<T, Dim> turns;
  SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) {
    T angle = k[0] * T(tables.vectors[i][0]);
    SPHSTAB_UNROLL for (int j = 1; j < Dim; ++j) angle = mul_add(k[j], T(tables.vectors[i][j]), angle);
    turns[i] = angle - nearest_whole(angle);
  }
  return turns;
}

/// The weights of one site in one pass.
template <class Real, int Width>
struct alignas(16) SiteWeights {
  std::array<Real, padded_width(Width)> weight;
};

/// A device's thread loads them whole, and vector lanes one at a time.
template <class T, int Width>
using LoadedWeights = std::conditional_t<std::is_floating_point_v<T>, SiteWeights<T, Width>,
                                         const SiteWeights<ScalarOf<T>, Width>&>;

/// The sums of some passes over one bond's sites, which share each site's phase.
template <class T, int Width, int Passes>
struct PassSums {
  using Site = SiteWeights<ScalarOf<T>, Width>;

  SPHSTAB_LANEWISE PassSums(const ScalarOf<T>* weights, int sites) {
    SPHSTAB_UNROLL for (int p = 0; p < Passes; ++p) {
      next[p] = reinterpret_cast<const Site*>(weights) + static_cast<ptrdiff_t>(p) * sites;
      SPHSTAB_UNROLL for (int c = 0; c < Width; ++c) sums[p][c] = T(0);
    }
  }

  /// Of the next site. `factors(pass, add)` calls add(place, factor) for each of its weights.
  template <class Factors>
  SPHSTAB_LANEWISE void add(const Factors& factors) {
    SPHSTAB_UNROLL for (int p = 0; p < Passes; ++p) {
      const LoadedWeights<T, Width> own = *next[p]++;
      factors(p, [&](int c, const T factor)
                     SPHSTAB_LAMBDA { sums[p][c] = mul_add(T(own.weight[c]), factor, sums[p][c]); });
    }
  }

  std::array<const Site*, Passes> next;
  std::array<Vector<T, Width>, Passes> sums;
};

/// The first `Odd` weights are multiplied by sin k·x, and the others by 1 − cos k·x.
template <int Odd, class T, int Dim, int Width, int Passes>
SPHSTAB_LANEWISE void sum_site_runs(const SiteRun* runs, int count, const Vector<T, Dim>& turns,
                                    PassSums<T, Width, Passes>& sums) {
  const Turn<T> step = turn_by(turns[Dim - 1]);
  const T cosine = T(1) - step.versine;
  SPHSTAB_KEEP_ROLLED for (const SiteRun* next = runs; next != runs + count; ++next) {
    const SiteRun run = *next;
    T angle = turns[0] * T(run.first[0]);
    SPHSTAB_UNROLL for (int i = 1; i < Dim; ++i) angle = mul_add(turns[i], T(run.first[i]), angle);
    Turn<T> turn = turn_by(angle - nearest_whole(angle));
    SPHSTAB_KEEP_ROLLED for (int left = run.count; left > 0; --left) {
      sums.add([&](int /*pass*/, const auto& add) SPHSTAB_LAMBDA {
        SPHSTAB_UNROLL for (int c = 0; c < Odd; ++c) add(c, turn.sine);
        SPHSTAB_UNROLL for (int c = Odd; c < Width; ++c) add(c, turn.versine);
      });
      turn = turned(turn, step, cosine);
    }
  }
}

/// The phases of k at whole distances from each mirror.
template <int Dim, class T, int Stride>
class MirrorFactors {
 public:
  SPHSTAB_LANEWISE MirrorFactors(const sphstab::Vector<ScalarOf<T>, 3>& units, int reach,
                                 const Vector<T, 3>& k, const Strided<T, Stride>& memory)
      : table_(memory) {
    SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) {
      const T turns = k[i] * T(units[i]);
      set(i, 0, {T(0), T(0)});
      set(i, 1, turn_by(turns - nearest_whole(turns)));
    }
    // Each is the sum of two halves, so rounding gathers only as the logarithm of the distance.
    SPHSTAB_KEEP_ROLLED for (int j = 2; j <= reach; ++j) {
      SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i)
          set(i, j, turned(at(i, j - j / 2), at(i, j / 2), T(1) - at(i, j / 2).versine));
    }
  }

  /// One vector and one matrix in each pass. The products that are odd under a mirror have cancelled.
  template <int Width, int Passes>
  SPHSTAB_LANEWISE void sum(const MirroredSite* sites, int count, const SumPass* passes,
                            PassSums<T, Width, Passes>& sums) const {
    std::array<bool, Passes> is_triple;
    SPHSTAB_UNROLL for (int p = 0; p < Passes; ++p) is_triple[p] = passes[p].triple;
    SPHSTAB_KEEP_ROLLED for (const MirroredSite* end = sites + count; sites != end;) {
      const MirroredSite site = *sites++;
      const Turn<T> x = at(0, site.distance[0]), y = at(1, site.distance[1]);
      const T cos_y = T(1) - y.versine;
      const T along_x = x.sine * cos_y, along_y = mul_add(-x.versine, y.sine, y.sine),
              across = x.sine * y.sine;
      const T flat = mul_add(x.versine, cos_y, y.versine);
      if constexpr (Dim == 2) {
        sums.add([&](int /*pass*/, const auto& add) SPHSTAB_LAMBDA {
          add(0, along_x);
          add(1, along_y);
          add(Dim + packed(1, 0), across);
          SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) add(Dim + packed(i, i), flat);
        });
      } else {
        const Turn<T> z = at(2, site.distance[2]);
        const T cos_z = T(1) - z.versine;
        sums.add([&](int pass, const auto& add) SPHSTAB_LAMBDA {
          add(0, along_x * cos_z);
          add(1, along_y * cos_z);
          add(2, is_triple[pass] ? -across * z.sine : mul_add(-flat, z.sine, z.sine));
          add(Dim + packed(1, 0), across * cos_z);
          add(Dim + packed(2, 0), along_x * z.sine);
          add(Dim + packed(2, 1), along_y * z.sine);
          SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i)
              add(Dim + packed(i, i), mul_add(flat, cos_z, z.versine));
        });
      }
    }
  }

 private:
  [[nodiscard]] SPHSTAB_LANEWISE Turn<T> at(int axis, int distance) const {
    const Strided<T, Stride> own = table_.from(2 * Dim * distance);
    return {own[2 * axis], own[2 * axis + 1]};
  }
  SPHSTAB_LANEWISE void set(int axis, int distance, const Turn<T>& turn) const {
    const Strided<T, Stride> own = table_.from(2 * Dim * distance);
    own[2 * axis] = turn.sine;
    own[2 * axis + 1] = turn.versine;
  }

  Strided<T, Stride> table_;
};

/// Takes the passes of one bond, up to `Most` at once, and gives the next. sum(passes, sums) adds up their
/// sites.
template <int Width, int Most, class T, int Stride, class Sum>
SPHSTAB_LANEWISE const SumPass* sum_passes(const SitesView& sites, const RowSites& bond, const SumPass* pass,
                                           const Strided<T, Stride>& channels, const Sum& sum) {
  const ScalarOf<T>* weights = tables_in<ScalarOf<T>>(sites).weights + bond.first_weight;
  SPHSTAB_KEEP_ROLLED for (int left = pass->left_in_bond, count = 0; left > 0; left -= count) {
    count = left < Most ? left : Most;
    with_order<Most>(count, [&]<int Passes>(std::integral_constant<int, Passes>) SPHSTAB_LAMBDA {
      PassSums<T, Width, Passes> own(weights, bond.sites);
      sum(pass, own);
      SPHSTAB_UNROLL for (int p = 0; p < Passes; ++p) {
        SPHSTAB_UNROLL for (int place = 0; place < Width; ++place) {
          if (const int channel = pass[p].channel[place]; channel != SumPass::unused)
            channels[channel] = own.sums[p][place];
        }
      }
    });
    pass += count;
    weights += count * bond.sites * padded_width(Width);
  }
  return pass;
}

template <int Dim, class T, int Stride>
SPHSTAB_OUTLINED void sum_across(const SitesView& sites, const RowSites* bonds, const SumPass* pass,
                                 const Vector<T, 3> k, const Strided<T, Stride> channels) {
  const Vector<T, Dim> turns = turns_of<Dim>(sites.exact, k);
  while (pass != sites.passes + sites.pass_count) {
    const RowSites& bond = bonds[pass->bond];
    pass = sum_passes<2 * places_across(Dim), 1>(
        sites, bond, pass, channels, [&](const SumPass* /*passes*/, auto& sums) SPHSTAB_LAMBDA {
          sum_site_runs<places_across(Dim)>(sites.runs + bond.first, bond.runs, turns, sums);
        });
  }
}

template <int Dim, class T, int Stride>
SPHSTAB_OUTLINED void sum_sites(const SitesView& sites, const RowSites* bonds, const Vector<T, 3> k,
                                const Strided<T, Stride> channels, const Strided<T, Stride> memory) {
  using Real = ScalarOf<T>;
  constexpr int width = Dim + triangle_of<Dim>, most_at_once = Dim > 1 ? 3 : 1;
  const SumPass *pass = sites.passes, *end = sites.passes + sites.pass_count;
  const RowSites own = bonds[0];
  if constexpr (Dim > 1) {
    if (pass != end && pass->bond == 0 && own.reach > 0) {
      const MirrorFactors<Dim, T, Stride> factors(tables_in<Real>(sites).units, own.reach, k, memory);
      pass = sum_passes<width, most_at_once>(
          sites, own, pass, channels, [&](const SumPass* passes, auto& sums) SPHSTAB_LAMBDA {
            factors.sum(sites.mirrored + own.first, own.sites, passes, sums);
          });
    }
  }
  if (pass != end && pass->bond == 0) {
    const Vector<T, Dim> turns = turns_of<Dim>(tables_in<Real>(sites), k);
    pass = sum_passes<width, most_at_once>(
        sites, own, pass, channels, [&](const SumPass* /*passes*/, auto& sums) SPHSTAB_LAMBDA {
          sum_site_runs<Dim>(sites.runs + own.first, own.runs, turns, sums);
        });
  }
  if constexpr (!is_rough<T>) {  // a basis needs double precision
    if (pass != end) sum_across<Dim>(sites, bonds, pass, k, channels);
  }
}

/// Waves whose channels are in a workspace.
template <class T, int Stride>
struct SummedWaves {
  SPHSTAB_LANEWISE SummedWaves(const SearchView& view, int row, const Vector<T, 3>& k,
                               const Workspace<T, Stride>& memory)
      : work(memory), k2(dot(k, k)) {
    const T inverse = T(1) / root(greater(k2, T(tiny_in<T> * tiny_in<T>)));
    SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) direction[i] =
        if_below(k2, T(tiny_in<T> * tiny_in<T>), T(i == 0 ? 1 : 0), k[i] * inverse);
    const SitesView& sites = *view.sites;
    const RowSites* bonds = sites.bonds + view.rows[row].first_bond;
    with_order<3>(sites.dim, [&](auto dim) SPHSTAB_LAMBDA {
      sum_sites<decltype(dim)::value>(sites, bonds, k, work.symbols.from(first_channel), work.matrix);
    });
  }

  /// Writes each form that their row lacks, for one group of kept points. `lane` is that of the first wave.
  template <bool General>
  SPHSTAB_LANEWISE void keep_forms(const KeptForms<ScalarOf<T>>& forms, int row, int group, int lane) const {
    int side_in_hand = -1;  // whose symmetric stiffness is in the workspace
    SPHSTAB_KEEP_ROLLED for (int key = 0; key < forms.keys; ++key) {
      if (!forms.lacks(row, key, group)) continue;
      const Ask& ask = forms.shelf(row, key).ask;
      const int side = ask.solver == Solver::definite ? ask.side : -1;
      const Strided<T, Stride> from = write_form<General>(
          ask, work, direction, k2, static_cast<const T*>(nullptr), side >= 0 && side == side_in_hand);
      side_in_hand = side;
      const Strided<T, Stride> to{reinterpret_cast<T*>(forms.at(row, key, group) + lane)};
      to[0] = k2;
      SPHSTAB_KEEP_ROLLED for (int i = 0, size = form_size(ask); i < size; ++i) to[1 + i] = from[i];
    }
  }

  Workspace<T, Stride> work;
  T k2;
  Vector<T, 3> direction;
};
