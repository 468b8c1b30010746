#pragma once

namespace sphstab {

/// The first value past `inside` at which holds(value) fails, to rounding. It fails at `outside`.
template <class Holds>
double bisect(double inside, double outside, const Holds& holds) {
  constexpr int halvings = 60;
  for (int halving = 0; halving < halvings; ++halving) {
    const double middle = (inside + outside) / 2;
    (holds(middle) ? inside : outside) = middle;
  }
  return outside;
}

}  // namespace sphstab
