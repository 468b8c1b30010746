#include "commands/check/lattice_verdict.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"

namespace sphstab {
namespace {

class Assessor {
 public:
  Assessor(const Setup& setup, const RunOptions& options)
      : setup_(setup), options_(options), dim_(setup.lattice.dim()) {}

  [[nodiscard]] LatticeVerdict run() const {
    const Outcome zone = scan(Json::object());
    Json changes = {{"growth_threshold", weak_growth}};
    if (setup_.possible_tension) changes["stress"] = {0, *setup_.possible_tension, setup_.stress[0]};
    const Outcome tolerant = scan(changes);
    LatticeVerdict result;
    result.growth = std::ranges::max(zone.at("growth_rate"));
    result.instabilities = instabilities(zone);
    result.all_modes = interval(zone, "critical_stress");
    result.longitudinal = setup_.lattice.has_basis() ? Interval{not_a_number, not_a_number}
                                                     : interval(zone, "critical_stress_longitudinal");
    result.weak = interval(tolerant, "critical_stress");
    if (setup_.possible_tension) {
      result.growth_at_rest = tolerant.at("growth_rate")[0];
      result.growth_at_possible_tension = tolerant.at("growth_rate")[1];
    }
    if (!result.instabilities.empty())
      result.growth = std::max(result.growth, result.instabilities[0].growth);
    for (size_t i = 0; i < setup_.stress.size(); ++i) {  // past an end, growth may still be below rounding
      result.effective_stress.push_back(zone.job->plan.config().equations.effective(setup_.stress[i]));
      if (zone.at("growth_rate")[i] > 0) continue;
      for (Interval* range : {&result.all_modes, &result.longitudinal, &result.weak})
        *range = {std::min(range->lower, setup_.stress[i]), std::max(range->upper, setup_.stress[i])};
    }
    result.max_frequency = std::ranges::max(zone.at("max_frequency"));
    result.sound_speed_error = sound_speed_error(zone, 0);
    result.resolution = zone.at("growth_resolution")[0];
    result.density = zone.at("density")[0];
    result.warnings = zone.job->plan.warnings();
    return result;
  }

 private:
  [[nodiscard]] Outcome scan(const Json& changes) const { return scan_setup(setup_, changes, options_); }

  static Interval interval(const Outcome& outcome, const std::string& name) {
    return {outcome.at(name + ".lower")[0], outcome.at(name + ".upper")[0]};
  }

  [[nodiscard]] Vec3 vector_of(const Outcome& outcome, const std::string& name, size_t index = 0) const {
    Vec3 vector{};
    std::copy_n(&outcome.at(name)[index * dim_], dim_, vector.entry.begin());
    return vector;
  }

  /// Longitudinal waves towards the nearest neighbour and across the densest planes. They are followed
  /// past the zone's edge, where pairing shows that the first zone would file as shear.
  [[nodiscard]] std::vector<Outcome> longitudinal_scans() const {
    const Lattice& lattice = setup_.lattice;
    const Vec3 neighbour = lattice.half_sites(lattice.nearest_neighbour() * (1 + 1e-9))[0].position;
    std::vector<Outcome> outcomes;
    for (const Vec3& direction : {neighbour, std::ranges::min(lattice.zone_faces(), {}, length)}) {
      double to = 6 / lattice.nearest_neighbour();
      for (const Vec3& g : lattice.zone_faces()) {  // past the middle of a face the waves only repeat
        if (dot(unit_along(g), unit_along(direction)) > 1 - 1e-9) to = length(g) / 2;
      }
      const Json k = {{"direction", std::vector(direction.entry.begin(), direction.entry.begin() + dim_)},
                      {"from", 0},
                      {"to", to},
                      {"points", 513}};
      outcomes.push_back(scan({{"k", k}, {"growth_threshold", 0}}));
    }
    return outcomes;
  }

