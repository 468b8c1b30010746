#include "commands/simulate/simulation.hpp"

#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

void require_one_wave(const Config& config) {
  const std::vector<std::pair<const char*, size_t>> counts = {{"kernels", config.kernels.size()},
                                                              {"h_over_dx", config.h[0].size()},
                                                              {"stress", config.stress.size()},
                                                              {"k", config.k.points.size()}};
  for (const auto& [key, count] : counts) {
    if (count != 1) {
      reject(
          R"({}: simulate takes one value, not {}. Give one kernel, one h, one stress and "k": {{"list": [[...]]}}.)",
          key, count == 0 ? "a zone" : std::to_string(count));
    }
  }
}

}  // namespace

Simulation read_simulation(const Source& source) {
  std::vector<TypedKey> typed;
  Json document = parse_document(source, &typed);
  Simulation simulation{read_config(document, Command::simulate, std::move(typed))};
  require_one_wave(simulation.config);
  const int dim = simulation.config.dim();
  const Node root(document);
  const Node node = root.optional("simulation", "{}");
  node.allow({"mode", "amplitude", "run_on", "cells", "start", "double_precision"});
  const Node mode = node.optional("mode", R"("fastest")");
  simulation.mode = static_cast<Simulation::Mode>(mode.choice({"fastest", "longitudinal", "transverse"}));
  if (simulation.mode == Simulation::Mode::transverse && dim == 1)
    mode.refuse("does not exist in 1-D. Use \"longitudinal\".");
  simulation.amplitude =
      node.optional("amplitude", fmt::format("{}", Simulation::usual_amplitude)).number({1e-10, 1e-2});
  simulation.run_on = node.optional("run_on", "0").number({0, 1e4});
  simulation.cells = static_cast<int>(
      node.optional("cells", std::array{"64", "24", "8"}.at(dim - 1)).integer(2, simulation.most_cells()));
  simulation.start = node.has("start") && node.required("start", "").flag();
  simulation.double_precision = node.has("double_precision") && node.required("double_precision", "").flag();
  simulation.config.json = root.dump();
  return simulation;
}

}  // namespace sphstab
