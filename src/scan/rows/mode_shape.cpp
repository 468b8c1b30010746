#include "scan/rows/mode_shape.hpp"

#include <algorithm>

#include "model/physics/modes.hpp"
#include "scan/basis/crystal.hpp"

namespace sphstab {
namespace {

using Amplitudes = std::vector<std::complex<double>>;

/// A motion is along k, or across it, if no more than this share of its square is otherwise: within 23°.
constexpr double stray_share = 0.15;

/// A wave of at most so many rows moves each row against a neighbour.
constexpr double rows_in_pairing_wave = 3;

/// A cell's particles move against each other if their centre has less than this share of the squared motion.
constexpr double centre_share = 0.1;

ModeShape undamped_mode(const Motion& motion, double stress, const Noise& noise, int mode) {
  const Modes modes = modes_of(motion, stress, noise);
  const auto& vector = modes.polarisation.row[mode].entry;
  return {.frequency = std::sqrt(std::max(modes.omega2[mode], 0.0)),
          .displacement = {vector.begin(), vector.begin() + motion.a.n}};
}

ModeShape fastest_mode(Motion motion, double stress, const Noise& noise) {
  if (!motion.parts || (motion.definite() && !motion.viscous)) return undamped_mode(motion, stress, noise, 0);
  Square<double, most_roots> entries;
  const int order = write_system(motion.scheme, *motion.parts, stress, entries);
  DenseMatrix system(order, order);
  for (int i = 0; i < order * order; ++i) system(i / order, i % order) = entries[i / order][i % order];
  const auto root_of = [&](const Eigenpair& pair) {
    return exponent_of(motion.scheme, {pair.value.real(), pair.value.imag()});
  };
  const Eigenpair pair =
      std::ranges::max(eigenpairs(system), {}, [&](const Eigenpair& each) { return root_of(each).re; });
  const double turning = root_of(pair).im;
  ModeShape shape{.frequency = turning * turning > noise.at(stress) ? std::abs(turning) : 0,
                  .displacement = {pair.vector.begin(), pair.vector.begin() + motion.a.n}};
  for (auto& entry : shape.displacement) entry = turning > 0 ? std::conj(entry) : entry;
  if (motion.scheme.stepped()) {
    motion.scheme.stepper = Stepper::exact;
    shape.from_step = growth_rate(motion, stress, noise) == 0;
  }
  return shape;
}

ModeShape bravais_mode(Probe& probe, const ModeChoice& choice, double stress, int dim) {
  const Wave wave = probe.at(choice.k);
  const Motion motion = probe.motion(wave, choice.polarisation, side_of(stress));
  const Noise noise = probe.row().constants.noise.within(wave.k2);
  ModeShape shape = choice.mode == ModeChoice::fastest ? fastest_mode(motion, stress, noise)
                                                       : undamped_mode(motion, stress, noise, choice.mode);
  if (choice.polarisation == all_modes) return shape;
  const Matrix frame = frame_matrix(dim, wave.direction);
  const Amplitudes confined = std::exchange(shape.displacement, Amplitudes(dim));
  for (int i = 0; i < std::ssize(confined) * dim; ++i)
    shape.displacement[i % dim] +=
        confined[i / dim] * frame(block_first(dim, choice.polarisation) + i / dim, i % dim);
  return shape;
}

ModeShape crystal_mode(const Crystal& crystal, const ModeChoice& choice, double stress) {
  Eigenpair pair = crystal.at(choice.k).mode(stress, std::max(choice.mode, 0));
  const double omega2 = pair.value.real();
  return {.frequency = omega2 > crystal.noise().at(stress) ? std::sqrt(omega2) : 0,
          .displacement = std::move(pair.vector)};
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

ModeShape shape_of(const Plan& plan, Probe& probe, const ModeChoice& choice) {
  const Lattice& lattice = plan.config().lattice;
  const double stress = plan.config().equations.effective(choice.stress);
  ModeShape shape = probe.row().crystal ? crystal_mode(*probe.row().crystal, choice, stress)
                                        : bravais_mode(probe, choice, stress, lattice.dim());
  normalise(shape.displacement, lattice, choice.k);
  shape.kind = kind_of(shape.displacement, lattice, choice.k);
  return shape;
}

}  // namespace sphstab