  /// One for each kind, at the stress where it is fastest.
  [[nodiscard]] std::vector<Instability> instabilities(const Outcome& zone) const {
    std::vector<Instability> found;
    const auto note = [&](const char* kind, const Outcome& outcome, const std::string& suffix, size_t i) {
      const Instability candidate{kind, outcome.at("growth_rate" + suffix)[i], setup_.stress[i],
                                  vector_of(outcome, "fastest_k" + suffix, i)};
      const auto known = std::ranges::find(found, candidate.kind, &Instability::kind);
      if (candidate.growth > 0 && known == found.end())
        found.push_back(candidate);
      else if (candidate.growth > 0 && candidate.growth > known->growth)
        *known = candidate;
    };
    const bool polarised = !setup_.lattice.has_basis();
    const std::vector<Outcome> lines = polarised ? longitudinal_scans() : std::vector<Outcome>();
    const Equations& equations = zone.job->plan.config().equations;
    const std::string compression_end = equations.stress_sign() > 0 ? "critical_stress_longitudinal.upper_k"
                                                                    : "critical_stress_longitudinal.lower_k";
    for (size_t i = 0; i < setup_.stress.size(); ++i) {
      if (const bool stretched = equations.effective(setup_.stress[i]) < 0; stretched || !polarised) {
        note(stretched ? "tensile" : "compressive", zone, "", i);
        continue;
      }
      double fastest_line = 0;
      const char* fastest_kind = dim_ > 1 ? "transverse" : "pairing";
      for (const Outcome& line : lines) {
        const bool long_waves = length(vector_of(line, compression_end)) < pi / 2 &&
                                length(vector_of(line, "fastest_k_longitudinal", i)) < 0.9 * pi;
        const char* kind = long_waves ? "over-pressure" : "pairing";
        note(kind, line, "_longitudinal", i);
        if (line.at("growth_rate_longitudinal")[i] > fastest_line) fastest_kind = kind;
        fastest_line = std::max(fastest_line, line.at("growth_rate_longitudinal")[i]);
      }
      // The zone's fastest mode is one of those on the lines if it is barely faster.
      note(dim_ > 1 && zone.at("growth_rate")[i] > 1.05 * fastest_line ? "transverse" : fastest_kind, zone,
           "", i);
      if (dim_ > 1) note("transverse", zone, "_transverse", i);
    }
    // Where one mode is found both ways, the name that says "clumps" comes first.
    std::ranges::stable_sort(found, std::greater{}, [](const Instability& each) {
      return each.growth * (each.kind == "transverse" ? 1 : 1 + 1e-9);
    });
    return found;
  }

  const Setup& setup_;
  const RunOptions& options_;
  int dim_;
};

}  // namespace

const Instability* LatticeVerdict::find(std::string_view kind) const {
  const auto found = std::ranges::find(instabilities, kind, &Instability::kind);
  return found == instabilities.end() ? nullptr : &*found;
}

LatticeVerdict judge_lattice(const Setup& setup, const RunOptions& options) {
  return Assessor(setup, options).run();
}

Outcome scan_setup(const Setup& setup, const Json& changes, const RunOptions& options) {
  Json config = setup.config();
  config.update(changes);
  return run_in_memory(read_config({config.dump()}, Command::scan), options.without_progress());
}

double sound_speed_error(const Outcome& outcome, int64_t row) {
  const Job& job = *outcome.job;
  if (job.plan.config().lattice.has_basis()) return not_a_number;
  const double* record = outcome.table->row(row);
  double worst = 0;
  for (const double stress : job.plan.config().stress) {
    const int side = side_of(job.plan.config().equations.effective(stress));
    const double error = std::sqrt(record[job.layout.scan.sound_constant[side]] +
                                   stress * record[job.layout.scan.sound_slope[side]]) -
                         1;
    if (std::isnan(error) || std::abs(error) > std::abs(worst)) worst = error;
  }
  return worst;
}

}  // namespace sphstab
