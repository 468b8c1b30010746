// A job as a plain type. io/config reads and checks it.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/equations.hpp"
#include "model/kernels/kernel.hpp"
#include "model/kernels/resolution.hpp"
#include "model/lattice/lattice.hpp"
#include "model/physics/scheme.hpp"
#include "scan/keep.hpp"

namespace sphstab {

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
  Vec3 direction{{1, 0, 0}};       ///< a unit vector
  std::vector<Vec3> points = {};   ///< for every kind but the zone
  std::vector<Label> labels = {};  ///< along a path
};

/// An axis that formulas in a config refer to.
struct Parameter {
  /// What it can change, from the dearest to build again.
  enum Part { lattice, kernels, equations, parts };

  std::string name;
  std::vector<double> values;
  bool logarithmic = false;
  std::array<bool, parts> changes{};
};

/// As in "s = 1.5, eps = 0.2". The parameter `left_out` is not named.
std::string values_text(std::span<const Parameter> parameters, std::span<const double> values,
                        int left_out = -1);

struct Config;

/// The plain configs that a config with parameters stands for. One thread uses it.
class Variants {
 public:
  virtual ~Variants() = default;

  /// It holds until the next call. Throws a bad-input error that names the values, if they are not allowed.
  virtual const Config& at(std::span<const double> values) = 0;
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
  bool prove = false;
  Keep keep = {};
  double growth_threshold = 0;
  std::string json = {};  ///< with defaults filled in, in one canonical spelling

  /// If there are any, the members above hold one of their combinations, and only that has been checked.
  std::vector<Parameter> parameters = {};
  int critical = -1;  ///< the parameter whose stable ranges are wanted
  std::function<std::unique_ptr<Variants>(const Config&)> make_variants = {};

  /// Set if a formula uses h. `equations` then has the numbers of the first row.
  std::function<Equations(double h)> equations_at_h = {};

  /// The config of the rows at one h. If that differs from this one, it is made in `own`.
  [[nodiscard]] const Config& at_h(double value, std::optional<Config>& own) const;

  [[nodiscard]] bool varies(Parameter::Part part) const;
  [[nodiscard]] bool maps_steps() const {
    return command == Command::scan && equations.maps_time_step() && keep.has_steps();
  }
  [[nodiscard]] bool stores_ranges() const { return critical >= 0 && keep.has("stable_ranges"); }
  [[nodiscard]] int dim() const { return lattice.dim(); }
  [[nodiscard]] int modes() const {
    return dim() * (lattice.has_basis() ? static_cast<int>(lattice.basis().size()) : 1);
  }

  [[nodiscard]] double reach(const Kernel& kernel) const { return equations.reach(kernel); }
};

}  // namespace sphstab
