#include "scan/plan/workload.hpp"

namespace sphstab {

Workload Workload::of_keys(const Config& config) {
  const Equations& e = config.equations;
  const auto has = [&](Term::Kind kind) { return e.find(kind) != nullptr; };
  const auto count = [](bool present, int size) { return present ? size : 0; };
  const int dim = config.dim(), matrix = triangle(dim), third = dim == 3 ? 12 : dim * dim;
  const bool evolves_energy = e.energy && e.summation && (e.is_inconsistent() || e.stepper != Stepper::exact);
  const bool has_volume_kernel = config.kernels[0].varies_with_volume();
  const bool is_renormalised = e.gradient != Gradient::standard, has_flux = e.riemann.strength > 0;
  const bool is_unsymmetric = e.is_inconsistent() || evolves_energy || e.field.alfven_speed > 0 ||
                              e.force_kernel || e.artificial_stress || has_volume_kernel;
  const bool is_strained = has(Term::shear_modulus) || e.field.alfven_speed > 0;
  const auto variables_under = [&](Stepper stepper) {
    const bool splits = Scheme{.stepper = stepper}.splits(), has_x = has(Term::shifting) || splits;
    const bool has_density = (!e.summation || evolves_energy) &&
                             (has(Term::density_diffusion) || splits || (has_x && !is_strained));
    return 2 * dim + count(has_x && is_strained, dim) + count(has_density, 1);
  };

  Workload load;
  load.is_damped = has(Term::viscosity) || has(Term::laminar_viscosity) || has_flux;
  load.is_symmetric = !is_unsymmetric && !has(Term::shifting) && !has(Term::density_diffusion) && e.dt == 0;
  load.is_concave = load.is_symmetric && !load.is_damped && !has(Term::xsph) && !is_strained;
  load.has_two_sides = e.artificial_stress.has_value();
  load.variables = variables_under(e.dt > 0 ? e.stepper : Stepper::exact);
  load.variables_of_steps = variables_under(e.stepper);
  load.channels =
      dim + matrix +
      count(is_unsymmetric || e.adaptive || e.formulation == Equations::Formulation::difference, dim) +
      count(has(Term::density_diffusion), dim + 1) + count(e.gradient >= Gradient::integral, dim) +
      count(is_renormalised, third) + count(has_flux && e.riemann.reconstruction, third) +
      count(has_flux, matrix) + count(load.is_damped, matrix) +
      count(e.artificial_stress || has_volume_kernel || is_renormalised, matrix) +
      count(has(Term::shifting), matrix) + count(has(Term::xsph), 1);
  return load;
}

Workload Workload::of_row(const RowModel& row, Stepper stepper) {
  const Scheme& scheme = row.scheme;
  const auto variables_under = [&](Stepper own) {
    return scheme.variables.at(Scheme{.stepper = own}.kind_of_rates()).count / scheme.particles;
  };
  const bool is_symmetric = has_definite_test(scheme, row.constants, compression);
  const bool is_damped = row.constants.sides[compression].is_damped;
  return {.channels = scheme.channels / (scheme.particles * scheme.particles),
          .variables = variables_under(scheme.stepper),
          .variables_of_steps = variables_under(stepper),
          .is_concave = scheme.concave() || (scheme.particles > 1 && is_symmetric && !is_damped),
          .is_symmetric = is_symmetric,
          .is_damped = is_damped,
          .has_two_sides = !row.derivation->switches.empty()};
}

}  // namespace sphstab
