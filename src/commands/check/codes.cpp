#include "commands/check/codes.hpp"

#include <algorithm>

#include "model/physics/portable.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

using Fluid = Code::Fluid;
using Length = Stepping::Length;

std::vector<std::string> splines_and_wendland() {
  return {"cubic", "quartic", "quintic", "wendland_c2", "wendland_c4", "wendland_c6"};
}

Code gas_code(const std::string& name, const std::string& title, const CodeParameter& parameter,
              double alpha) {
  return {.name = name,
          .title = title,
          .parameters = {parameter},
          .kernels = splines_and_wendland(),
          .adaptive = true,
          .spacing_from_density = true,
          .dissipation = {.alpha = alpha, .signal = true},
          .build_options = {"kernel", "dim", "gamma"}};
}

Code liquid_code(const std::string& name, const std::string& title, std::vector<CodeParameter> parameters,
                 std::vector<std::string> kernels) {
  return {.name = name,
          .title = title,
          .parameters = std::move(parameters),
          .kernels = std::move(kernels),
          .dims = {2, 3},
          .fluid = Fluid::liquid,
          .summation = false,
          .dissipation = {.eta = 0.1}};
}

Code phantom() {
  Code code = gas_code("phantom", "Phantom", {"hfact"}, 0);
  code.usual = {{"cubic", 1.2},       {"quartic", 1.1},     {"quintic", 1.0},
                {"wendland_c2", 1.3}, {"wendland_c4", 1.5}, {"wendland_c6", 1.6}};
  code.dims = {3, 3};
  code.stepping.courant = "C_cour";
  code.left_out = "the viscosity that switches on in shocks, heat conduction, gravity and dust";
  code.build_options = {"kernel"};
  code.spellings = {{"hfact", "hfact = {}"},
                    {"cfl", "C_cour = {}"},
                    {"cubic", "make KERNEL=cubic"},
                    {"quartic", "make KERNEL=quartic"},
                    {"quintic", "make KERNEL=quintic"},
                    {"wendland_c2", "make KERNEL=WendlandC2"},
                    {"wendland_c4", "make KERNEL=WendlandC4"},
                    {"wendland_c6", "make KERNEL=WendlandC6"}};
  return code;
}

Code swift() {
  Code code = gas_code("swift", "SWIFT", {"eta", Measure::eta}, 0.1);
  code.own_h.measure = Measure::eta;
  code.usual = {{"", 1.2348}};
  code.stepping = {"leapfrog", "CFL_condition", Length::support};
  code.left_out =
      "the viscosity's switches, heat conduction, gravity, and SWIFT's pressure-based and meshless schemes";
  code.spellings = {{"eta", "resolution_eta: {}"},
                    {"cfl", "CFL_condition: {}"},
                    {"cubic", "./configure --with-kernel=cubic-spline"},
                    {"quartic", "./configure --with-kernel=quartic-spline"},
                    {"quintic", "./configure --with-kernel=quintic-spline"},
                    {"wendland_c2", "./configure --with-kernel=wendland-C2"},
                    {"wendland_c4", "./configure --with-kernel=wendland-C4"},
                    {"wendland_c6", "./configure --with-kernel=wendland-C6"}};
  return code;
}

Code gadget() {
  Code code = gas_code("gadget", "Gadget", {"neighbours", Measure::neighbours}, 1);
  code.own_h.measure = Measure::support_over_dx;
  code.kernels = {"cubic", "wendland_c2", "wendland_c4", "wendland_c6"};
  code.usual = {{"", 64}};
  code.stepping.courant = "CourantFac";
  code.left_out =
      "Balsara's switch, which weakens the viscosity in shear, gravity, and the pressure-entropy form";
  code.spellings = {{"neighbours", "DesNumNgb {}"},
                    {"cfl", "CourantFac {}"},
                    {"cubic", "no WENDLAND option in Config.sh"},
                    {"wendland_c2", "WENDLAND_C2_KERNEL in Gadget-4's Config.sh"},
                    {"wendland_c4", "WENDLAND_C4_KERNEL in Gadget-4's Config.sh"},
                    {"wendland_c6", "WENDLAND_C6_KERNEL in Gadget-4's Config.sh"}};
  return code;
}

