#include "scan/modes/mode_shape.hpp"

#include <algorithm>

namespace sphstab {
namespace {

using Amplitudes = std::vector<std::complex<double>>;

/// A motion is along k, or across it, if no more than this share of its square is otherwise: within 23°.
constexpr double stray_share = 0.15;

/// A wave of at most so many rows moves each row against a neighbour.
constexpr double rows_in_pairing_wave = 3;

/// A cell's particles move against each other if their centre has less than this share of the squared motion.
constexpr double centre_share = 0.1;

ModeShape undamped_mode(ModeSolver& wave, int polarisation, double stress, int mode) {
  if (wave.scheme().particles > 1) {
    Eigenpair pair = wave.cell_modes(stress, true).at(mode);
    const double omega2 = pair.value.real();
    return {.frequency = omega2 > wave.noise().at(stress) ? std::sqrt(omega2) : 0,
            .displacement = std::move(pair.vector)};
  }
  const Motion motion = wave.motion(polarisation, side_of(stress));
  const Modes modes = undamped_modes(motion, stress, wave.noise());
  const auto& vector = modes.polarisation.row[mode].entry;
  return {.frequency = std::sqrt(std::max(modes.omega2[mode], 0.0)),
          .displacement = {vector.begin(), vector.begin() + motion.a.n}};
}

ModeShape fastest_mode(ModeSolver& wave, const RowConstants& row, int polarisation, double stress) {
  const int side = side_of(stress);
  if (has_definite_test(wave.scheme(), row, side) && !row.sides.at(side).is_damped)
    return undamped_mode(wave, polarisation, stress, 0);
  Eigenpair pair = wave.fastest_mode(stress, polarisation);
  const double turning = pair.value.imag();
  ModeShape shape{.frequency = turning * turning > wave.noise().at(stress) ? -turning : 0,
                  .displacement = std::move(pair.vector)};
  if (shape.frequency < 0 &&
      wave.scheme().variables[rates_matrix].parts == 1) {  // its conjugate is a mode too
    shape.frequency = turning;
    for (auto& entry : shape.displacement) entry = std::conj(entry);
  }
  shape.from_step = wave.scheme().stepped() && wave.growth_rate_without_steps(stress, polarisation) == 0;
  return shape;
}

/// In Cartesian components, with the phase of each particle's own place.
Amplitudes in_space(Amplitudes displacement, const Lattice& lattice, const ModeChoice& choice) {
  const int dim = lattice.dim();
  for (size_t i = 0; i < displacement.size() && lattice.has_basis(); ++i)
    displacement[i] *= std::polar(1.0, -dot(choice.k, lattice.basis()[i / dim]));
  if (choice.polarisation == all_modes) return displacement;
  const Matrix frame = frame_matrix(dim, unit_along(choice.k));
  Amplitudes whole(dim);
  for (int i = 0; i < std::ssize(displacement) * dim; ++i)
    whole[i % dim] += displacement[i / dim] * frame(block_first(dim, choice.polarisation) + i / dim, i % dim);
  return whole;
}

/// Also chooses the phase that moves the cell at the origin most. At the zone's edge another may move
/// nothing.
void normalise(Amplitudes& displacement, const Lattice& lattice, const Vec3& k) {
  const int dim = lattice.dim();
  std::complex<double> squares;
  std::vector<double> lengths(displacement.size() / dim);
  for (size_t i = 0; i < displacement.size(); ++i) {
    const double phase = lattice.has_basis() ? dot(k, lattice.basis()[i / dim]) : 0;
    squares += displacement[i] * displacement[i] * std::polar(1.0, 2 * phase);
    lengths[i / dim] += std::norm(displacement[i]);
  }
  const auto factor = std::polar(1 / std::sqrt(std::ranges::max(lengths) + tiny), -std::arg(squares) / 2);
  for (auto& entry : displacement) entry *= factor;
}

ModeShape::Kind kind_of(const Amplitudes& displacement, const Lattice& lattice, const Vec3& k) {
  using Kind = ModeShape::Kind;
  const int dim = lattice.dim();
  const size_t particles = displacement.size() / dim;
  const Vec3 shortest = lattice.fold(k);
  double total = 0;
  std::array<std::complex<double>, 3> centre{};
  for (size_t i = 0; i < displacement.size(); ++i) {
    total += std::norm(displacement[i]);
    centre.at(i % dim) += displacement[i];
  }
  if (total < 0.5) return Kind::still;
  const double together = std::norm(centre[0]) + std::norm(centre[1]) + std::norm(centre[2]);
  if (together < centre_share * total * static_cast<double>(particles)) return Kind::within_cell;
  // On the zone's edge a wave has several shortest wavevectors, and to be along any of them closes up rows.
  std::vector<Vec3> images = {lattice.has_basis() ? k : shortest};
  for (const Vec3& face : lattice.zone_faces()) {
    for (const Vec3& image : {shortest - face, shortest + face}) {
      if (!lattice.has_basis() && length(image) < length(shortest) * (1 + 1e-3)) images.push_back(image);
    }
  }
  double share = 0;
  for (const Vec3& image : images) {
    const Vec3 unit = unit_along(image);
    share = std::max(share,
                     std::norm(centre[0] * unit[0] + centre[1] * unit[1] + centre[2] * unit[2]) / together);
  }
  if (share < stray_share) return Kind::slide;
  if (share < 1 - stray_share) return Kind::oblique;
  return length(images[0]) * lattice.nearest_neighbour() * rows_in_pairing_wave >= 2 * pi ? Kind::pair
                                                                                          : Kind::bunch;
}

}  // namespace

ModeShape shape_of(const Config& config, Probe& probe, const ModeChoice& choice) {
  const Lattice& lattice = config.lattice;
  const double stress = config.equations.effective(choice.stress);
  ProbeAtStress own(lattice, probe, stress);
  ModeSolver& wave = own->at(choice.k);
  if (choice.mode == ModeChoice::roots) return {.displacement = wave.band_roots(stress)};
  ModeShape shape = choice.mode == ModeChoice::fastest
                        ? fastest_mode(wave, own->row().constants, choice.polarisation, stress)
                        : undamped_mode(wave, choice.polarisation, stress, choice.mode);
  shape.displacement = in_space(std::move(shape.displacement), lattice, choice);
  normalise(shape.displacement, lattice, choice.k);
  shape.kind = kind_of(shape.displacement, lattice, choice.k);
  return shape;
}

}  // namespace sphstab
