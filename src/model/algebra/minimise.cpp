#include "model/algebra/minimise.hpp"

#include <lbfgs.h>

#include <algorithm>
#include <exception>
#include <limits>
#include <memory>

namespace sphstab {
namespace {

struct Descent {
  const Objective& objective;
  const std::function<bool(int, double)>& keep_going;
  int steps = 0;
  bool ended = false;
  std::exception_ptr failure = {};  ///< which must not pass through the C library

  static double evaluate(void* self, const double* x, double* gradient, int n, double /*step*/) {
    auto& descent = *static_cast<Descent*>(self);
    try {
      if (!descent.failure) return descent.objective({x, size_t(n)}, {gradient, size_t(n)});
    } catch (...) {
      descent.failure = std::current_exception();
    }
    std::fill_n(gradient, n, 0);
    return std::numeric_limits<double>::max();
  }

  static int report(void* self, const double*, const double*, double, double, double gradient_length, double,
                    int, int, int) {
    auto& descent = *static_cast<Descent*>(self);
    descent.ended = !descent.keep_going(++descent.steps, gradient_length);
    return descent.ended ? 1 : 0;
  }
};

}  // namespace

int minimise(const Objective& objective, std::vector<double>& x,
             const std::function<bool(int, double)>& keep_going) {
  lbfgs_parameter_t settings;
  lbfgs_parameter_init(&settings);
  settings.m = 6;
  settings.epsilon = 0;
  settings.max_linesearch = 12;
  // A vector build of the library wants whole blocks of eight, and its own alignment.
  const auto padded = static_cast<int>((x.size() + 7) / 8 * 8);
  const Objective unpadded = [&](std::span<const double> at, std::span<double> gradient) {
    std::fill(gradient.begin() + std::ssize(x), gradient.end(), 0);
    return objective(at.first(x.size()), gradient.first(x.size()));
  };
  const std::unique_ptr<double, void (*)(double*)> place(lbfgs_malloc(padded), lbfgs_free);
  if (!place) throw std::bad_alloc();
  std::fill(std::copy(x.begin(), x.end(), place.get()), place.get() + padded, 0);
  Descent descent{unpadded, keep_going};
  for (int before = -2;
       !descent.ended && descent.steps > before + 1;) {  // after a failed line search, start afresh
    before = descent.steps;
    const int status =
        lbfgs(padded, place.get(), nullptr, Descent::evaluate, Descent::report, &descent, &settings);
    if (descent.failure) std::rethrow_exception(descent.failure);
    if (status == LBFGSERR_OUTOFMEMORY) throw std::bad_alloc();
  }
  std::copy_n(place.get(), x.size(), x.begin());
  return descent.steps;
}

}  // namespace sphstab