/// Its options 4 and 5 evaluate each other's kernel. Advice leaves both out, since their names mislead.
Code gizmo() {
  Code code = gadget();
  code.name = "gizmo";
  code.title = "GIZMO";
  code.dissipation.alpha = 0.05;
  code.stepping.length = Length::spacing;
  code.left_out =
      "GIZMO's default, MFM, which is not SPH: this verdict describes the kernel under standard SPH";
  code.aliases = {{"1", "linear"},      {"2", "peaked_quadratic"}, {"3", "cubic"},        {"4", "quintic"},
                  {"5", "quartic"},     {"6", "wendland_c2"},      {"7", "wendland_c4"},  {"8", "quadratic"},
                  {"9", "wendland_c6"}, {"quartic", "quintic"},    {"quintic", "quartic"}};
  code.spellings["cubic"] = "KERNEL_FUNCTION=3 in Config.sh";
  code.spellings["wendland_c2"] = "KERNEL_FUNCTION=6 in Config.sh";
  code.spellings["wendland_c4"] = "KERNEL_FUNCTION=7 in Config.sh";
  code.spellings["wendland_c6"] = "KERNEL_FUNCTION=9 in Config.sh";
  return code;
}

Code sphexa() {
  Code code = gas_code("sphexa", "SPH-EXA", {"neighbours", Measure::neighbours}, 0);
  code.own_h = {"h", Measure::support_over_dx, 2};
  code.kernels = {"sinc6", "sinc4", "sinc5", "sinc7", "sinc8"};
  code.usual = {{"", 100}};
  code.dims = {3, 3};
  code.spacing_from_density = false;
  code.left_out =
      "SPH-EXA's switched viscosity, volume elements and integral gradients: this verdict describes the kernel "
      "under standard SPH. Its neighbour number is met only roughly";
  code.aliases = {{"sinc", "sinc6"}};
  code.spellings = {{"neighbours", "ng0 = {}"}};
  return code;
}

Code pysph() {
  Code code = liquid_code("pysph", "PySPH", {{"hdx"}},
                          {"cubic", "quintic", "wendland_c2", "wendland_c4", "wendland_c6", "gaussian"});
  code.dims = {1, 3};
  code.dissipation.alpha = 0.1;
  code.dissipation.xsph = 0.5;
  code.stepping.integrator = "pec";
  code.left_out =
      "PySPH's schemes other than WCSPH, density corrections and walls. Its Gaussian is cut at 3h";
  code.aliases = {{"wendlandquintic", "wendland_c2"},   {"wendlandquinticc21d", "wendland_c2"},
                  {"wendlandquinticc4", "wendland_c4"}, {"wendlandquinticc41d", "wendland_c4"},
                  {"wendlandquinticc6", "wendland_c6"}, {"wendlandquinticc61d", "wendland_c6"}};
  code.spellings = {{"hdx", "hdx = {}"}};
  return code;
}

Code dualsphysics() {
  Code code = liquid_code("dualsphysics", "DualSPHysics", {{"coefh", Measure::h_over_dx, 1, true}, {"hdp"}},
                          {"wendland_c2", "cubic"});
  code.dissipation.alpha = 0.01;
  code.stepping = {"verlet", "cflnumber"};
  code.left_out = "walls, and the part of the cubic's tensile term that acts in compression";
  code.aliases = {{"wendland", "wendland_c2"}, {"1", "cubic"}, {"2", "wendland_c2"}};
  code.spellings = {{"coefh", R"(<coefh value="{}" />)"},
                    {"hdp", R"(<hdp value="{}" />)"},
                    {"cfl", R"(<cflnumber value="{}" />)"},
                    {"cubic", R"(<parameter key="Kernel" value="1" />)"},
                    {"wendland_c2", R"(<parameter key="Kernel" value="2" />)"}};
  return code;
}

/// An acoustic Riemann solver puts the mean velocity plus Δp/(2ρc) between two particles, which diffuses
/// density as δ = r/2h does. Its limiter takes the viscosity off small waves.
Code sphinxsys() {
  Code code = liquid_code("sphinxsys", "SPHinXsys", {{"ratio"}}, {"wendland_c2", "cubic"});
  code.usual = {{"", 1.3}};
  code.dims = {1, 3};
  code.dissipation = {.delta = 0.5};
  code.left_out =
      "SPHinXsys's transport velocity and two-level steps. Density diffusion stands in for its Riemann fluxes, so "
      "this verdict describes the kernel under standard SPH";
  code.aliases = {{"wendland", "wendland_c2"}};
  return code;
}

