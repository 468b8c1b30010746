#include <algorithm>

#include "io/codes/code.hpp"
#include "io/parameters/gadget_files.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// GIZMO stops outside these neighbour numbers, by dimension, and starts from their middle.
Resolutions gizmo_resolutions(const std::string& kernel, int dim) {
  std::array<std::array<double, 2>, 3> ranges = {{{2, 8}, {12, 24}, {30, 64}}};
  if (kernel == "quintic" || kernel == "wendland_c2") ranges = {{{3, 8}, {16, 32}, {40, 125}}};
  if (kernel == "quartic" || kernel == "wendland_c4") ranges = {{{4, 12}, {20, 50}, {60, 180}}};
  if (kernel == "wendland_c6") ranges = {{{12, 50}, {50, 150}, {180, 600}}};
  const auto [least, most] = ranges.at(dim - 1);
  return {(least + most) / 2, least, most};
}

/// Gadget needs its viscosity in every file, and knows none of the first words.
bool is_gizmos(const GadgetFiles& files) {
  if (files.keys.has_any({"ViscosityAMin", "ViscosityAMax", "ArtCondConstant", "MaxHsml", "AGS_DesNumNgb",
                          "Effective_Kernel_NeighborNumber", "Initial_Conditions_File"}) ||
      files.options.has_any({"HYDRO_MESHLESS_FINITE_MASS", "HYDRO_MESHLESS_FINITE_VOLUME",
                             "HYDRO_DENSITY_SPH", "HYDRO_PRESSURE_SPH", "BOX_PERIODIC",
                             "BOX_SPATIAL_DIMENSION", "EOS_GAMMA", "KERNEL_FUNCTION", "SELFGRAVITY_OFF",
                             "DEVELOPER_MODE"}))
    return true;
  return !files.keys.has_any(
             {"ArtBulkViscConst", "MaxNumNgbDeviation", "PeriodicBoundariesOn", "DesLinkNgb"}) &&
         !files.options.has_any({"SELFGRAVITY", "PERIODIC", "NTYPES", "ONEDIMS", "TWODIMS", "GAMMA",
                                 "WENDLAND_C2_KERNEL", "WENDLAND_C4_KERNEL", "WENDLAND_C6_KERNEL"});
}

/// The umbrella options define MAGNETIC.
bool has_field(const GadgetFiles& files) {
  return files.options.has_any({"MAGNETIC", "FIRE_MHD", "SINGLE_STAR_AND_SSP_HYBRID_MODEL_DEFAULTS"});
}

/// GIZMO lowers a larger factor to this.
double highest_courant(const GadgetFiles& files) {
  return has_field(files) || files.options.has_any({"HYDRO_MESHLESS_FINITE_VOLUME", "BH_WIND_SPAWN"})
             ? 0.2
             : infinity;
}

void add_gizmo_build(const GadgetFiles& files, ParameterFile& found) {
  files.give_option("BOX_SPATIAL_DIMENSION", "dim", nullptr, found);
  files.give_default("dim", "3", found);
  files.give_option("KERNEL_FUNCTION", "kernel", nullptr, found);
  files.give_default("kernel", "cubic", found);
  files.give_option("EOS_GAMMA", "gamma", nullptr, found);
  files.give_default("gamma", "5/3", found);
  files.give_option("HYDRO_MESHLESS_FINITE_VOLUME", "scheme", "mfv", found);
  files.give_option("HYDRO_DENSITY_SPH", "scheme", "sph", found);
  files.give_option("HYDRO_PRESSURE_SPH", "scheme", "psph", found);
  files.give_default("scheme", "mfm", found);
  if (has_field(files)) found.unjudged.insert(Topic::magnetic);
}

/// A count that the default kernel takes only in fewer dimensions shows that the run has those.
void guess_gizmo_dimension(ParameterFile& found) {
  const FileSetting* count = found.find("neighbours");
  if (count == nullptr || found.find("dim") != nullptr) return;
  const double neighbours = number_in(count->value).value_or(0);
  for (int dim = 1; dim < 3; ++dim) {
    const Resolutions range = gizmo_resolutions("cubic", dim);
    if (neighbours >= range.least && neighbours <= range.most)
      return found.settings.push_back(FileSetting{"dim", std::to_string(dim), count->line}.as_guess());
  }
}

/// The examples list their build options in comments. Those may be stale, so they are only passed on.
void note_commented_options(const TextFile& file, ParameterFile& found) {
  const std::map<std::string, std::string, std::less<>> flags = {
      {"BOX_SPATIAL_DIMENSION", "dim"}, {"KERNEL_FUNCTION", "kernel"}, {"EOS_GAMMA", "gamma"}};
  for (const FileLine& line : file.lines("")) {
    const std::vector<std::string_view> words = words_of(line.text);
    if (words.size() != 2 || words[0] != "%") continue;
    const size_t equals = words[1].find('=');
    const auto flag = flags.find(words[1].substr(0, equals));
    if (flag != flags.end() && equals != std::string::npos)
      found.commented[flag->second] = words[1].substr(equals + 1);
  }
}

