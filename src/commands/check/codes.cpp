#include "commands/check/codes.hpp"

#include <algorithm>

namespace sphstab {
namespace {

using Fluid = Code::Fluid;

std::vector<std::string> splines_and_wendland() {
  return {"cubic", "quartic", "quintic", "wendland_c2", "wendland_c4", "wendland_c6"};
}

Code gas_code(const std::string& name, const Parameter& parameter, std::map<std::string, double> usual,
              std::string left_out) {
  return {.name = name,
          .parameters = {parameter},
          .kernels = splines_and_wendland(),
          .usual = std::move(usual),
          .fluid = Fluid::gas,
          .adaptive = true,
          .summation = true,
          .spacing_from_density = true,
          .left_out = std::move(left_out)};
}

Code liquid_code(const std::string& name, std::vector<Parameter> parameters, std::vector<std::string> kernels,
                 std::string left_out) {
  return {.name = name,
          .parameters = std::move(parameters),
          .kernels = std::move(kernels),
          .fluid = Fluid::liquid,
          .summation = false,
          .left_out = std::move(left_out)};
}

std::vector<Code> gas_codes() {
  const Parameter neighbours{"neighbours", Measure::neighbours};
  const Code phantom = gas_code("phantom", {"hfact"},
                                {{"cubic", 1.2},
                                 {"quartic", 1.1},
                                 {"quintic", 1.0},
                                 {"wendland_c2", 1.3},
                                 {"wendland_c4", 1.5},
                                 {"wendland_c6", 1.6}},
                                "artificial viscosity and conductivity, gravity, dust and magnetic fields");
  const Code swift = gas_code(
      "swift", {"eta", Measure::eta}, {{"", 1.2348}},
      "artificial viscosity and diffusion, gravity, and SWIFT's pressure-based and meshless schemes");
  const Code gadget = gas_code("gadget", neighbours, {{"", 64}},
                               "artificial viscosity, gravity, and the pressure-entropy form");
  Code gizmo = gas_code("gizmo", neighbours, {{"", 47}},
                        "GIZMO's default, MFM, which is not SPH: this verdict describes the kernel under "
                        "standard SPH. Its kernel option 4 (labelled quartic) evaluates m6, "
                        "and option 5 (labelled quintic) m5");
  gizmo.aliases = {{"4", "quintic"}, {"5", "quartic"}, {"quartic", "quintic"}, {"quintic", "quartic"}};
  Code sphexa = gas_code("sphexa", neighbours, {{"", 100}},
                         "SPH-EXA's volume elements and integral gradients: "
                         "this verdict describes the kernel under standard SPH. Its "
                         "neighbour number is met only roughly");
  sphexa.kernels = {"sinc6", "sinc4", "sinc5", "sinc7", "sinc8"};
  sphexa.aliases = {{"sinc", "sinc6"}};
  sphexa.spacing_from_density = false;
  return {phantom, swift, gadget, gizmo, sphexa};
}

std::vector<Code> liquid_codes() {
  Code pysph = liquid_code("pysph", {{"hdx"}},
                           {"cubic", "quintic", "wendland_c2", "wendland_c4", "wendland_c6", "gaussian"},
                           "PySPH's schemes other than WCSPH, and that one's viscosity, XSPH, "
                           "density corrections and walls. Its Gaussian is cut at 3h");
  pysph.aliases = {{"wendlandquintic", "wendland_c2"},   {"wendlandquinticc21d", "wendland_c2"},
                   {"wendlandquinticc4", "wendland_c4"}, {"wendlandquinticc41d", "wendland_c4"},
                   {"wendlandquinticc6", "wendland_c6"}, {"wendlandquinticc61d", "wendland_c6"}};
  Code dualsphysics =
      liquid_code("dualsphysics", {{"coefh", Measure::h_over_dx, 1, true}, {"hdp"}}, {"wendland_c2", "cubic"},
                  "viscosity, density diffusion, shifting and walls. "
                  "With the cubic kernel its tensile term is included in tension (0.2), "
                  "but not in compression (0.01)");
  dualsphysics.aliases = {{"wendland", "wendland_c2"}};
  Code sphinxsys = liquid_code("sphinxsys", {{"ratio"}}, {"wendland_c2", "cubic"},
                               "SPHinXsys's Riemann fluxes and transport velocity: "
                               "this verdict describes the kernel under standard SPH");
  sphinxsys.usual = {{"", 1.3}};
  sphinxsys.aliases = {{"wendland", "wendland_c2"}};
  Code splishsplash = liquid_code("splishsplash", {}, {"cubic", "wendland_c2", "poly6", "spiky"},
                                  "SPlisHSPlasH's default, DFSPH, which has no equation of state: "
                                  "this verdict describes the kernel under standard SPH. Its WCSPH "
                                  "clamps tension, so only compression is judged");
  splishsplash.fluid = Fluid::liquid_without_tension;
  splishsplash.summation = true;
  splishsplash.aliases = {{"wendlandquinticc2", "wendland_c2"}};
  Code trixi = liquid_code("trixiparticles", {{"hdx"}}, splines_and_wendland(),
                           "viscosity, density diffusion, shifting and walls. Its Gaussian is cut at 3h. "
                           "Before version 0.3 its Wendland kernels had support h, not 2h: "
                           "halve --hdx for those");
  trixi.kernels.insert(trixi.kernels.end(), {"gaussian", "poly6", "spiky"});
  trixi.default_kernel = false;
  const Code lammps =
      liquid_code("lammps", {{"hdx", Measure::support_over_dx}}, {"lucy"},
                  "viscosity and walls. Its h is the support. "
                  "With --density summation, density is summed with the other kernel that rhosum uses");
  return {pysph, dualsphysics, sphinxsys, splishsplash, trixi, lammps};
}

}  // namespace

const std::vector<Code>& codes() {
  static const std::vector<Code> all = [] {
    std::vector<Code> list = gas_codes();
    std::ranges::move(liquid_codes(), std::back_inserter(list));
    return list;
  }();
  return all;
}

std::vector<std::string> code_names() {
  std::vector<std::string> names(codes().size());
  std::ranges::transform(codes(), names.begin(), &Code::name);
  return names;
}

const Code& generic_code() {
  static const Code code{.kernels = splines_and_wendland(),
                         .left_out = "viscosity and any correction that a code adds"};
  return code;
}

}  // namespace sphstab
