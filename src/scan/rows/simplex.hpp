#pragma once

#include <algorithm>

#include "model/physics/matrix.hpp"

namespace sphstab {

struct Vertex {
  Vec3 place;
  double value;
};

/// Nelder and Mead's search for a local minimum of f over the first n coordinates. It needs no
/// derivative, which the critical stress lacks where modes cross. It stops once a value reaches `floor`.
/// NLopt's allocates for each search, and there are millions, of a few microseconds each.
template <class Function>
Vertex simplex_minimum(Function f, int n, const Vertex& start, double step, double floor,
                       double tolerance = 1e-9) {
  std::array<Vertex, 4> simplex{start};
  const auto vertex = [&](const Vec3& place) { return Vertex{place, f(place)}; };
  for (int i = 0; i < n; ++i) {
    Vec3 place = start.place;
    place[i] += step * (0.7 - 0.11 * i);  // uneven, so that no two vertices are images of each other
    simplex[i + 1] = vertex(place);
  }
  for (int iteration = 0; iteration < 120 * n; ++iteration) {
    for (int i = 1; i <= n; ++i) {
      for (int j = i; j > 0 && simplex[j].value < simplex[j - 1].value; --j)
        std::swap(simplex[j], simplex[j - 1]);
    }
    const Vertex& best = simplex[0];
    Vertex& worst = simplex[n];
    Vec3 centre{};
    double size = 0;
    for (int i = 0; i < n; ++i) {
      centre = centre + (1.0 / n) * simplex[i].place;
      size = std::max(size, length(simplex[i + 1].place - best.place));
    }
    // Negative values are wanted to the tolerance. Others only have to show that they stay positive.
    const bool level = worst.value - best.value <= (best.value < 0 ? tolerance : 0.01 * best.value);
    if (best.value <= floor || size < 1e-9 || (level && size < step / 3)) break;
    const auto along = [&](double reach) { return vertex(centre + reach * (centre - worst.place)); };
    const Vertex reflected = along(1);
    if (reflected.value < best.value) {
      worst = std::ranges::min(reflected, along(2), {}, &Vertex::value);
    } else if (reflected.value < simplex[n - 1].value) {
      worst = reflected;
    } else if (const Vertex inner = along(reflected.value < worst.value ? 0.5 : -0.5);
               inner.value < worst.value || n == 1) {
      worst = inner;
    } else {
      for (int i = 1; i <= n; ++i) simplex[i] = vertex(0.5 * (best.place + simplex[i].place));
    }
  }
  return *std::ranges::min_element(simplex.begin(), simplex.begin() + n + 1, {}, &Vertex::value);
}

}  // namespace sphstab
