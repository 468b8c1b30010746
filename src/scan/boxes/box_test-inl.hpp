// The test that a matrix series is positive definite throughout a box, for one box in each lane. Like
// pencil-inl.hpp, this file has no include guard and no namespace.
//
// The matrix is enclosed by its Taylor polynomial at the centre, and turned into the centre's eigenframe. A
// soft mode's axis turns as k moves, and a bound on the entries would count the stiff modes' share of that
// against it. So a congruence that is linear in k first cancels that coupling, which keeps definiteness as it
// is.

/// A polynomial over the box [−1, 1]^Dim, and a bound on how far the true function is from it.
template <class T, int Dim>
struct Enclosure {
  static constexpr int terms = Monomials::count<Dim>;

  std::array<T, terms> term;
  T slack;

  /// Adds `other` times the linear function with this slope.
  SPHSTAB_LANEWISE void add_product(const Monomials& monomials, const Vector<T, Dim>& slope,
                                    const Enclosure& other) {
    T beyond = other.slack;
    T steepness(0);
    for (int axis = 0; axis < Dim; ++axis) steepness = steepness + magnitude(slope[axis]);
    for (int m = 0; m < terms; ++m) {
      if (monomials.raised[m][0] < 0) beyond = beyond + magnitude(other.term[m]);
      for (int axis = 0; axis < Dim && monomials.raised[m][0] >= 0; ++axis) {
        T& product = term[monomials.raised[m][axis]];
        product = mul_add(slope[axis], other.term[m], product);
      }
    }
    slack = mul_add(steepness, beyond, slack);
  }

  /// How far the terms above first order can take it down, or with `either_way` from its tangent.
  [[nodiscard]] SPHSTAB_LANEWISE T bend(const Monomials& monomials, bool either_way) const {
    T total = slack;
    for (int m = Dim + 1; m < terms; ++m) {
      const Index3& power = monomials.power[m];
      const bool is_square = (power[0] | power[1] | power[2]) % 2 == 0;
      total = total + (is_square && !either_way ? greater(-term[m], T(0)) : magnitude(term[m]));
    }
    return total;
  }
};

template <class T, int Dim>
class BoxTest {
 public:
  static constexpr int powers = MatrixSeries::order + 1;

  /// (i n δ)ᵖ e^(inθ)/p!, for each p.
  using Factors = std::array<ComplexOf<T>, powers>;

  /// How many `Factors` a test needs room for.
  static constexpr int room_for(const Index3& reach) { return 2 * (reach[1] + reach[2] + 1); }

  /// Gives 1 if the matrix is definite throughout, −1 if it is not so at the centre, and otherwise 0.
  SPHSTAB_OUTLINED T run(const SeriesView& series, const Vector<T, 3>& centre, const T& half_width,
                         const T& remainder, Factors* room) {
    monomials_ = series.monomials;
    factors_ = {room + series.reach[1], room + 2 * series.reach[1] + 1 + series.reach[2]};
    expand(series, centre, half_width);
    Symmetric<T, Dim> middle = coefficient(0);
    const Frame<T, Dim> frame = eigenframe(middle);
    for (int m = 0; m < terms; ++m) {
      const Symmetric<T, Dim> turned = rotated(coefficient(m), frame);
      for (int e = 0; e < entries; ++e) entry_[e].term[m] = turned.entry[e];
    }
    const T lowest = entry_[0].term[0];
    for (int e = 0; e < entries; ++e) entry_[e].slack = T(0);
    for (int i = 0; i < Dim; ++i) at(i, i).term[0] = at(i, i).term[0] - remainder;
    for (int stiff = Dim - 1; stiff > 0; --stiff) {
      for (int soft = 0; soft < stiff; ++soft) decouple(soft, stiff);
    }
    return if_below(T(0), least_pivot_at_corners(), T(1), if_below(lowest, T(0), T(-1), T(0)));
  }

 private:
  using Entry = Enclosure<T, Dim>;
  static constexpr int terms = Entry::terms;
  static constexpr int entries = triangle_of<Dim>;

  SPHSTAB_LANEWISE Entry& at(int i, int j) { return entry_[packed(i, j)]; }

  [[nodiscard]] SPHSTAB_LANEWISE Symmetric<T, Dim> coefficient(int m) const {
    Symmetric<T, Dim> matrix;
    for (int e = 0; e < entries; ++e) matrix.entry[e] = entry_[e].term[m];
    return matrix;
  }

  SPHSTAB_LANEWISE static Factors factors_of(int n, const T& phase, const T& half_width) {
    const T turns = phase * T(n * (0.5 / pi));
    const Turn<T> turn = turn_by(turns - nearest_whole(turns));
    Factors factors;
    factors[0] = {T(1) - turn.versine, turn.sine};
    for (int p = 1; p < powers; ++p)
      factors[p] = (T(1.0 * n / p) * half_width) * ComplexOf<T>{-factors[p - 1].im, factors[p - 1].re};
    return factors;
  }

