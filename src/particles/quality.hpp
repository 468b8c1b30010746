#pragma once

#include <array>

#include "particles/particle_scheme.hpp"
#include "particles/spacing.hpp"

namespace sphstab {

/// The figures of a set of particles, which docs/glasses.md defines. Noise is NaN if no particle is inside.
struct Quality {
  double closest = 0;
  double median_nearest = 0;
  double paired = 0;
  double density_bias = 0;
  double density_scatter = 0;
  double force_error = 0;
  double gradient_error = 0;
  int interior = 0;  ///< the particles that the noise is measured on
};

struct QualityFigure {
  const char* name;
  double Quality::*value;
};

constexpr std::array<QualityFigure, 7> quality_figures = {{{"paired", &Quality::paired},
                                                           {"closest", &Quality::closest},
                                                           {"median_nearest", &Quality::median_nearest},
                                                           {"density_bias", &Quality::density_bias},
                                                           {"density_scatter", &Quality::density_scatter},
                                                           {"force_error", &Quality::force_error},
                                                           {"gradient_error", &Quality::gradient_error}}};

Quality measure_quality(const ParticleTree& tree, const Spacing& spacing, const ParticleScheme& scheme,
                        int threads, const Observer& observer);

/// The H at which V_d H^d ρ/m is the scheme's `neighbours` for particle a. `found` gets all within it, and
/// more.
double adapted_support(const ParticleTree& tree, int a, const ParticleScheme& scheme,
                       const std::function<Profile(double)>& kernel, double guess,
                       std::vector<ParticleTree::Neighbour>& found);

/// The most neighbours that one search may give.
size_t most_found(const ParticleScheme& scheme);

}  // namespace sphstab
