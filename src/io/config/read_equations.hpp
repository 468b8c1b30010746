#pragma once

#include "io/config/node.hpp"
#include "scan/config.hpp"

namespace sphstab {

Equations read_equations(const Node& root, int dim);

std::vector<std::string> integrator_names();

/// The keys `gradient`, `grad_h` and `pressure`, once the formulation is known.
void read_gradient(const Node& root, Equations& equations);

/// Only the parts that hold numbers, which parameters may change.
void read_terms(const Node& root, int dim, Equations& equations);

/// Names the first two features of a config that do not go together.
void refuse_unsupported_combinations(const Node& root, const Config& config);

}  // namespace sphstab
