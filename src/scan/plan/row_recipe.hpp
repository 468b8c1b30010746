// What one row is made from, and its state of rest.
#pragma once

#include "model/linear/rest_checks.hpp"
#include "scan/config.hpp"

namespace sphstab {

class RowRecipe {
 public:
  /// The config's kernels must outlive it, unless it is made to `own_kernels`.
  RowRecipe(const Config& config, int64_t kernel_index, double h);

  void own_kernels();

  [[nodiscard]] const std::shared_ptr<const Derivation>& derivation() const { return derivation_; }

  /// How far its sums reach. `sites` hold those that the kernels reach at the row's own h.
  [[nodiscard]] double reach(const SiteLists& sites, double stress) const;
  [[nodiscard]] double plain_reach() const;
  [[nodiscard]] bool has_plain_reach() const;

  [[nodiscard]] RestSetting setting(const SiteLists& sites, double stress) const;
  [[nodiscard]] RestState state(const SiteLists& sites, double stress) const;

  /// Throws a bad-input error unless the lattice can rest in this state.
  void check(const RestState& state) const;

  [[noreturn]] void refuse_not_finite(const RestState& state) const;

  Scheme stepping;  ///< with no sizes
  StepSettings steps;
  bool has_integrator;

 private:
  [[nodiscard]] RestSetting setting_of(const RestState& state) const;

  std::shared_ptr<const Derivation> derivation_;
  std::vector<double> inputs_;
  NamedKernels kernels_;
  std::shared_ptr<const std::vector<Kernel>> owned_;
  bool is_written_;
  const char* inverting_key_ = nullptr;  ///< the key, if any, whose equations invert a matrix
};

}  // namespace sphstab
