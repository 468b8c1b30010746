#include "io/config/read_config.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/config/bindings.hpp"
#include "io/config/read_equations.hpp"
#include "io/config/read_written.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

using Formulation = Equations::Formulation;

/// Reads ℜ, directly or from its physical source, and completes the offset of a split stress.
void read_stress(const Node& node, Config& config) {
  const bool split = config.equations.formulation == Formulation::split;
  const Range ratio{1 / limits::stress, 1e100};
  double gamma = 1;
  if (node.has("plasma_beta")) {
    if (config.equations.field.direction.entry != Vec3{}.entry)
      node.refuse(
          R"(folds a field into the stress, but "magnetic" gives the field itself. Give the gas's stress alone.)");
    node.allow({"plasma_beta", "gamma"});
    gamma = node.optional("gamma", "1").number({1e-3, 1e3});
    config.stress = node.required("plasma_beta", "").axis(limits::stresses, ratio);
    for (double& value : config.stress) value = (1 - 1 / value) / gamma;
  } else if (node.has("gamma")) {
    node.allow({"gamma", "plasma_beta"});
    if (split)
      node.refuse(
          "has no tension for formulation \"split\" to difference. "
          "Add plasma_beta, or use \"conservative\".");
    config.stress = node.required("gamma", "").axis(limits::stresses, ratio);
    for (double& value : config.stress) value = 1 / value;
  } else {
    config.stress = node.axis(limits::stresses, Range::within(limits::stress), {"gamma", "plasma_beta"});
  }
  if (split) config.equations.stress_offset += config.equations.split_offset = 2 / gamma;
}

void check_reach(const Config& config, const Kernel& kernel, const std::string& key, double value, double h) {
  const double spacing = config.lattice.nearest_neighbour();
  const Measure measure = config.measure;
  if (std::isnan(h)) {
    reject("{}: {} has no meaning for kernel {}, which has {}. Use h_over_dx{}.", key, value,
           quote(kernel.name()), measure == Measure::eta ? "no positive variance" : "no finite support",
           measure == Measure::eta ? "" : " or eta, or give the kernel a cutoff");
  }
  const auto& force = config.equations.force_kernel;
  const double support = std::min(kernel.support(), force ? force->support() : infinity);
  if (h * support <= spacing * (1 + 1e-12)) {
    reject(
        "{}: at {} kernel {} reaches no neighbour: "
        "its support is {:.6g} and the nearest site is at {:.6g}. Give more than {:.6g}.",
        key, value, quote(kernel.name()), h * support, spacing,
        measure_of(measure, spacing / support, kernel));
  }
  const double radius = h * config.reach(kernel);
  double neighbours = ball_volume(config.dim());
  for (int i = 0; i < config.dim(); ++i)
    neighbours *= std::max(radius, length(config.lattice.vectors().row[i]) / 2);
  if (neighbours > limits::neighbours) {
    reject("{}: at {} kernel {} has about {:.3g} neighbours, over the limit of {}. Give a smaller value.",
           key, value, quote(kernel.name()), neighbours, limits::neighbours);
  }
  if (const auto& stress = config.equations.artificial_stress) {
    const double q = stress->reference_q > 0 ? stress->reference_q : 1 / h;
    if (!(kernel.at(q).value > 0)) {
      reject(
          "artificial_stress: at {} = {} kernel {} is not positive at the reference distance q = {:.6g}. "
          "Raise {}, or set reference_q.",
          key, value, quote(kernel.name()), q, key);
    }
  }
}

void read_resolution(const Node& root, Config& config) {
  const std::string key = root.one_of(measure_names());
  config.measure = static_cast<Measure>(std::ranges::find(measure_names(), key) - measure_names().begin());
  config.resolution =
      root.required(key, "").axis(limits::rows / std::ssize(config.kernels), Range::positive());
}

void convert_resolution(Config& config) {
  config.h.assign(config.kernels.size(), config.resolution);
  for (size_t i = 0; i < config.kernels.size(); ++i) {
    for (double& value : config.h[i]) value = h_from(config.measure, value, config.kernels[i]);
  }
}

/// Of each kernel, at the least and the greatest resolution.
void check_reaches(const Config& config, const std::array<double, 2>& extremes) {
  for (const Kernel& kernel : config.kernels) {
    for (const double value : extremes) {
      check_reach(config, kernel, measure_names()[static_cast<size_t>(config.measure)], value,
                  h_from(config.measure, value, kernel));
    }
  }
}

std::array<double, 2> extremes_of(const std::vector<double>& axis) {
  return {std::ranges::min(axis), std::ranges::max(axis)};
}

/// A field's direction is read with the lattice, whose symmetry it lowers.
Lattice read_geometry(const Node& root, Vec3& field_direction) {
  Lattice lattice = read_lattice(root.required("lattice", R"("hexagonal")"));
  if (root.has("magnetic")) {
    field_direction = read_field_direction(root.required("magnetic", ""), lattice.dim());
    lattice.single_out({&field_direction, 1});
  }
  return lattice;
}

