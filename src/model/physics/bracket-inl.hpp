// Narrows the range in which a wave turns unstable, as a stress or a time step t rises. Like pencil-inl.hpp,
// this file has no include guard and no namespace.

/// Growth is flat on the stable side, so only the unstable side can be extrapolated. There t is close to a
/// quadratic in the growth, whether that starts as a line or as a square root.
template <class T>
class Bracket {
 public:
  /// Guesses need not halve the range, so only so many trials may be guesses.
  static constexpr int most_guesses = 14;

  SPHSTAB_LANEWISE Bracket()
      : stable(0), unstable(infinity), points_(0), excess_(0), earlier_excess_(0), slope_(0), guess_(0) {}

  /// Takes a trial in the lanes where `busy` is positive. `excess` is positive where the wave grows too fast.
  SPHSTAB_LANEWISE void take(const T& t, const T& excess, const T& busy) {
    const T grows = lesser(busy, excess);
    const auto if_grows = [&](const T& value, const T& otherwise)
                              SPHSTAB_LAMBDA { return if_below(T(0), grows, value, otherwise); };
    const T falls = lesser(excess_ - excess, points_);
    const T slope = (unstable - t) / if_below(T(0), falls, excess_ - excess, T(1));
    const T bends = lesser(falls, points_ - T(1));
    const T bend = (slope_ - slope) / if_below(T(0), bends, earlier_excess_ - excess, T(1));
    const T onset = mul_add(excess, if_below(T(0), bends, bend * excess_, T(0)) - slope, t);
    // A guess stays a little on the unstable side, where it adds a point. The first only finds the slope.
    guess_ =
        if_grows(if_below(T(0), falls, mul_add(T(1.0 / 64), t - onset, onset), T(1 - 0x1p-12) * t), guess_);
    points_ = if_grows(if_below(T(0), falls, points_ + T(1), T(1)), points_);
    slope_ = if_grows(slope, slope_);
    earlier_excess_ = if_grows(excess_, earlier_excess_);
    excess_ = if_grows(excess, excess_);
    unstable = if_grows(t, unstable);
    stable = if_grows(stable, if_below(T(0), busy, t, stable));
  }

  /// The next trial, for a range that is to shrink to `width`. It is `middle` where there is no good guess.
  [[nodiscard]] SPHSTAB_LANEWISE T guess(const T& width, const T& middle) const {
    const T closing = mul_add(T(-0.9), width, unstable);
    return if_below(stable, guess_, if_below(guess_, closing, guess_, closing), middle);
  }

  T stable;
  T unstable;

 private:
  T points_;  ///< on the unstable side, whose growth has fallen from each to the next
  T excess_;  ///< at `unstable`
  T earlier_excess_;
  T slope_;  ///< of t over the excess
  T guess_;
};
