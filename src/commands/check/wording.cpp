#include "commands/check/wording.hpp"

#include <algorithm>

#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

template <class Enum, size_t Size>
std::string entry_for(Enum value, const std::array<const char*, Size>& table) {
  return table.at(static_cast<size_t>(value));
}

}  // namespace

std::string name_of(Instability::Kind kind) {
  return entry_for(kind, std::array{"tensile", "pairing", "over-pressure", "transverse", "compressive"});
}

std::string name_of(Topic topic) {
  return entry_for(topic, std::array{"walls", "free_surface", "shocks", "pressure_solver", "phases", "solid",
                                     "time_step", "kernel", "scheme", "magnetic", "viscosity", "include"});
}

std::string name_of(Condition condition) {
  return entry_for(condition, std::array{"kernel", "dim", "gas", "scheme", "time_step", "terms", "include"});
}

std::string name_of(StepFinding::Limit::Cause cause) {
  return entry_for(cause, std::array{"sound", "viscosity", "diffusion", "flow", "gravity"});
}

std::string severity_of(double growth, double threshold) {
  if (growth <= threshold) return "stable";
  if (growth < weak_growth) return "weak";
  return growth < 5 * weak_growth ? "moderate" : "strong";
}

std::string figure(double value, int digits) {
  return fmt::format("{:g}", number_in(fmt::format("{:.{}g}", value, digits)).value_or(value));
}

std::string share_text(double share) {
  return fmt::format(share < 0.095 ? fmt::runtime("{:.1f}%") : fmt::runtime("{:.0f}%"), 100 * share);
}

std::string terms_text(const LeftOut& keys) {
  const std::map<std::string, std::string> plainer = {{"xsph", "XSPH"},
                                                      {"borve", "Borve's correction"},
                                                      {"magnetic", "the magnetic field"},
                                                      {"formulation", "the form of the force"},
                                                      {"stress_shift", "a background pressure"}};
  std::vector<std::string> words;
  for (const std::string& key : keys) {
    words.push_back(plainer.contains(key) ? plainer.at(key) : key);
    std::ranges::replace(words.back(), '_', ' ');
  }
  return listed(words);
}

std::string neighbours_text(const Setup& setup, double neighbours) {
  const double h = setup.nominal_h * std::pow(neighbours / setup.neighbours, 1.0 / setup.dim());
  std::string own = fmt::format("{} {:.3g}", setup.flag(), setup.value_at(setup.shape(), h, 1));
  if (setup.shape().shape().unbounded) return own;
  return fmt::format("{:.{}f} neighbours", neighbours, neighbours < 10 ? 1 : 0) +
         (setup.parameter.measure == Measure::neighbours ? "" : " (" + own + ")");
}

std::string meaning_of(const Instability& instability) {
  if (instability.kind == Instability::Kind::tensile)
    return "Particles clump and voids open wherever the pressure stays negative.";
  if (instability.kind == Instability::Kind::over_pressure)
    return "Long sound waves grow instead of travelling, which spoils the large scales. Lower the background pressure, or use a smoother kernel.";
  const char* motion =
      instability.kind == Instability::Kind::transverse
          ? "Rows of particles slide. "
          : "Rows of particles bunch, though only the glass tells whether they end in pairs. ";
  return std::string(instability.kind == Instability::Kind::compressive ? "" : motion) +
         "Most lattices give way to a glass. That matters if the run must keep its lattice or resolve very slow flow, "
         "and a start from a relaxed glass avoids it.";
}

}  // namespace sphstab
