#include "commands/check/assessment.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"

namespace sphstab {
namespace {

class Assessor {
 public:
  Assessor(const Setup& setup, const RunOptions& options)
      : setup_(setup), options_(options), dim_(setup.lattice.dim()) {}

  [[nodiscard]] Assessment run() const {
    const Outcome zone = scan(setup_.kernel, {{"h_over_dx", setup_.h}});
    const Outcome tolerant =
        scan(setup_.kernel, {{"h_over_dx", setup_.h}, {"growth_threshold", weak_growth}});
    Assessment result;
    result.growth = std::ranges::max(zone.at("growth_rate"));
    result.instabilities = instabilities(zone);
    result.all_modes = interval(zone, "critical_stress");
    result.longitudinal = interval(zone, "critical_stress_longitudinal");
    result.weak = interval(tolerant, "critical_stress");
    if (!result.instabilities.empty())
      result.growth = std::max(result.growth, result.instabilities[0].growth);
    for (size_t i = 0; i < setup_.stress.size(); ++i) {  // past an end, growth may still be below rounding
      if (zone.at("growth_rate")[i] > 0) continue;
      for (Interval* range : {&result.all_modes, &result.longitudinal, &result.weak})
        *range = {std::min(range->lower, setup_.stress[i]), std::max(range->upper, setup_.stress[i])};
    }
    result.max_frequency = std::ranges::max(zone.at("max_frequency"));
    result.sound_speed_error = sound_speed_error(zone, 0);
    result.resolution = zone.at("growth_resolution")[0];
    result.density = zone.at("density")[0];
    result.warnings = zone.job->plan.warnings();
    if (result.growth > setup_.threshold) {
      try_resolutions(result);
      try_kernels(result);
    }
    return result;
  }

 private:
  [[nodiscard]] Outcome scan(const std::string& kernel, const Json& changes) const {
    Json config = setup_.config_for(kernel);
    config["k"] = {{"zone", zone_size(dim_)}};
    config.update(changes);
    return run_in_memory(read_config({config.dump()}, Command::scan), options_);
  }

  static Interval interval(const Outcome& outcome, const std::string& name) {
    return {outcome.at(name + ".lower")[0], outcome.at(name + ".upper")[0]};
  }

  [[nodiscard]] Vec3 vector_of(const Outcome& outcome, const std::string& name, size_t index = 0) const {
    Vec3 vector{};
    std::copy_n(&outcome.at(name)[index * dim_], dim_, vector.entry.begin());
    return vector;
  }

  /// The worst over the stresses.
  [[nodiscard]] double sound_speed_error(const Outcome& outcome, int64_t row) const {
    const Job& job = *outcome.job;
    const double* record = outcome.table->row(row);
    double worst = 0;
    for (const double stress : setup_.stress) {
      const int side = side_of(job.plan.config().equations.effective(stress));
      const double error = std::sqrt(record[job.layout.scan.sound_constant[side]] +
                                     stress * record[job.layout.scan.sound_slope[side]]) -
                           1;
      if (std::isnan(error) || std::abs(error) > std::abs(worst)) worst = error;
    }
    return worst;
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
      outcomes.push_back(scan(setup_.kernel, {{"h_over_dx", setup_.h}, {"k", k}, {"growth_threshold", 0}}));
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
    const std::vector<Outcome> lines = longitudinal_scans();
    const Equations& equations = zone.job->plan.config().equations;
    const std::string compression_end = equations.stress_sign() > 0 ? "critical_stress_longitudinal.upper_k"
                                                                    : "critical_stress_longitudinal.lower_k";
    for (size_t i = 0; i < setup_.stress.size(); ++i) {
      if (equations.effective(setup_.stress[i]) < 0) {
        note("tensile", zone, "", i);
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

  [[nodiscard]] std::vector<Alternative> sweep(const std::string& name, double from, double to,
                                               int points) const {
    const Kernel kernel = setup_.kernel_named(name);
    from = std::max(from, 1.1 * setup_.lattice.nearest_neighbour() / kernel.support());
    to = std::min(to,
                  std::pow(2000 / ball_volume(dim_), 1.0 / dim_) / kernel.support());  // wider is no advice
    if (!(from < to)) return {};
    const Outcome outcome =
        scan(name, {{"h_over_dx", {{"from", from}, {"to", to}, {"points", points}}}, {"refine", false}});
    std::vector<Alternative> alternatives;
    for (int row = 0; row < points; ++row) {
      const double h = outcome.at("h_over_dx", row)[0];
      const double value = setup_.value_at(kernel, h, outcome.at("density", row)[0]);
      const Alternative alternative{name, value, ball_volume(dim_) * std::pow(h * kernel.support(), dim_),
                                    std::ranges::max(outcome.at("growth_rate", row)),
                                    sound_speed_error(outcome, row)};
      if (std::isfinite(value)) alternatives.push_back(alternative);
    }
    return alternatives;
  }

  /// Slower growth is no gain if it is bought with a wrong sound speed.
  static bool keeps_sound(const Alternative& other, const Assessment& now) {
    return std::abs(other.sound_speed_error) <=
           (std::isnan(now.sound_speed_error) ? 0.1 : std::max(std::abs(now.sound_speed_error), 0.05));
  }

  [[nodiscard]] bool does_better(const Alternative& other, const Assessment& now) const {
    return other.growth <= std::max(now.growth / 2, setup_.threshold) && keeps_sound(other, now);
  }

  void try_resolutions(Assessment& now) const {
    std::vector<Alternative> options = sweep(setup_.kernel, 0.7 * setup_.h, 1.4 * setup_.h, 57);
    std::ranges::stable_sort(options, {}, [&](const Alternative& other) {
      return std::abs(std::log(other.value / setup_.value));
    });
    for (const Alternative& other : options) {
      if (!now.nearest && does_better(other, now)) now.nearest = other;
      if (keeps_sound(other, now) && other.growth < (now.best ? now.best->growth : 0.95 * now.growth))
        now.best = other;
    }
  }

  void try_kernels(Assessment& now) const {
    for (const std::string& name : setup_.code->kernels) {
      const Kernel kernel = setup_.kernel_named(name);
      for (const Alternative& other :
           sweep(name, h_from(Measure::eta, 1, kernel), h_from(Measure::eta, 2.2, kernel), 41)) {
        if (does_better(other, now) && (!now.cheapest || other.neighbours < now.cheapest->neighbours))
          now.cheapest = other;
      }
    }
  }

  const Setup& setup_;
  const RunOptions& options_;
  int dim_;
};

}  // namespace

Assessment assess(const Setup& setup, const RunOptions& options) { return Assessor(setup, options).run(); }

}  // namespace sphstab
