#include "io/codes/code.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// The scheme and the kernel are build options, which the sections and keys only hint at.
void add_swift_scheme(const KeyedLines& keys, bool planetary, ParameterFile& found) {
  const auto guess = [&](const char* key, const char* scheme, const char* rival = "") {
    found.settings.push_back(keys.find(key)->meaning("scheme", scheme).as_guess());
    found.settings.back().rival = rival;
  };
  if (keys.find("GEARRT") != nullptr)
    return guess("GEARRT", "gizmo-mfv", "sphenix");  // it runs with no other
  if (planetary) {
    found.unmodelled.push_back(keys.find("EoS")->cited("planetary equations of state"));
    found.settings.push_back(
        keys.find("EoS")->meaning("kernel", "wendland_c2").as_guess());  // as its examples are built
  }
  if (keys.give("SPH:viscosity_alpha_min", "alpha", found)) return;  // a switch decays to its floor
  if (planetary) guess("EoS", "planetary", "remix");
  if (keys.give("SPH:viscosity_alpha", "alpha", found) && !planetary) {
    if (keys.find("SPH:viscosity_alpha_max") == nullptr) return guess("SPH:viscosity_alpha", "minimal");
    found.settings.pop_back();
  }
}

// SWIFT's own parser takes files that YAML libraries refuse, such as those with tabs.
std::optional<ParameterFile> read_swift(const TextFile& file, bool /*named*/) {
  KeyedLines keys(KeyedLines::Repeats::refused);
  std::string section;
  const std::vector<FileLine> lines = file.lines("#");
  size_t margin = std::string::npos;
  for (const FileLine& line : lines) {
    if (line.text.ends_with(':')) margin = std::min(margin, line.text.find_first_not_of(" \t"));
  }
  bool planetary = false;
  for (const FileLine& line : lines) {
    const size_t colon = line.text.find(':');
    if (colon == std::string::npos) continue;
    const std::string key(trimmed(std::string_view(line.text).substr(0, colon)));
    const std::string value(trimmed(std::string_view(line.text).substr(colon + 1)));
    const bool heading = value.empty() && line.text.find_first_not_of(" \t") == margin;
    if (heading) section = key.substr(0, 100);
    keys.add({heading ? key : fmt::format("{}:{}", section, key), value, line});
    planetary = planetary || (section == "EoS" && key.starts_with("planetary"));
  }
  if (keys.find("SPH") == nullptr && keys.find("InternalUnitSystem") == nullptr) return std::nullopt;

  ParameterFile found{"swift"};
  found.has_fluid = keys.find("SPH") != nullptr;
  if (!keys.give("SPH:resolution_eta", "eta", found) && found.has_fluid)
    found.settings.push_back(missing(file, "eta", "resolution_eta in the section SPH"));
  keys.give("SPH:CFL_condition", "cfl", found);
  add_swift_scheme(keys, planetary, found);
  keys.refuse_if_above("TimeIntegration:dt_min", "TimeIntegration:dt_max", found);
  keys.refuse_if_above("SPH:viscosity_alpha_min", "SPH:viscosity_alpha_max", found);
  if (keys.find("MHD") != nullptr) found.unjudged.insert(Topic::magnetic);
  for (const auto& [key, what] :
       {std::pair{"MHD", "magnetic fields"},
        {"Gravity", "gravity"},
        {"SPH:h_max", "a cap on h"},
        {"SPH:h_min_ratio", "a floor on h"},
        {"SPH:viscosity_alpha_max", "the viscosity's switch, which is taken at its floor"},
        {"SPH:diffusion_alpha_max", "heat conduction"}})
    keys.list_if_on(key, what, found);
  return found;
}

}  // namespace

Code swift_code() {
  Code code = gas_code("swift", "SWIFT", {"eta", Measure::eta});
  code.other_names = {"swiftsim"};
  code.read = read_swift;
  code.own_h.measure = Measure::eta;
  code.resolutions = [](const std::string&, int) { return Resolutions{1.2348}; };
  code.kernel_dims = {{"wendland_c4", 2}, {"wendland_c6", 2}};
  const auto by_cell = [](Code& own) { own.stepping.length = Stepping::Length::half_cell_radius; };
  const auto meshless = [&](const char* name, std::set<Topic> unjudged) {
    return Method{.name = name,
                  .entry = "meshless",
                  .gradient = Gradient::meshless,
                  .unjudged = std::move(unjudged),
                  .adjust = by_cell};
  };
  const auto pressure_energy = [](const char* name, double alpha) {
    return Method{.name = name, .entry = "pressure_energy", .alpha = alpha, .rests_otherwise = true};
  };
  // Those that name SPHENIX differ from it only in their switches. With one entropy everywhere, the two that
  // evolve it are standard SPH.
  code.methods = {{"sphenix", "sphenix"},
                  {"minimal", "sphenix", 0.8},
                  {"phantom", "sphenix"},
                  {"planetary", "sphenix", 1.5},
                  {"gadget2", "", 0.8},
                  {"pressure-entropy", "", 0.8},
                  pressure_energy("pressure-energy", 0.8),
                  pressure_energy("pressure-energy-monaghan", 0.1),
                  pressure_energy("anarchy-pu", 0),
                  {.name = "gasoline", .entry = "gasoline", .rests_otherwise = true},
                  meshless("gizmo-mfm", {}),
                  meshless("gizmo-mfv", {Topic::scheme, Topic::time_step}),
                  meshless("shadowswift", {Topic::scheme, Topic::time_step}),
                  {.name = "remix",
                   .entry = "reproducing",
                   .rests_otherwise = true,
                   .unjudged = {Topic::scheme, Topic::time_step}}};
  code.stepping = {.courant = "CFL_condition", .length = Stepping::Length::support};
  code.flag_names = {{"resolution_eta", "eta"},
                     {"CFL_condition", "cfl"},
                     {"viscosity_alpha", "alpha"},
                     {"with-hydro", "scheme"}};
  code.build_options = {"kernel", "dim", "gamma", "scheme"};
  code.spellings = {{"eta", "resolution_eta: {}"},
                    {"cfl", "CFL_condition: {}"},
                    {"cubic", "./configure --with-kernel=cubic-spline"},
                    {"quartic", "./configure --with-kernel=quartic-spline"},
                    {"quintic", "./configure --with-kernel=quintic-spline"},
                    {"wendland_c2", "./configure --with-kernel=wendland-C2"},
                    {"wendland_c4", "./configure --with-kernel=wendland-C4"},
                    {"wendland_c6", "./configure --with-kernel=wendland-C6"}};
  code.left_out = "the viscosity's switches, slope limiters, heat conduction and gravity";
  code.other_causes =
      "a large dt_max, h_max, and initial conditions whose h, box or dimension do not fit the build";
  return code;
}

}  // namespace sphstab