Code splishsplash() {
  Code code = liquid_code("splishsplash", "SPlisHSPlasH", {}, {"cubic", "wendland_c2", "poly6", "spiky"});
  code.own_h.measure = Measure::support_over_dx;
  code.fluid = Fluid::liquid_without_tension;
  code.summation = true;
  code.dissipation.nu = 0.01;
  code.left_out =
      "walls, and SPlisHSPlasH's default, DFSPH, which has no equation of state: this verdict describes the kernel "
      "under standard SPH";
  code.aliases = {{"wendlandquinticc2", "wendland_c2"},
                  {"0", "cubic"},
                  {"1", "wendland_c2"},
                  {"2", "poly6"},
                  {"3", "spiky"},
                  {"4", "cubic"}};
  code.spellings = {{"dt", R"("cflMaxTimeStepSize": {})"},
                    {"cubic", R"("kernel": 0, "gradKernel": 0)"},
                    {"wendland_c2", R"("kernel": 1, "gradKernel": 1)"},
                    {"poly6", R"("kernel": 2, "gradKernel": 2)"},
                    {"spiky", R"("kernel": 3, "gradKernel": 3)"}};
  return code;
}

Code trixiparticles() {
  Code code = liquid_code("trixiparticles", "TrixiParticles", {{"hdx"}}, splines_and_wendland());
  code.kernels.insert(code.kernels.end(), {"gaussian", "poly6", "spiky"});
  code.default_kernel = false;
  code.dims = {1, 3};
  code.stepping.integrator = "rk4";
  code.left_out =
      "walls, and any term that no flag gives. Its Gaussian is cut at 3h. Before version 0.3 its Wendland kernels "
      "had support h, not 2h: halve --hdx for those";
  code.spellings = {{"hdx", "smoothing_length = {} * particle_spacing"}};
  return code;
}

Code lammps() {
  Code code = liquid_code("lammps", "LAMMPS", {{"hdx", Measure::support_over_dx}}, {"lucy"});
  code.own_h.measure = Measure::support_over_dx;
  code.stepping.integrator = "lammps";
  code.left_out = "walls and gravity";
  code.spellings = {{"dt", "timestep {}"}};
  return code;
}

/// GIZMO stops outside these neighbour numbers, by dimension, and starts from their middle.
std::array<double, 2> gizmo_range(const std::string& kernel, int dim) {
  using Ranges = std::array<std::array<double, 2>, 3>;
  Ranges ranges = {{{2, 8}, {12, 24}, {30, 64}}};
  if (kernel == "quintic" || kernel == "wendland_c2") ranges = {{{3, 8}, {16, 32}, {40, 125}}};
  if (kernel == "quartic" || kernel == "wendland_c4") ranges = {{{4, 12}, {20, 50}, {60, 180}}};
  if (kernel == "wendland_c6") ranges = {{{12, 50}, {50, 150}, {180, 600}}};
  return ranges.at(dim - 1);
}

}  // namespace

std::array<double, 2> Code::accepted(const std::string& kernel, int dim) const {
  if (name == "gizmo") return gizmo_range(kernel, dim);
  if (name == "phantom") return {1, 5};
  return {0, infinity};
}

std::optional<double> Code::usual_value(const std::string& kernel, int dim) const {
  if (name == "gizmo") return (gizmo_range(kernel, dim)[0] + gizmo_range(kernel, dim)[1]) / 2;
  const auto found = usual.find(usual.contains(kernel) ? kernel : "");
  return found == usual.end() ? std::nullopt : std::optional(found->second);
}

bool Code::offers(const std::string& kernel, int dim) const {
  if (name == "swift" && dim == 1 && (kernel == "wendland_c4" || kernel == "wendland_c6")) return false;
  if (name == "splishsplash" && dim < 3 && (kernel == "poly6" || kernel == "spiky")) return false;
  return name.empty() || std::ranges::count(kernels, kernel) > 0 ||
         std::ranges::any_of(aliases, [&](const auto& alias) { return alias.second == kernel; });
}

const std::vector<Code>& codes() {
  static const std::vector<Code> all = {phantom(),      swift(),          gadget(),       gizmo(),
                                        sphexa(),       pysph(),          dualsphysics(), sphinxsys(),
                                        splishsplash(), trixiparticles(), lammps()};
  return all;
}

std::vector<std::string> code_names() {
  std::vector<std::string> names(codes().size());
  std::ranges::transform(codes(), names.begin(), &Code::name);
  return names;
}

const Code& code_named(const std::string& name) {
  std::string bare = fold_name(name);
  if (bare.ends_with(".jl")) bare.resize(bare.size() - 3);
  std::erase(bare, '_');
  bare.erase(bare.find_last_not_of("0123456789.") + 1);
  const auto found = std::ranges::find(codes(), bare == "swiftsim" ? "swift" : bare, &Code::name);
  if (found != codes().end()) return *found;
  reject("--code: {} is not known. {}", quote(name), suggest(name, code_names()));
}

const Code& generic_code() {
  static const Code code{.kernels = splines_and_wendland(),
                         .left_out = "walls, and any term that no flag gives"};
  return code;
}

}  // namespace sphstab
