#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/document.hpp"
#include "config/resolution.hpp"
#include "kernels/kernel.hpp"
#include "lattice/lattice.hpp"
#include "physics/scheme.hpp"

namespace sphstab {

class Node;

enum class Command { scan, dispersion, simulate };

std::string name_of(Command command);

/// Which wavevectors to visit.
struct Sampling {
  enum class Kind { zone, direction, list, path };
  struct Label {
    std::string name;
    int index;
  };
  Kind kind = Kind::zone;
  int zone = 0;
  Vec3 direction{{1, 0, 0}};  ///< a unit vector
  std::vector<Vec3> points;   ///< for every kind but the zone
  std::vector<Label> labels;  ///< along a path
};

/// The discretised equations.
struct Equations {
  enum class Formulation { conservative, difference, split };
  struct Viscosity {
    double alpha;
    double eta;  ///< over h
  };
  struct ArtificialStress {
    double epsilon;
    double exponent;
    double reference_q;  ///< where the reference W is taken; 0 for r = Δx
  };
  bool summation = true;
  bool adaptive = false;
  Formulation formulation = Formulation::conservative;
  std::optional<Viscosity> viscosity;
  std::optional<ArtificialStress> artificial_stress;
  std::optional<Kernel> force_kernel;
  double stress_offset = 0;

  [[nodiscard]] double stress_sign() const { return formulation == Formulation::split ? -1 : 1; }

  /// The background of the part of the stress that is treated conservatively, which alone enters D.
  [[nodiscard]] double effective(double stress) const { return stress_offset + stress_sign() * stress; }
  [[nodiscard]] double given(double effective) const {
    return (effective - stress_offset) * stress_sign() + 0.0;
  }
};

struct SimulationSettings {
  enum class Mode { fastest, longitudinal, transverse };
  Mode mode = Mode::fastest;
  double amplitude = 0;
  double run_on = 0;  ///< how long the exported particles evolve; 0 to choose
  int cells = 0;      ///< particles along each side of the exported box
};

/// A checked config for `scan`, `dispersion` or `simulate`.
struct Config {
  Command command = Command::scan;
  Lattice lattice;
  std::vector<Kernel> kernels = {};
  Measure measure = Measure::h_over_dx;
  std::vector<double> resolution = {};      ///< in that measure
  std::vector<std::vector<double>> h = {};  ///< [kernel][resolution]
  std::vector<double> stress = {};
  Sampling k = {};
  Equations equations = {};
  bool refine = true;
  bool symmetry = true;
  bool poisson = false;
  double growth_threshold = 0;
  SimulationSettings simulation = {};
  std::string json = {};  ///< with defaults filled in, in one canonical spelling

  [[nodiscard]] int dim() const { return lattice.dim(); }
  [[nodiscard]] Scheme scheme() const;

  /// How far, in h, any kernel of the scheme reaches.
  [[nodiscard]] double reach(const Kernel& kernel) const;
};

Config read_config(const Source& source, Command command);

/// The pieces that other configs share.
std::vector<std::string> config_keys();
Lattice read_lattice(const Node& node);
std::vector<Kernel> read_kernels(const Node& node, int dim);
Kernel read_one_kernel(const Node& node, int dim);
Sampling read_sampling(const Node& node, const Lattice& lattice);

}  // namespace sphstab
