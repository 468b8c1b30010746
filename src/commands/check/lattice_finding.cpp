#include "commands/check/lattice_finding.hpp"

#include <algorithm>

#include "scan/modes/probe.hpp"

namespace sphstab {
namespace {

using Kind = Instability::Kind;

/// A mode of the zone that is barely faster than those on the lines is one of them.
constexpr double same_mode = 1.05;

/// Two searches that end on one peak agree to this ratio, and then the zone's rate is given.
constexpr double same_peak = 1.001;

Interval interval_of(const Outcome& outcome, const std::string& name) {
  return {outcome.at(name + ".lower")[0], outcome.at(name + ".upper")[0]};
}

/// Past an end, growth may still be below rounding.
void widen_to_stable_stresses(Interval& range, const Outcome& outcome) {
  const std::vector<double>& stress = outcome.job->plan.config().stress;
  for (size_t i = 0; i < stress.size(); ++i) {
    if (outcome.at("growth_rate")[i] == 0)
      range = {std::min(range.lower, stress[i]), std::max(range.upper, stress[i])};
  }
}

Vec3 vector_of(const Outcome& outcome, const std::string& name, size_t index = 0) {
  const int dim = outcome.job->plan.config().dim();
  Vec3 vector{};
  std::copy_n(&outcome.at(name)[index * dim], dim, vector.entry.begin());
  return vector;
}

/// Longitudinal waves towards the nearest neighbour and across the densest planes. They are followed past
/// the zone's edge, where short waves show that the first zone would file as shear.
std::vector<Outcome> longitudinal_scans(Config config, const RunOptions& options) {
  constexpr int points = 257;
  const Lattice& lattice = config.lattice;
  const Vec3 neighbour = lattice.half_sites(lattice.nearest_neighbour() * (1 + 1e-9))[0].position;
  config.growth_threshold = 0;
  config.keep.keys = {"growth_rate_longitudinal", "fastest_k_longitudinal", "critical_stress_longitudinal"};
  std::vector<Outcome> outcomes;
  for (const Vec3& direction : {neighbour, std::ranges::min(lattice.zone_faces(), {}, length<double>)}) {
    double to = 6 / lattice.nearest_neighbour();
    for (const Vec3& g : lattice.zone_faces()) {  // past the middle of a face the waves only repeat
      if (dot(unit_along(g), unit_along(direction)) > 1 - 1e-9) to = length(g) / 2;
    }
    config.k = {.kind = Sampling::Kind::direction, .direction = unit_along(direction)};
    for (int i = 0; i < points; ++i)
      config.k.points.push_back(to * i / (points - 1) * config.k.direction + Vec3{});
    outcomes.push_back(scan_quietly(config, options));
  }
  return outcomes;
}

/// One for each kind, at the stress where it is fastest.
std::vector<Instability> instabilities_of(const Setup& setup, const Outcome& zone,
                                          const RunOptions& options) {
  const Config& config = zone.job->plan.config();
  std::vector<Instability> found;
  const auto note = [&](Kind kind, const Outcome& outcome, const std::string& suffix, size_t i) {
    Instability mode{kind, outcome.at("growth_rate" + suffix)[i], config.stress[i],
                     vector_of(outcome, "fastest_k" + suffix, i)};
    if (const double overall = zone.at("growth_rate")[i]; mode.growth < same_peak * overall)
      mode.growth = std::min(mode.growth, overall);
    const auto known = std::ranges::find(found, kind, &Instability::kind);
    if (mode.growth > 0 && known == found.end()) {
      found.push_back(mode);
    } else if (mode.growth > 0 && mode.growth > known->growth) {
      *known = mode;
    }
  };
  const bool polarised = !config.lattice.has_basis();
  const bool has_shear = config.dim() > 1;
  const std::vector<Outcome> lines = polarised ? longitudinal_scans(config, options) : std::vector<Outcome>();
  const std::string compression_end = config.equations.stress_sign() > 0
                                          ? "critical_stress_longitudinal.upper_k"
                                          : "critical_stress_longitudinal.lower_k";
  for (size_t i = 0; i < config.stress.size(); ++i) {
    if (const bool stretched = setup.least_stress(config.stress[i]) < 0; stretched || !polarised) {
      note(stretched ? Kind::tensile : Kind::compressive, zone, "", i);
      continue;
    }
    double fastest_line = 0;
    Kind fastest_kind = has_shear ? Kind::transverse : Kind::short_longitudinal;
    for (const Outcome& line : lines) {
      const bool long_waves = length(vector_of(line, compression_end)) < pi / 2 &&
                              length(vector_of(line, "fastest_k_longitudinal", i)) < 0.9 * pi;
      const Kind kind = long_waves ? Kind::over_pressure : Kind::short_longitudinal;
      note(kind, line, "_longitudinal", i);
      if (line.at("growth_rate_longitudinal")[i] > fastest_line) fastest_kind = kind;
      fastest_line = std::max(fastest_line, line.at("growth_rate_longitudinal")[i]);
    }
    note(has_shear && zone.at("growth_rate")[i] > same_mode * fastest_line ? Kind::transverse : fastest_kind,
         zone, "", i);
    if (has_shear) note(Kind::transverse, zone, "_transverse", i);
  }
  // Where one mode is found both ways, the longitudinal name comes first.
  std::ranges::stable_sort(found, std::greater{}, [](const Instability& each) {
    return each.growth * (each.kind == Kind::transverse ? 1 : 1 + 1e-9);
  });
  return found;
}

void add_viscosities(const Plan& plan, LatticeFinding& finding) {
  if (plan.config().lattice.has_basis() || plan.scheme().concave()) return;
  const RowModel row = plan.model(0);
  if (row.dependence == StressDependence::general) return;
  Probe probe(plan.config().lattice, row);
  const Motion motion = probe.long_wave({{1, 0, 0}}).motion(all_modes, compression);
  const double k2 = probe.long_wavenumber() * probe.long_wavenumber();
  const auto above_rounding = [&](double rate) { return rate > 1e-9 * k2 ? rate / k2 : 0; };
  finding.sound_viscosity = above_rounding(motion.damping(0, 0) + motion.relaxation);
  finding.shear_viscosity = above_rounding(plan.scheme().dim > 1 ? motion.damping(1, 1) : 0);
}

}  // namespace

const Instability* LatticeFinding::find(Kind kind) const {
  const auto found = std::ranges::find(instabilities, kind, &Instability::kind);
  return found == instabilities.end() ? nullptr : &*found;
}

LatticeFinding judge_lattice(const Setup& setup, const RunOptions& options) {
  const Outcome zone = scan_quietly(without_steps(setup), options);
  LatticeFinding finding;
  finding.instabilities = instabilities_of(setup, zone, options);
  finding.growth =
      std::max(fastest_growth(zone), finding.instabilities.empty() ? 0 : finding.instabilities[0].growth);

  widen_to_stable_stresses(finding.all_modes = interval_of(zone, "critical_stress"), zone);
  if (!setup.config.lattice.has_basis())
    widen_to_stable_stresses(finding.longitudinal = interval_of(zone, "critical_stress_longitudinal"), zone);
  finding.max_frequency = std::ranges::max(zone.at("max_frequency"));
  const bool has_sound = !setup.has_solver() && setup.equations().dt == 0;
  finding.sound_speed_error = has_sound ? sound_speed_error(zone) : not_a_number;
  finding.resolution = zone.at("growth_resolution")[0];
  finding.density = zone.at("density")[0];
  // The user cannot mend a jump in a kernel that the code chose.
  if (setup.has_own_kernel() || setup.code->is_generic()) finding.warnings = zone.job->plan.warnings();

  return finding;
}

void add_details(const Setup& setup, const RunOptions& options, LatticeFinding& finding) {
  Config config = without_steps(setup);

  config.growth_threshold = weak_growth;
  config.keep.keys = {"growth_rate", "critical_stress"};
  if (setup.possible_tension) config.stress = {0, *setup.possible_tension, config.stress[0]};
  const Outcome outcome = scan_quietly(config, options);
  widen_to_stable_stresses(finding.weak = interval_of(outcome, "critical_stress"), outcome);
  if (setup.possible_tension) {
    finding.growth_at_rest = outcome.at("growth_rate")[0];
    finding.growth_at_possible_tension = outcome.at("growth_rate")[1];
  }
  if (!setup.has_solver() && config.equations.dt == 0) add_viscosities(outcome.job->plan, finding);
}

}  // namespace sphstab
