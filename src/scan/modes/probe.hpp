#pragma once

#include "model/lattice/phase.hpp"
#include "model/physics/modes.hpp"
#include "scan/plan/row_model.hpp"

namespace sphstab {

/// Evaluates a row plainly at a few wavevectors, for their modes.
class Probe {
 public:
  /// Both must outlive it.
  Probe(const Lattice& lattice, const RowModel& row);

  /// The solver holds this wave until the next call.
  ModeSolver& at(const Vec3& k);
  ModeSolver& long_wave(const Vec3& direction) { return at(long_wavenumber() * direction); }

  /// The wavenumber that stands for k → 0.
  [[nodiscard]] double long_wavenumber() const {
    return row_.constants.has_gap() ? stand_in_wavenumber : sphstab::long_wavenumber;
  }

  /// Of the last wave.
  [[nodiscard]] const std::vector<double>& sums() const { return sums_; }
  [[nodiscard]] const RowModel& row() const { return row_; }

 private:
  const Lattice& lattice_;
  const RowModel& row_;
  Index3 reach_{};
  std::array<std::vector<Phase>, 3> phases_;  ///< [axis][index + reach]
  std::vector<double> sums_;
  ModeSolver solver_;
};

/// A probe of the row that answers for one stress, which is a frozen one if need be.
class ProbeAtStress {
 public:
  ProbeAtStress(const Lattice& lattice, Probe& own, double stress);

  Probe* operator->() { return frozen_ ? &*frozen_ : &own_; }

 private:
  Probe& own_;
  std::optional<RowModel> row_;
  std::optional<Probe> frozen_;
};

}  // namespace sphstab
