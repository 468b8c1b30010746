#include "io/codes/code.hpp"
#include "io/parameters/gadget_files.hpp"

namespace sphstab {
namespace {

std::optional<ParameterFile> read_gadget(const TextFile& file, bool /*named*/) {
  const std::optional<GadgetFiles> files = GadgetFiles::of(file);
  if (!files) return std::nullopt;
  const KeyedLines& keys = files->keys;
  ParameterFile found{keys.find("PeriodicBoundariesOn") != nullptr ? "gadget-2" : "gadget"};
  found.has_fluid = keys.give("DesNumNgb", "neighbours", found);
  found.may_lack_gas = !files->shows_gas();
  keys.give("CourantFac", "cfl", found);
  keys.list_if_on("ViscosityAlphaMin", "the viscosity's switch, which is taken at its floor", found);
  if (!keys.give("ViscosityAlphaMin", "alpha", found)) keys.give("ArtBulkViscConst", "alpha", found);
  keys.list_if_on("MinGasHsmlFractional", "a floor on h", found);

  files->give_option("ONEDIMS", "dim", "1", found);
  files->give_option("TWODIMS", "dim", "2", found);
  files->give_default("dim", "3", found);
  files->give_option("WENDLAND_C2_KERNEL", "kernel", "wendland_c2", found);
  files->give_option("WENDLAND_C4_KERNEL", "kernel", "wendland_c4", found);
  files->give_option("WENDLAND_C6_KERNEL", "kernel", "wendland_c6", found);
  files->give_default("kernel", "cubic", found);
  files->give_option("ISOTHERM_EQS", "gamma", "1", found);
  files->give_option("GAMMA", "gamma", nullptr, found);
  files->give_default("gamma", "5/3", found);
  files->options.list_if_on("PRESSURE_ENTROPY_SPH", "the pressure-entropy form", found);
  return found;
}

}  // namespace

Code gadget_code() {
  Code code = gas_code("gadget", "Gadget", {"neighbours", Measure::neighbours});
  code.read = read_gadget;
  code.own_h.measure = Measure::support_over_dx;
  code.resolutions = [](const std::string&, int) { return Resolutions{64}; };
  code.kernels = {"cubic", "wendland_c2", "wendland_c4", "wendland_c6"};
  code.methods = {{.alpha = 1}};
  code.stepping.courant = "CourantFac";
  code.flag_names = {{"DesNumNgb", "neighbours"}, {"CourantFac", "cfl"}, {"ArtBulkViscConst", "alpha"}};
  code.spellings = {{"neighbours", "DesNumNgb {}"},
                    {"cfl", "CourantFac {}"},
                    {"cubic", "# In Config.sh, remove the WENDLAND option."},
                    {"wendland_c2", "WENDLAND_C2_KERNEL  # in Config.sh"},
                    {"wendland_c4", "WENDLAND_C4_KERNEL  # in Config.sh"},
                    {"wendland_c6", "WENDLAND_C6_KERNEL  # in Config.sh"}};
  code.left_out =
      "Balsara's switch, which weakens the viscosity in shear, gravity, and the pressure-entropy form";
  code.other_causes = "the units, the softening lengths, and coincident particles in the initial conditions";
  return code;
}

Code gadget2_code() {
  Code code = gadget_code();
  code.version = "2";
  code.title = "Gadget-2";
  code.read = [](const TextFile& file, bool named) {
    std::optional<ParameterFile> found = read_gadget(file, named);
    if (found) found->code = "gadget-2";
    return found;
  };
  code.kernels = {"cubic"};
  code.flag_names = {};
  code.build_options = {"dim", "gamma"};
  return code;
}

}  // namespace sphstab
