#include "scan/plan/row_model.hpp"

#include <algorithm>
#include <numeric>

#include "scan/plan/row_recipe.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// The least and the greatest effective stress.
std::array<double, 2> extreme_stresses(const Config& config) {
  const auto [least, most] = std::ranges::minmax(config.stress);
  return {config.equations.effective(least), config.equations.effective(most)};
}

/// Fills a row's weights, and gives a bound on each channel and on its error.
std::vector<Rounded> weigh(const Derivation& derivation, const RestState& state, RowModel& row) {
  std::vector<Rounded> sizes;
  for (int index = 0; index < std::ssize(state.sites()); ++index) {
    BondWeights& bond =
        row.bonds.emplace_back(BondWeights{state.sites()[index], static_cast<int>(sizes.size())});
    bond.channels = static_cast<int>(std::ranges::count(derivation.channels, index, &Channel::bond));
    bond.weights.resize(bond.sites.size() * bond.channels);
    const double roundings = 8 + 2 * std::sqrt(static_cast<double>(bond.sites.size()));  // of phases and sums
    for (int c = 0; c < bond.channels; ++c) {
      const Channel& channel = derivation.channels[bond.first_channel + c];
      const std::span<const Rounded> weights = state.over(channel.weight, index);
      Rounded size;
      double moment = 0;
      for (size_t site = 0; site < weights.size(); ++site) {
        bond.weights[site * bond.channels + c] = weights[site].value;
        size = {size.value + std::abs(weights[site].value), size.error + weights[site].error};
        moment += std::abs(weights[site].value) * bond.sites[site].distance * bond.sites[site].distance;
      }
      sizes.push_back((channel.is_odd ? 1 : 2) * Rounded{size.value, size.error + roundings * size.value});
      row.constants.reach2 = std::max(row.constants.reach2, moment / (size.value + tiny));
    }
  }
  return sizes;
}

/// The pencil's channels come first. The derived ones follow if programs need them, and it gives how far they
/// move.
int take_pencil_form(const PencilForm& pencil, bool keeps_derived, RowModel& row) {
  const std::span<const Channel> own = channels_of_pencil(row.scheme.dim, pencil.form);
  const size_t kept = keeps_derived ? row.channels.size() : 0;
  row.channels.resize(kept);
  row.channels.insert(row.channels.begin(), own.begin(), own.end());
  const size_t count = row.channels.size();
  BondWeights& bond = row.bonds[0];
  std::vector<double> weights(bond.sites.size() * count);
  for (size_t site = 0; site < bond.sites.size(); ++site) {
    const double* derived = &bond.weights[site * bond.channels];
    for (const auto& [channel, source, factor] : pencil.shares)
      weights[site * count + channel] += factor * derived[source];
    std::copy_n(derived, kept, weights.data() + site * count + own.size());
  }
  bond.weights = std::move(weights);
  row.scheme.form = pencil.form;
  row.scheme.channels = bond.channels = static_cast<int>(count);
  row.scheme.symbols = (keeps_derived ? row.scheme.symbols : first_channel) + static_cast<int>(own.size());
  return static_cast<int>(own.size());
}

Noise wider_of(const Noise& a, const Noise& b) {
  return {std::max(a.coupling2, b.coupling2), std::max(a.constant, b.constant), std::max(a.slope, b.slope),
          std::max(a.reach2, b.reach2)};
}

/// Single precision has the range and the digits only for a real system of ordinary sizes, with no steps, no
/// gap and no sum to divide by.
bool needs_precision(const RowModel& row, std::span<const WaveTerm> terms) {
  const auto is_extreme = [](double size) { return size != 0 && !(size > 1e-20 && size < 1e12); };
  const auto is_solved = [](const DerivedSymbol& symbol) { return symbol.line_of_solve > 0; };
  const double square = (row.constants.rough_noise.constant + row.constants.rough_noise.slope) / rough_share;
  return row.scheme.particles > 1 || row.scheme.variables[rates_matrix].parts > 1 || row.scheme.stepped() ||
         row.constants.has_gap() || !(square > 1e-2 && square < 1e4) ||
         std::ranges::any_of(row.derivation->symbols, is_solved) ||
         std::ranges::any_of(terms, [&](const WaveTerm& term) {
           return is_extreme(std::abs(term.at_zero) + std::abs(term.per_stress));
         });
}