/// The layout checks the names, since it knows which results the job has.
void read_keep(const Node& root, Config& config) {
  constexpr int64_t most_keys = 200;
  if (!root.has("keep") || config.command == Command::simulate) return;
  for (const Node& key : root.required("keep", "").items(most_keys)) config.keep.keys.push_back(key.text());
}

void read_proof(const Node& root, Config& config) {
  config.prove = root.has("prove") && root.required("prove", "").flag() && config.command == Command::scan &&
                 config.keep.has("growth_bound");
  if (!config.prove) return;
  const Equations& equations = config.equations;
  const char* unsymmetric = "makes the matrix of a wave unsymmetric, and the proof needs a symmetric one";
  const char* relaxes =
      "adds a variable that relaxes, so that growth is no longer a matter of one symmetric matrix";
  const char* samples = "leaves waves out of the growth rate, and a bound covers them all";
  const std::vector<std::tuple<bool, const char*, const char*>> obstacles = {
      {config.lattice.has_basis(), "a lattice with a basis",
       "has optical modes, and the proof is for simple lattices"},
      {equations.dt > 0, R"("integrator" with "dt")",
       "gives each wave the factor of a step, which no symmetric matrix decides"},
      {root.has("shifting"), R"("shifting")", relaxes},
      {root.has("density_diffusion"), R"("density_diffusion")", relaxes},
      {root.has("magnetic"), R"("magnetic")", unsymmetric},
      {root.has("force_kernel"), R"("force_kernel")", unsymmetric},
      {root.has("artificial_stress"), R"("artificial_stress")", unsymmetric},
      {equations.gradient == Gradient::meshless, R"("formulation": "meshless")", unsymmetric},
      {equations.gradient != Gradient::standard, R"("gradient")", unsymmetric},
      {equations.is_inconsistent(), R"("grad_h": false)", unsymmetric},
      {config.kernels[0].varies_with_volume(), R"("volume_slope")", unsymmetric},

      {config.k.kind != Sampling::Kind::zone, R"("k" without a "zone")", samples},
      {!config.refine, R"("refine": false)", samples}};
  for (const auto& [present, name, reason] : obstacles) {
    if (present) reject(R"(prove: {} {}. Remove "prove", or change that.)", name, reason);
  }
}

/// Reads a scheme's numbers again for another h. Any thread may call it.
struct EquationsAtH {
  std::shared_ptr<const Json> document;
  Bindings bindings;
  Equations equations;
  int dim;

  Equations operator()(double h) const {
    Json copy = *document;
    Bindings own = bindings;
    Equations found = equations;
    own.h = h;
    try {
      own.read(Parameter::equations, [&] {
        read_terms(Node(copy).varying(&own), dim, found);
        if (found.written) take_values(own, *found.written);
      });
    } catch (const Error& error) {
      throw Error(error.kind(), fmt::format("At h_over_dx = {:g}: {}", h, error.what()));
    }
    return found;
  }
};

/// Reads again only the parts of the canonical document whose parameters have moved.
class Rereader final : public Variants {
 public:
  explicit Rereader(const Config& config)
      : canonical_(std::make_shared<const Json>(Json::parse(config.json))),
        document_(*canonical_),
        bindings_(document_, config.parameters),
        config_(config),
        extremes_(extremes_of(config.resolution)) {
    config_.json = {};
    config_.parameters = {};
    config_.critical = -1;
  }

  const Config& at(std::span<const double> values) override {
    for (size_t i = 0; i < values.size(); ++i) {
      if (std::exchange(bindings_.values[i], values[i]) == values[i]) continue;
      for (int part = 0; part < Parameter::parts; ++part)
        stale_.at(part) = stale_.at(part) || bindings_.parameters()[i].changes.at(part);
    }
    if (stale_ == decltype(stale_){}) return config_;
    const Node root(document_);
    const Node varying = root.varying(&bindings_);
    const auto read = [&](Parameter::Part part, const auto& reader) {
      if (stale_.at(part)) bindings_.read(part, reader);
    };
    read(Parameter::lattice, [&] {
      config_.lattice = read_geometry(varying, config_.equations.field.direction);
      if (config_.k.kind == Sampling::Kind::path)
        config_.k = read_sampling(root.required("k", ""), config_.lattice);
    });
    read(Parameter::kernels, [&] {
      config_.kernels = read_kernels(varying.required("kernels", ""), config_.dim());
      convert_resolution(config_);
      if (config_.poisson) refuse_unsupported_combinations(root, config_);
    });
    bindings_.h = config_.h[0][0];
    read(Parameter::equations, [&] { read_terms(varying, config_.dim(), config_.equations); });
    if (config_.equations.written)
      bindings_.read(Parameter::parts, [&] { rebind_written(bindings_, config_); });
    if (config_.equations_at_h)
      config_.equations_at_h = EquationsAtH{canonical_, bindings_, config_.equations, config_.dim()};

    bindings_.read(Parameter::parts, [&] { check_reaches(config_, extremes_); });
    stale_ = {};
    return config_;
  }

