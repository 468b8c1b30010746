// The whole C++ interface. Configs are the JSON text that docs/config.md describes, which ScanConfig writes
// for the common case. Names of arrays are the keys of docs/result.md. Every function throws sphstab::Error.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "sphstab/error.hpp"

#pragma GCC visibility push(default)
namespace sphstab {

struct Options {
  std::string backend =
      {};           ///< "auto", "cpu", "cuda" or "cuda-host"; empty for SPHSTAB_BACKEND, or else "auto"
  int threads = 0;  ///< 0 for every core that the process may use

  /// Called often, on the calling thread, with the fraction done. Return false to stop the work.
  std::function<bool(double)> progress = {};
};

/// A scan over all wavevectors, as in scan(config.json()). Each member is the config's key of that name.
struct ScanConfig {
  std::string lattice = "fcc";
  std::vector<std::string> kernels = {"cubic"};
  std::vector<double> h_over_dx = {1.2};
  std::vector<double> stress = {0.6};
  int zone = 24;                ///< wavevectors along each axis, from which the search starts
  std::string equations = {};   ///< their text, a file or a name from the library; empty for standard SPH
  std::string integrator = {};  ///< if it is given, the result has "max_time_step" and "max_courant"

  [[nodiscard]] std::string json() const;
};

/// One dimension of an array. Those that only count, such as "kernel" and "mode", have the values 0, 1, 2, …
struct Axis {
  std::string name;
  std::vector<double> values;
};

/// Doubles in row-major order. An unbounded end is ±∞, and what does not exist is NaN.
struct Array {
  std::vector<std::size_t> shape;
  std::vector<double> values;
};

/// A finished scan or dispersion job. Copies share its numbers.
class Result {
 public:
  [[nodiscard]] std::vector<std::string> kernels() const;
  [[nodiscard]] std::vector<double> stress() const;

  /// One key for all kernels, as [kernel][h]…. A member of an object is named as in "critical_stress.upper".
  /// Each parameter adds an axis after the kernel's, and "parameters.eps" gives the values of one.
  /// A dispersion's wavevectors are "k", as [k][component] unless parameters move them.
  [[nodiscard]] Array array(const std::string& name) const;

  /// The dimensions of that array, from the slowest. "h" is in the measure in which the config gives it.
  [[nodiscard]] std::vector<Axis> axes(const std::string& name) const;

  /// What the program would warn of.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// As JSON text, with its defaults filled in.
  [[nodiscard]] std::string config() const;

  /// The ending chooses the format, as it does for the program. The file appears whole or not at all.
  void save(const std::string& path) const;

 private:
  struct Data;
  explicit Result(std::shared_ptr<const Data> data);
  friend Result scan(std::string_view config, const Options& options);
  friend Result dispersion(std::string_view config, const Options& options);

  std::shared_ptr<const Data> data_;
};

Result scan(std::string_view config, const Options& options = {});
Result dispersion(std::string_view config, const Options& options = {});

std::string version();

}  // namespace sphstab
#pragma GCC visibility pop
