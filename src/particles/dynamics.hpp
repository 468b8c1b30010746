// A scheme's nonlinear equations on moving particles. They share their text and kernels with the scanner, and
// none of its derivation, so agreement between the two is a real check.
#pragma once

#include "model/equations.hpp"
#include "particles/graph_values.hpp"
#include "particles/implicit.hpp"

namespace sphstab {

/// The equations, and the state that they are at rest in.
struct Fluid {
  SchemeText text;
  const Equations& equations;  ///< for the force's kernel and the integrator
  const Kernel& kernel;
  const Lattice& lattice;
  double h;
  double stress;
  bool is_glass = false;  ///< it is solved to fewer digits, and need not start at rest
};

/// How far each field of each particle is from rest, or the rates of those. The first fields are x and v.
class ParticleState {
 public:
  ParticleState() = default;
  ParticleState(int dim, int fields, int particles)
      : dim_(dim), particles_(particles), values_(size_t(fields) * particles) {}

  [[nodiscard]] bool empty() const { return values_.empty(); }
  [[nodiscard]] int fields() const { return static_cast<int>(values_.size()) / particles_; }
  [[nodiscard]] std::vector<double>& values() { return values_; }
  [[nodiscard]] const std::vector<double>& values() const { return values_; }

  double& operator()(int field, int a) { return values_[size_t(field) * particles_ + a]; }
  double operator()(int field, int a) const { return values_[size_t(field) * particles_ + a]; }
  [[nodiscard]] Vec3 x(int a) const { return vector_at(0, a); }
  [[nodiscard]] Vec3 v(int a) const { return vector_at(dim_, a); }

  /// Adds factor × rates to the fields from `first` to `end`, which is all of them unless it is given.
  ParticleState& add(double factor, const ParticleState& rates, int first = 0, int end = -1);

 private:
  [[nodiscard]] Vec3 vector_at(int first, int a) const {
    return {{(*this)(first, a), dim_ > 1 ? (*this)(first + 1, a) : 0, dim_ > 2 ? (*this)(first + 2, a) : 0}};
  }

  int dim_ = 1;
  int particles_ = 1;
  std::vector<double> values_;
};

class Dynamics {
 public:
  Dynamics(const Fluid& fluid, Neighbourhood& neighbourhood);
  Dynamics(const Dynamics&) = delete;
  Dynamics& operator=(const Dynamics&) = delete;

  [[nodiscard]] int count() const { return neighbourhood_.count(); }
  [[nodiscard]] ParticleState at_rest() const { return {system_.dim, system_.fields, count()}; }
  [[nodiscard]] const Scheme& stepping() const { return stepping_; }
  [[nodiscard]] const EquationSystem& system() const { return system_; }

  /// The fields that have rates.
  [[nodiscard]] std::vector<int> evolved_fields() const;

  /// Of the text, which must be positive and change no sum at rest.
  void set_number(const std::string& name, double value);

  ParticleState rates(const ParticleState& state);

  /// About the largest rate of any small disturbance, by power iteration.
  double fastest_rate();

  /// One cycle, lasting `dt`, of the scheme's integrator, or else a step of the classical Runge–Kutta method.
  /// `kept` has the rates that some integrators carry from step to step, and may start empty.
  void advance(ParticleState& state, ParticleState& kept, double dt);

  // Of the state last given to rates(). Equations without `rho` have a density of 1.
  [[nodiscard]] std::vector<double> densities() const { return values_named("rho", 1); }
  [[nodiscard]] std::vector<double> smoothing_lengths() const { return values_named("h", h_); }
  [[nodiscard]] std::vector<double> nearest_distances() const;
  [[nodiscard]] size_t pairs() const { return pairs_.size() / 2; }

 private:
  void plan_steps();
  void find_pairs(const ParticleState& state);
  void solve();
  [[nodiscard]] std::vector<double> values_named(const std::string& name, double otherwise) const;

  /// The field of an evolved density, or else the count of fields.
  [[nodiscard]] int density_field() const;
  void advance_in_stages(ParticleState& state, double dt);
  void advance_by_polynomial(ParticleState& state, double dt);
  void advance_by_leapfrog(ParticleState& state, ParticleState& kept, double dt);

  EquationSystem system_;
  Scheme stepping_;
  Neighbourhood& neighbourhood_;
  double h_;
  bool is_glass_;
  GraphValues values_;
  double rest_reach_;
  bool has_moving_supports_ = false, has_pairs_at_rest_ = false;
  std::vector<NodeId> equations_, steps_;
  std::vector<NodeId> steps_of_solving_,
      steps_of_residuals_;   ///< the first before the iteration, the second in it
  std::vector<int> solved_;  ///< fields
  std::optional<ImplicitSolver> solver_;
  std::vector<double> rest_, drift_;  ///< [field]: its value and its rate at rest
  ParticleState fields_;              ///< whole, and not from rest
  Pairs pairs_;
};

}  // namespace sphstab