/// Nothing, if the stress reaches into the symbols of its programs.
std::optional<RowModel> assembled(const RowRecipe& recipe, const RestState& state,
                                  std::span<const RowCoefficients> sides, bool may_be_pencil) {
  const Derivation& derivation = *recipe.derivation();
  RowModel row;
  row.derivation = recipe.derivation();
  row.channels = derivation.channels;
  Scheme& scheme = row.scheme = recipe.stepping;
  scheme.dim = derivation.system.dim;
  scheme.particles = derivation.rest.particles();
  scheme.channels = static_cast<int>(row.channels.size());
  scheme.symbols = derivation.symbol_count();
  for (int kind = 0; kind < matrix_kinds; ++kind)
    scheme.variables.at(kind) = derivation.matrices.at(kind).variables;
  RowConstants& constants = row.constants;
  constants.dt = scheme.dt;
  constants.steps = recipe.steps;
  constants.sides_differ = sides.size() > 1;
  const std::vector<Rounded> sizes = weigh(derivation, state, row);

  std::vector<WaveTerm> terms;
  for (size_t side = 0; side < sides.size(); ++side) {
    const RowSystem system(derivation, sides[side], sizes);
    if (!system.is_finite()) recipe.refuse_not_finite(state);
    if (!system.has_plain_symbols()) return std::nullopt;
    if (const int line = system.singular_line(); line > 0) reject_singular(derivation.system, line);
    WaveSystem structure = structure_of(system, row.bonds);
    const PencilForm pencil =
        may_be_pencil && sides.size() == 1 ? pencil_form_of(system, structure) : PencilForm{};
    const int moved =
        pencil.form == Form::programmed ? 0 : take_pencil_form(pencil, recipe.has_integrator, row);
    const auto [noise, rough] = noises_of(system, structure, constants.reach2, scheme);
    constants.noise = wider_of(constants.noise, noise);
    const RoughNoise known = constants.rough_noise;
    constants.rough_noise = {std::max(rough.constant, known.constant), std::max(rough.slope, known.slope),
                             rough.reach2};
    const bool is_all_stiffness =
        scheme.second_order() && structure.is_symmetric && !structure.is_damped && !recipe.has_integrator;
    for (int kind = 0; kind < (is_all_stiffness ? 1 : matrix_kinds) && scheme.has_programs(); ++kind)
      structure.programs.at(kind) = system.append_program(MatrixKind(kind), structure, moved, terms);
    std::fill(constants.sides.begin() + static_cast<ptrdiff_t>(side), constants.sides.end(), structure);
  }
  constants.least_end = std::max(least_bracketed_end, 10 * std::sqrt(constants.noise.constant));
  constants.needs_precision = needs_precision(row, terms);
  row.terms = std::make_shared<const std::vector<WaveTerm>>(std::move(terms));
  constants.terms = row.terms->data();
  return row;
}

RowModel frozen_row(const RowRecipe& recipe, const SharedSites& sites, double stress) {
  const RestState state = recipe.state(*sites, stress);
  recipe.check(state);
  const std::array sides = {frozen_coefficients(*recipe.derivation(), state)};
  RowModel row = assembled(recipe, state, sides, false).value();
  row.site_lists = sites;
  return row;
}

/// A fitted line may pass through a stress at which the equations themselves are not finite.
void check_stresses(const Config& config, const RowRecipe& recipe, RestState& state, const StressFit& fit) {
  const Derivation& derivation = *recipe.derivation();
  for (size_t i = 0; i < config.stress.size() && derivation.may_be_singular; ++i) {
    state.set_stress(config.equations.effective(config.stress[i]));
    for (size_t c = 0; c < derivation.coefficients.size(); ++c) {
      if (!std::isfinite(state[derivation.coefficients[c]].value) &&
          std::isfinite(fit.sides.back()[c].at_zero.value))
        recipe.refuse_not_finite(state);
    }
  }
}

}  // namespace

int64_t RowModel::site_count() const {
  return std::accumulate(bonds.begin(), bonds.end(), int64_t{0},
                         [](int64_t sum, const BondWeights& bond) { return sum + std::ssize(bond.sites); });
}

