// What can be known of all the waves of a row at once. The quick solvers rest on it.
#pragma once

#include "model/linear/row_system.hpp"

namespace sphstab {

/// Without its programs.
WaveSystem structure_of(const RowSystem& system, std::span<const BondWeights> bonds);

/// Bounds on the error of ω².
struct Noises {
  Noise precise;
  RoughNoise rough;
};

/// `reach2` is that of the channels.
Noises noises_of(const RowSystem& system, const WaveSystem& structure, double reach2, const Scheme& scheme);

/// The channels of a pencil, as combinations of a derivation's.
struct PencilForm {
  struct Share {
    int channel, source;
    double factor;
  };

  Form form = Form::programmed;  ///< if it is no pencil
  std::vector<Share> shares = {};
};

PencilForm pencil_form_of(const RowSystem& system, const WaveSystem& structure);

/// They have no weights in a graph.
std::span<const Channel> channels_of_pencil(int dim, Form form);

}  // namespace sphstab