 private:
  std::shared_ptr<const Json> canonical_;
  Json document_;
  Bindings bindings_;
  Config config_;
  std::array<double, 2> extremes_;
  std::array<bool, Parameter::parts> stale_{};
};

void check_parameters(const Node& root, Config& config) {
  int64_t combinations = 1;
  for (const Parameter& each : config.parameters) {
    if (config.command == Command::simulate && each.values.size() > 1)
      reject("parameters.{}: simulate takes one value, not {}. Give one.", each.name, each.values.size());
    combinations *= std::ssize(each.values);
  }
  if (const int64_t rows = combinations * std::ssize(config.kernels) * std::ssize(config.resolution);
      rows > limits::rows) {
    reject(
        "parameters: {} combinations with {} kernels at {} resolutions make {} rows, over the limit of {}. "
        "Use fewer values, or split the scan.",
        combinations, config.kernels.size(), config.resolution.size(), rows, limits::rows);
  }
  if (config.command != Command::scan && config.critical >= 0)
    root.required("critical", "").refuse("is only for scan. Remove the key, as --set critical=null does.");
  if (!config.keep.has("stable_ranges") && !config.keep.has("critical_end")) config.critical = -1;
  if (config.command == Command::simulate) config.parameters.clear();
  config.make_variants = [](const Config& whole) { return std::make_unique<Rereader>(whole); };
}

}  // namespace

std::vector<std::string> config_keys() {
  std::vector<std::string> keys = {"lattice",
                                   "kernels",
                                   "h_over_dx",
                                   "support_over_dx",
                                   "neighbours",
                                   "eta",
                                   "stress",
                                   "k",
                                   "refine",
                                   "symmetry",
                                   "growth_threshold",
                                   "density",
                                   "formulation",
                                   "smoothing",
                                   "stress_shift",
                                   "artificial_stress",
                                   "force_kernel",
                                   "self_term",
                                   "integrator",
                                   "description",
                                   "parameters",
                                   "parameter_order",
                                   "critical",
                                   "gradient",
                                   "grad_h",
                                   "pressure",
                                   "riemann",
                                   "magnetic",
                                   "prove",
                                   "keep",
                                   "equations"};
  for (const TermSpelling& kind : term_spellings()) keys.push_back(kind.key);
  return keys;
}

Config read_config(const Source& source, Command command) {
  std::vector<TypedKey> typed;
  Json document = parse_document(source, &typed);
  return read_config(document, command, std::move(typed));
}

Config read_config(Json& document, Command command, std::vector<TypedKey> typed) {
  const Node root(document);
  std::vector<std::string> keys = config_keys();
  if (command == Command::dispersion) keys.emplace_back("poisson");
  if (command == Command::simulate) keys.emplace_back("simulation");
  root.allow(keys);
  if (root.has("description")) static_cast<void>(root.required("description", "").text());

  Bindings bindings(document, std::move(typed));
  const Node varying = root.varying(&bindings);
  std::optional<Lattice> lattice;
  Vec3 field_direction{};
  bindings.read(Parameter::lattice, [&] { lattice = read_geometry(varying, field_direction); });
  Config config{command, lattice.value()};
  bindings.read(Parameter::kernels, [&] {
    config.kernels = read_kernels(varying.required("kernels", R"(["cubic", "quintic"])"), config.dim());
  });
  read_resolution(root, config);
  convert_resolution(config);
  bindings.h = config.h[0][0];
  bindings.read(Parameter::equations, [&] { config.equations = read_equations(varying, config.dim()); });
  config.equations.field.direction = field_direction;
  config.k = read_sampling(root.required("k", R"({"zone": 64})"), config.lattice);
  config.refine = root.optional("refine", "true").flag();
  config.symmetry = root.optional("symmetry", "true").flag();
  config.growth_threshold = root.optional("growth_threshold", "0").number({0, 1e6});
  config.poisson = root.has("poisson") && root.required("poisson", "").flag();
  read_stress(
      config.equations.written ? root.optional("stress", "0") : root.required("stress", "[-0.5, 0, 1]"),
      config);
  bindings.read(Parameter::equations, [&] { bind_written(bindings, config); });
  refuse_unsupported_combinations(root, config);
  read_keep(root, config);
  read_proof(root, config);

  bindings.read(Parameter::parts, [&] { check_reaches(config, extremes_of(config.resolution)); });
  bindings.conclude(config);
  if (bindings.uses_h) {
    Bindings later(document, config.parameters);
    std::ranges::transform(config.parameters, later.values.begin(),
                           [](const Parameter& each) { return each.values[0]; });
    config.equations_at_h =
        EquationsAtH{std::make_shared<const Json>(document), later, config.equations, config.dim()};
  }

  if (!config.parameters.empty()) check_parameters(root, config);
  config.json = root.dump();
  return config;
}

}  // namespace sphstab