RowModel model_row(const Config& config, int64_t kernel_index, int64_t resolution, const SharedSites& sites) {
  const Kernel& kernel = config.kernels[kernel_index];
  const double h = config.h[kernel_index][resolution];
  if (std::optional<Config> own; config.equations_at_h)
    return model_row(config.at_h(h, own), kernel_index, resolution, sites);
  RowRecipe recipe(config, kernel_index, h);
  const Derivation& derivation = *recipe.derivation();
  const double first_stress = config.equations.effective(config.stress[0]);
  RestState state = recipe.state(*sites, first_stress);
  double density = derivation.densities.empty() ? not_a_number : 0;
  for (const NodeId own : derivation.densities) density += state[own].value / derivation.rest.particles();
  recipe.check(state);
  for (const double stress :
       config.equations.written ? extreme_stresses(config) : std::array{first_stress, first_stress}) {
    if (stress == first_stress) continue;
    state.set_stress(stress);
    recipe.check(state);
  }

  const StressFit fit = fit_to_stress(derivation, state);
  std::optional<RowModel> affine;
  if (fit.dependence != StressDependence::general) {
    check_stresses(config, recipe, state, fit);
    state.set_stress(first_stress);
    affine = assembled(recipe, state, fit.sides, !recipe.stepping.stepped());
  }
  const StressDependence dependence = affine ? fit.dependence : StressDependence::general;
  RowModel row = affine ? std::move(*affine) : frozen_row(recipe, sites, first_stress);
  row.site_lists = sites;
  row.density = density;
  row.dependence = dependence;
  if (dependence != StressDependence::affine) {
    recipe.own_kernels();
    row.frozen_at = [recipe, sites](double stress) { return frozen_row(recipe, sites, stress); };
  }
  for (size_t i = 0; i < row.measures.size(); ++i)
    row.measures[i] = measure_of(static_cast<Measure>(i), h, kernel);
  row.measures.at(static_cast<size_t>(config.measure)) = config.resolution[resolution];
  if (config.poisson) row.kernel = kernel;
  return row;
}

double widest_reach(const Config& config) {
  double widest = 0;
  for (int64_t i = 0; i < std::ssize(config.kernels); ++i) {
    const auto [least, most] = std::ranges::minmax(config.h[i]);
    widest = std::max(widest, most * config.reach(config.kernels[i]));
    if (!config.equations.written) continue;
    for (const double h : {least, most}) {
      const RowRecipe recipe(config, i, h);
      if (recipe.has_plain_reach()) break;
      const SiteLists sites = config.lattice.bond_sites(recipe.plain_reach());
      for (const double stress : extreme_stresses(config))
        widest = std::max(widest, recipe.reach(sites, stress));
      if (const double neighbours = neighbours_within(widest, config.dim()); neighbours > limits::neighbours)
        reject(
            "equations: at h_over_dx = {:g}, a kernel on some line reaches about {:.3g} neighbours, over the limit of {}. Give it a smaller h.",
            h, neighbours, limits::neighbours);
    }
  }
  return widest;
}

std::vector<std::string> rest_warnings(const Config& config, int64_t kernel_index, int64_t resolution) {
  if (!config.equations.written && !config.lattice.has_basis()) return {};
  const RowRecipe recipe(config, kernel_index, config.h[kernel_index][resolution]);
  const SiteLists sites = config.lattice.bond_sites(widest_reach(config));
  if (!config.equations.written) {
    constexpr double telling_force = 1e-5;  // of its terms' sizes
    const RestState state = recipe.state(sites, 1);
    const auto is_pushed = [&](const LineValue& force) {
      return std::abs(state[force.node].value) > telling_force * state[force.node].error;
    };
    if (std::ranges::none_of(recipe.derivation()->residuals, is_pushed)) return {};
    return {
        "under stress the particles of this basis feel a net force, so the lattice is not at rest and its modes describe only its first instant."};
  }
  std::vector<std::string> warnings;
  const auto [least, most] = extreme_stresses(config);
  for (const double stress : {least, most, std::ranges::count(config.stress, 0.0) > 0 ? 0 : least}) {
    for (const int line : kinked_lines(*recipe.derivation(), recipe.setting(sites, stress)))
      warnings.push_back(fmt::format(
          R"(equations, line {}: the rest state sits on the kink of an "if", "max", "min" or "abs", so the mean of both slopes is taken.)",
          line));
  }
  return warnings;
}

}  // namespace sphstab