std::optional<ParameterFile> read_gizmo(const TextFile& file, bool named) {
  const std::optional<GadgetFiles> files = GadgetFiles::of(file);
  if (!files || !(named || is_gizmos(*files))) return std::nullopt;
  const KeyedLines& keys = files->keys;
  ParameterFile found{"gizmo"};
  found.may_lack_gas = !files->shows_gas();
  if (!keys.give("DesNumNgb", "neighbours", found))
    keys.give("Effective_Kernel_NeighborNumber", "neighbours", found);
  add_gizmo_build(*files, found);
  guess_gizmo_dimension(found);
  if (!files->config_path) note_commented_options(file, found);
  if (files->config_path && !files->options.has_any({"DEVELOPER_MODE"})) {
    files->give_default("cfl", highest_courant(*files) < infinity ? "0.2" : "0.4", found);
    if (keys.has_any({"CourantFac"}))
      found.notes.emplace_back("Without DEVELOPER_MODE, GIZMO passes over CourantFac.");
    return found;
  }
  if (keys.give("CourantFac", "cfl", found) && !files->config_path) {
    found.settings.back().is_guess = true;
    found.notes.emplace_back("GIZMO reads CourantFac only if it is built with DEVELOPER_MODE.");
  }
  if (const KeyedLine* factor = keys.find("CourantFac");
      factor != nullptr && number_in(factor->token) > highest_courant(*files)) {
    found.settings.back() = factor->meaning("cfl", highest_courant(*files));
    found.notes.emplace_back("With these options, GIZMO lowers CourantFac to 0.2.");
  }
  const KeyedLine* floor = keys.find("ViscosityAMin");
  const KeyedLine* scale = keys.find("ArtBulkViscConst");
  if (floor != nullptr && found.find("scheme") != nullptr && found.find("scheme")->value.ends_with("sph"))
    found.settings.push_back(
        floor->meaning("alpha", floor->number() * (scale != nullptr ? scale->number() : 1)));
  return found;
}

}  // namespace

/// Its options 4 and 5 evaluate each other's kernel. Advice leaves both out, since their names mislead.
Code gizmo_code() {
  Code code = gas_code("gizmo", "GIZMO", {"neighbours", Measure::neighbours});
  code.read = read_gizmo;
  code.own_h.measure = Measure::support_over_dx;
  code.resolutions = gizmo_resolutions;
  code.kernels = {"cubic", "wendland_c2", "wendland_c4", "wendland_c6"};
  code.kernel_names = {{"1", "linear"},        {"2", "peaked_quadratic"}, {"3", "cubic"},
                       {"4", "quintic"},       {"5", "quartic"},          {"6", "wendland_c2"},
                       {"7", "wendland_c4"},   {"8", "quadratic"},        {"9", "wendland_c6"},
                       {"quartic", "quintic"}, {"quintic", "quartic"}};
  code.own_kernels = {
      {"linear",
       R"({"family": "piecewise", "name": "linear", "pieces": [{"to": 1, "coefficients": [1, -1]}]})"},
      {"peaked_quadratic",
       R"({"family": "piecewise", "name": "peaked_quadratic", "pieces": [{"to": 1, "coefficients": [1, -2, 1]}]})"},
      {"quadratic", R"({"family": "piecewise", "name": "quadratic", "pieces": [
          {"to": 0.2, "coefficients": [1, 0, -5]}, {"to": 1, "coefficients": [1.25, -2.5, 1.25]}]})"}};
  code.methods = {{.name = "mfm", .entry = "meshless", .gradient = Gradient::meshless},
                  {.name = "mfv",
                   .entry = "meshless",
                   .gradient = Gradient::meshless,
                   .unjudged = {Topic::scheme, Topic::time_step}},
                  {.name = "sph", .alpha = 0.05},
                  {.name = "psph", .entry = "pressure_energy", .alpha = 0.05, .rests_otherwise = true}};
  code.stepping = {.courant = "CourantFac", .length = Stepping::Length::spacing, .most_courant = 0.5};
  code.flag_names = {{"KERNEL_FUNCTION", "kernel"},
                     {"BOX_SPATIAL_DIMENSION", "dim"},
                     {"EOS_GAMMA", "gamma"},
                     {"Effective_Kernel_NeighborNumber", "neighbours"}};
  code.build_options = {"kernel", "dim", "gamma", "scheme"};
  code.spellings = {{"neighbours", "DesNumNgb {}"},
                    {"cfl", "CourantFac {}"},
                    {"cubic", "KERNEL_FUNCTION=3  # in Config.sh"},
                    {"wendland_c2", "KERNEL_FUNCTION=6  # in Config.sh"},
                    {"wendland_c4", "KERNEL_FUNCTION=7  # in Config.sh"},
                    {"wendland_c6", "KERNEL_FUNCTION=9  # in Config.sh"}};
  code.left_out = "the slope limiters, heat conduction and gravity";
  code.other_causes = "particles of very unequal mass, MaxSizeTimestep, and the softening lengths";
  return code;
}

}  // namespace sphstab