  /// The sums factor by axis: first along each line, then over the lines of a plane, and then over the
  /// planes.
  SPHSTAB_OUTLINED void expand(const SeriesView& series, const Vector<T, 3>& centre, const T& half_width) {
    for (int axis = 1; axis < 3; ++axis) {
      for (int n = -series.reach[axis]; n <= series.reach[axis]; ++n)
        factors_[axis - 1][n] = factors_of(n, centre[axis], half_width);
    }
    for (int e = 0; e < entries; ++e) {
      for (int m = 0; m < terms; ++m) entry_[e].term[m] = T(0);
    }
    const double* coefficients = series.coefficients;
    const SeriesLine* const end = series.lines + series.line_count;
    for (const SeriesLine* line = series.lines; line != end;) {
      for (int e = 0; e < entries * powers * powers; ++e)
        plane_[e / powers / powers][e / powers % powers][e % powers] = {T(0), T(0)};
      const int n0 = line->n0;
      for (; line != end && line->n0 == n0; coefficients += line++->count * entries) {
        const Factors& across = factors_[0][line->n1];
        for (int e = 0; e < entries; ++e) {
          const Factors along = sum_line(*line, coefficients + e);
          SPHSTAB_UNROLL for (int q = 0; q < (Dim > 1 ? powers : 1); ++q) {
            SPHSTAB_UNROLL for (int r = 0; r < powers - q; ++r) plane_[e][q][r] =
                product_plus(across[q], along[r], plane_[e][q][r]);
          }
        }
      }
      const Factors outer = factors_of(n0, centre[0], half_width);
      for (int e = 0; e < entries; ++e) {
        for (int m = 0; m < terms; ++m) {
          const Index3& power = monomials_->power[m];
          entry_[e].term[m] = entry_[e].term[m] + (outer[power[0]] * plane_[e][power[1]][power[2]]).re;
        }
      }
    }
  }

  SPHSTAB_LANEWISE Factors sum_line(const SeriesLine& line, const double* coefficients) const {
    Factors sum;
    SPHSTAB_UNROLL for (int r = 0; r < powers; ++r) sum[r] = {T(0), T(0)};
    const Factors* factors = &factors_[1][line.first];
    for (int i = 0; i < line.count; ++i) {
      const T weight(coefficients[i * entries]);
      SPHSTAB_UNROLL for (int r = 0; r < powers; ++r) sum[r] = {mul_add(weight, factors[i][r].re, sum[r].re),
                                                                mul_add(weight, factors[i][r].im, sum[r].im)};
    }
    return sum;
  }

  /// Adds to the soft row and column the multiple of the stiff ones that cancels their coupling to first
  /// order.
  SPHSTAB_OUTLINED void decouple(int soft, int stiff) {
    T steepness(0);
    for (int axis = 0; axis < Dim; ++axis) steepness = steepness + magnitude(at(soft, stiff).term[1 + axis]);
    const T stiffness = at(stiff, stiff).term[0];
    const T scale = if_below(steepness, stiffness, T(-1) / greater(stiffness, T(tiny)), T(0));
    Vector<T, Dim> slope;
    for (int axis = 0; axis < Dim; ++axis) slope[axis] = scale * at(soft, stiff).term[1 + axis];
    at(soft, soft).add_product(*monomials_, slope, at(soft, stiff));
    for (int other = 0; other < Dim; ++other) {
      if (other != soft) at(soft, other).add_product(*monomials_, slope, at(stiff, other));
    }
    at(soft, soft).add_product(*monomials_, slope, at(soft, stiff));
  }

  /// The higher terms go to the diagonal by Gershgorin's scaled discs. What is left is affine, and so is
  /// definite throughout if it is at each corner.
  SPHSTAB_OUTLINED T least_pivot_at_corners() {
    Symmetric<T, Dim> middle = coefficient(0);
    for (int i = 0; i < Dim; ++i) {
      middle(i, i) = middle(i, i) - at(i, i).bend(*monomials_, false);
      for (int j = 0; j < i; ++j) {
        const T ratio = root(greater(at(j, j).term[0], T(1e-30)) / greater(at(i, i).term[0], T(1e-30)));
        const T bend = at(i, j).bend(*monomials_, true);
        middle(j, j) = middle(j, j) - bend * ratio;
        middle(i, i) = middle(i, i) - bend / ratio;
      }
    }
    T least(1);
    for (int corner = 0; corner < 1 << Dim; ++corner) {
      Symmetric<T, Dim> matrix = middle;
      for (int e = 0; e < entries; ++e) {
        for (int axis = 0; axis < Dim; ++axis)
          matrix.entry[e] =
              mul_add(T((corner >> axis & 1) * 2 - 1.0), entry_[e].term[1 + axis], matrix.entry[e]);
      }
      // A pivot of 0 would hide its couplings, and a comparison with NaN fails.
      least = if_below(T(tiny), last_pivot(matrix), least, T(-1));
      least = if_below(T(tiny), matrix(0, 0), least, T(-1));
      if constexpr (Dim == 3)
        least = if_below(T(tiny), last_pivot(diagonal_block<2, 0>(matrix)), least, T(-1));
    }
    return least;
  }

  std::array<Entry, entries> entry_;
  std::array<std::array<Factors, powers>, entries> plane_;
  std::array<Factors*, 2> factors_;  ///< of the last two phases, from n = 0 each way
  const Monomials* monomials_;
};
