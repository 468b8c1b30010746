// The evaluator of a lattice with a basis. evaluator-inl.cpp includes it for each vector target.

/// Hermitian matrices, one in each lane, as lower triangles in borrowed memory.
class Hermitian {
 public:
  using Entry = ComplexOf<Pack>;

  Hermitian(Entry* entries, int order) : entries_(entries), order_(order) {}

  /// j ≤ i
  HWY_INLINE Entry& operator()(int i, int j) const { return entries_[triangle(i) + j]; }

  /// Becomes sign (a + stress b) + shift.
  void combine(const Hermitian& a, const Pack& stress, const Hermitian& b, double sign,
               const Pack& shift) const {
    for (int e = 0; e < triangle(order_); ++e)
      entries_[e] = Pack(sign) * (a.entries_[e] + stress * b.entries_[e]);
    for (int i = 0; i < order_; ++i) (*this)(i, i).re = (*this)(i, i).re + shift;
  }

  /// Positive where the matrix is positive definite. It destroys the matrix.
  [[nodiscard]] Pack least_pivot() const {
    const Hermitian& m = *this;
    Pack least(infinity);
    for (int p = 0; p < order_ && any_below(Pack(0), least); ++p) {
      least = lesser(least, m(p, p).re);
      const Pack inverse = if_below(Pack(tiny), least, Pack(-1) / greater(m(p, p).re, Pack(tiny)), Pack(0));
      for (int i = p + 1; i < order_; ++i) {
        const Entry multiple = inverse * m(i, p);
        for (int j = p + 1; j <= i; ++j) m(i, j) = product_plus(multiple, conjugate(m(j, p)), m(i, j));
      }
    }
    return least;
  }

  /// By Laguerre's iteration on the tridiagonal form, which rises to the root from below. It destroys the
  /// matrix.
  [[nodiscard]] Pack lowest_eigenvalue() const {
    constexpr int most_steps = 100;
    std::array<Pack, most_order> coupling2;
    make_tridiagonal(coupling2);
    Pack x(infinity), norm(tiny);
    for (int i = 0; i < order_; ++i) {
      const Pack reach = root(coupling2[i]) + (i + 1 < order_ ? root(coupling2[i + 1]) : Pack(0));
      x = lesser(x, (*this)(i, i).re - reach), norm = greater(norm, magnitude((*this)(i, i).re) + reach);
    }
    const Pack least_step = Pack(rounding) * norm;
    const Pack n(order_);
    Pack busy(1);
    x = x - least_step;
    for (int step = 0; step < most_steps && any_below(Pack(0), busy); ++step) {
      // The pivots d of T − x give Σ 1/(λ − x) = −Σ d′/d, and the sum of its squares from their curvature.
      Pack inverse(0), slope(0), bend(0), first(0), second(0);
      for (int i = 0; i < order_; ++i) {
        const Pack ratio = coupling2[i] * inverse;
        const Pack pivot = (*this)(i, i).re - x - ratio;
        busy = lesser(busy, pivot);
        inverse = Pack(1) / if_below(Pack(tiny), pivot, pivot, norm);
        bend = ratio * mul_add(slope + slope, slope, bend) * inverse;
        slope = mul_add(ratio, slope, Pack(1)) * inverse;
        first = first + slope, second = second + mul_add(slope, slope, bend);
      }
      const Pack rise =
          n / (first + root(greater((n - Pack(1)) * mul_add(n, second, -(first * first)), Pack(0))));
      x = if_below(Pack(0), busy, x + rise, x);
      busy = if_below(Pack(0), busy, rise - least_step, Pack(0));
    }
    return x;
  }

 private:
  static constexpr int most_order = 3 * limits::basis;

  /// Householder's reflections, from the last row. `coupling2[i]` joins rows i − 1 and i.
  void make_tridiagonal(std::array<Pack, most_order>& coupling2) const {
    const Hermitian& m = *this;
    std::array<Entry, most_order> v, w;
    coupling2[0] = Pack(0);
    for (int last = order_ - 1; last > 0; --last) {
      Pack size2(0);
      for (int j = 0; j < last; ++j) v[j] = conjugate(m(last, j)), size2 = size2 + modulus2(v[j]);
      coupling2[last] = size2;
      if (last == 1) break;
      const Pack size = root(size2), lead = root(modulus2(v[last - 1]));
      v[last - 1] = either(lead, Pack(tiny), {size, Pack(0)},
                           (Pack(1) + size / greater(lead, Pack(tiny))) * v[last - 1]);
      const Pack scale = if_below(size, Pack(tiny), Pack(0),
                                  Pack(1) / greater(mul_add(size, lead, size2), Pack(tiny * tiny)));
      Pack overlap(0);
      for (int i = 0; i < last; ++i) {
        Entry sum = m(i, i).re * v[i];
        for (int j = 0; j < i; ++j) sum = product_plus(m(i, j), v[j], sum);
        for (int j = i + 1; j < last; ++j) sum = product_plus(conjugate(m(j, i)), v[j], sum);
        w[i] = -scale * sum;
        overlap = mul_add(v[i].re, w[i].re, mul_add(v[i].im, w[i].im, overlap));
      }
      for (int i = 0; i < last; ++i) {
        w[i] = w[i] - (Pack(0.5) * scale * overlap) * v[i];
        for (int j = 0; j <= i; ++j)
          m(i, j) = product_plus(v[i], conjugate(w[j]), product_plus(w[i], conjugate(v[j]), m(i, j)));
      }
    }
  }

