#include "particles/fast_kernel.hpp"

#include <algorithm>
#include <cmath>

namespace sphstab {
namespace {

constexpr size_t most_terms = 8;

/// Each term is what its piece adds to the one outside it. For a B-spline that is a single power.
std::vector<FastKernel::Term> terms_of(const Piecewise& shape, double support, double scale) {
  std::vector<FastKernel::Term> terms;
  for (size_t i = 0; i < shape.pieces.size(); ++i) {
    Polynomial added = shape.pieces[i].polynomial;
    if (i + 1 < shape.pieces.size()) {
      const Polynomial outer =
          recentred(shape.pieces[i + 1].polynomial,
                    shape.pieces[i].end - static_cast<long double>(shape.pieces[i + 1].end));
      added.resize(std::max(added.size(), outer.size()));
      for (size_t n = 0; n < outer.size(); ++n) added[n] -= outer[n];
    }
    FastKernel::Term term{shape.pieces[i].end / support, -1, {}, {}};
    for (int n = 0; n < std::ssize(added); ++n) {
      const double coefficient = static_cast<double>(added[n]) * scale * std::pow(-support, n);
      if (term.lowest < 0 && std::abs(coefficient) < 1e-9) continue;
      if (term.lowest < 0) term.lowest = n;
      if (n > term.lowest) term.following.insert(term.following.begin(), term.leading);
      term.leading = {coefficient, -n * coefficient, n * (n - 1) * coefficient};
    }
    if (term.lowest >= 0 && term.lowest < 3) return {};  // a jump in W, W′ or W″ does not vanish with t
    if (term.lowest > 0) terms.push_back(std::move(term));
  }
  return terms;
}

}  // namespace

FastKernel::FastKernel(const Kernel& kernel) {
  const double support = kernel.support();
  const double scale = std::pow(support, kernel.dim());
  centre = scale * kernel.at(0).value;
  if (const auto& shape = kernel.shape().polynomial; shape && shape->pieces.size() <= most_terms)
    terms = terms_of(*shape, support, scale * kernel.normalisation());
  if (!terms.empty() && std::ssize(terms) == terms[0].lowest / 2 + 1 &&
      std::ranges::all_of(
          terms, [&](const Term& term) { return term.lowest == terms[0].lowest && term.following.empty(); }))
    spline_degree = terms[0].lowest;
  const double step = support / intervals;
  const auto node = [&](double place) {
    const Profile f = kernel.at(place * step);
    return Profile{scale * f.value, scale * step * f.slope, scale * step * step * f.curvature};
  };
  for (int i = 0; i < intervals; ++i) {
    const Profile a = node(i * (1 + 1e-14));  // just inside, in case a derivative jumps at an end
    const Profile b = node((i + 1) * (1 - 1e-14));
    const double rise = b.value - a.value - a.slope - a.curvature / 2;
    const double turn = b.slope - a.slope - a.curvature;
    const double bend = b.curvature - a.curvature;
    table.insert(table.end(), {a.value, a.slope, a.curvature / 2, 10 * rise - 4 * turn + bend / 2,
                               -15 * rise + 7 * turn - bend, 6 * rise - 3 * turn + bend / 2});
  }
  table.resize(table.size() + table_terms);  // zeros, for all that lies outside
}

}  // namespace sphstab