  Entry* entries_;
  int order_;
};

class CrystalEvaluator final : public Evaluator {
 public:
  explicit CrystalEvaluator(const Plan& plan)
      : space_(plan.search_space()),
        dim_(plan.scheme().dim),
        order_(plan.config().modes()),
        entries_(triangle(order_)),
        packs_((space_.seed_count + lanes - 1) / lanes),
        keeps_(packs_ * 2 * entries_ * sizeof(Entry) <= most_kept_bytes) {
    matrices_.reserve(entries_ * (5 + (keeps_ ? 2 * packs_ : 0)));
    probed_.reserve(1);
    responses_.reserve(size_t(order_ / dim_) * order_);
  }

  void take_row(const RowModel& row) override {
    crystal_ = row.crystal.get(), has_seeds_ = false, probed_[0] = no_wavevector();
  }

  void answer(const Ask& ask, Probes& probes, int count) override {
    answer_probes(
        probes, count, probed_[0], [&]() HWY_ATTR { write_pencil(clear_of_rounding(probed_[0]), 1); },
        [&](const Pack& stress) HWY_ATTR { return value(ask, 1, stress); });
  }

  void scout(const Ask& ask, double stress, double* values, double* /*meetings*/) override {
    for (size_t pack = 0; pack < packs_; ++pack) {
      const size_t pencil = 3 + (keeps_ ? 2 * pack : 0);
      if (!has_seeds_) write_pencil(seeds_from(space_, static_cast<int>(pack) * lanes), pencil);
      value(ask, pencil, Pack(stress)).store(values + pack * lanes);
    }
    has_seeds_ = keeps_;
  }

 private:
  using Entry = Hermitian::Entry;
  static constexpr int width = Crystal::Links::width;

  /// Optical modes keep their size as k → 0, and their rounding would hide the limit. So a wave that is long,
  /// but not that long, stands for it.
  static Vector<Pack, 3> clear_of_rounding(Vector<Pack, 3> k) {
    constexpr double stand_in = 0x1p-8;
    const Pack stretch = if_below(dot(k, k), Pack(4 * long_wavenumber * long_wavenumber),
                                  Pack(stand_in / long_wavenumber), Pack(1));
    for (int i = 0; i < 3; ++i) k[i] = stretch * k[i];
    return k;
  }

  /// The first is for work, and the rest are pairs of A and B.
  Hermitian matrix(size_t which) { return {&matrices_[which * entries_], order_}; }

  template <int Dim>
  Vector<Pack, 2 * width> sum_links(const Crystal::Links& links, const Vector<Pack, 3>& k) const {
    return sum_site_runs<width, width>(links.runs.data(), static_cast<int>(links.runs.size()),
                                       links.weights.data(), turns_of<Dim>(space_.vectors, k));
  }

  /// Σ weight e^(ik·x), with the phase of the cell alone, which changes no eigenvalue.
  std::array<Entry, width> transform(const Crystal::Links& links, const Vector<Pack, 3>& k) const {
    const Vector<Pack, 2 * width> sums =
        dim_ == 1 ? sum_links<1>(links, k) : (dim_ == 2 ? sum_links<2>(links, k) : sum_links<3>(links, k));
    std::array<Entry, width> result;
    for (int c = 0; c < width; ++c) result[c] = {Pack(links.totals[c]) - sums[width + c], sums[c]};
    return result;
  }

  void write_pencil(const Vector<Pack, 3>& k, size_t pencil) {
    const Hermitian a = matrix(pencil), b = matrix(pencil + 1);
    const std::vector<double>& densities = crystal_->densities();
    const int count = order_ / dim_;
    const auto response = [&](int particle, int column)
                              HWY_ATTR -> Entry& { return responses_[particle * order_ + column]; };
    const Crystal::Links& own =
        crystal_->links(0, 0);  // one of each pair ±x, and the same for every particle
    const std::array<Entry, width> alike = transform(own, k);
    for (int p = 0; p < count; ++p) {
      for (int i = 0; i < dim_; ++i) {
        response(p, p * dim_ + i) = {Pack(0), Pack(-2 / densities[p]) * alike[i].im};
        for (int j = 0, c = 3 + triangle(i); j <= i; ++j, ++c)
          b(p * dim_ + i, p * dim_ + j) = {Pack(4 / densities[p]) * (Pack(own.totals[c]) - alike[c].re),
                                           Pack(0)};
      }
      for (int q = 0; q < p; ++q) {
        const Crystal::Links& links = crystal_->links(p, q);
        const std::array<Entry, width> sums = transform(links, k);
        const double weight = 1 / densities[p] + 1 / densities[q];
        for (int i = 0; i < dim_; ++i) {
          response(p, q * dim_ + i) = Pack(-1 / densities[p]) * sums[i];
          response(q, p * dim_ + i) = Pack(1 / densities[q]) * conjugate(sums[i]);
          for (int j = 0; j < dim_; ++j)
            b(p * dim_ + i, q * dim_ + j) = Pack(-weight) * sums[3 + packed(i, j)];
          for (const int end : {p, q}) {
            Pack& at_rest = response(end, end * dim_ + i).re;
            at_rest = at_rest + Pack((end == p ? 1 : -1) * links.totals[i] / densities[end]);
            for (int j = 0; j <= i; ++j) {
              Pack& entry = b(end * dim_ + i, end * dim_ + j).re;
              entry = entry + Pack(weight * links.totals[3 + packed(i, j)]);
            }
          }
        }
      }
    }
    for (int i = 0; i < order_; ++i) {
      for (int j = 0; j <= i; ++j) {
        Entry sum{Pack(0), Pack(0)};
        for (int p = 0; p < count; ++p) sum = product_plus(conjugate(response(p, i)), response(p, j), sum);
        a(i, j) = sum, b(i, j) = b(i, j) - Pack(2) * sum;
      }
    }
  }

  Pack value(const Ask& ask, size_t pencil, const Pack& stress) {
    if (ask.quantity == Quantity::end) return end(ask, pencil);
    const Pack noise = noise_of(ask, stress, Pack(1));
    const double sign = ask.frequency ? -1 : 1;
    const Hermitian d = matrix(0);
    if (ask.quantity == Quantity::value && ask.to_beat < infinity) {
      d.combine(matrix(pencil), stress, matrix(pencil + 1), sign,
                -lesser(Pack(ask.to_beat), -noise) - Pack(0.25) * noise);
      if (!any_below(d.least_pivot(), Pack(tiny))) return Pack(infinity);
    }
    d.combine(matrix(pencil), stress, matrix(pencil + 1), sign, Pack(0));
    const Pack lowest = d.lowest_eigenvalue();
    return ask.quantity == Quantity::guide ? lowest + noise
                                           : if_below(lowest, -noise, lowest, Pack(infinity));
  }

  /// The stable stresses are one interval around 0, so its end can be bisected.
  Pack end(const Ask& ask, size_t pencil) {
    constexpr double least_end = 1e-8;  // below this, rounding alone holds an end from 0
    constexpr int halvings = 39;        // from the whole range to 10⁻¹⁰
    const auto margin = [&](const Pack& t, double roundings = 1) HWY_ATTR {
      matrix(0).combine(matrix(pencil), Pack(sign_of(ask.side)) * t, matrix(pencil + 1), 1,
                        noise_of(ask, t, Pack(1)) + Pack((roundings - 1) * ask.row->noise.constant +
                                                         ask.criterion.threshold * ask.criterion.threshold));
      return matrix(0).least_pivot();
    };
    Pack low(least_end), high(limits::stress);
    const Pack far = margin(Pack(std::min(ask.to_beat * (1 + 1e-6), limits::stress)));
    if (!any_below(far, Pack(tiny))) return Pack(infinity);
    const Pack near = margin(low);
    for (int halving = 0; halving < halvings && any_below(Pack(0), near); ++halving) {
      const Pack middle = root(low * high);
      const Pack here = margin(middle);
      low = if_below(Pack(0), here, middle, low), high = if_below(Pack(0), here, high, middle);
    }
    // An end that moves in step with the rounding is held from 0 by nothing else.
    const Pack stands = lesser(near, -margin(Pack(2) * low, 3));
    return if_below(far, Pack(tiny), if_below(Pack(0), stands, low, Pack(0)), Pack(infinity));
  }

  const SearchSpace& space_;
  int dim_;
  int order_;
  size_t entries_;
  size_t packs_;  ///< of seeds
  bool keeps_;
  bool has_seeds_ = false;
  const Crystal* crystal_ = nullptr;
  Kept<Vector<Pack, 3>> probed_;  ///< the wavevectors of the first pencil
  Kept<Entry> matrices_;
  Kept<Entry> responses_;  ///< [particle][displacement]: of each density
};
