#include "commands/plot/modes.hpp"

#include <algorithm>

#include "scan/modes/mode_shape.hpp"
#include "scan/plan/plan.hpp"
#include "support/errors.hpp"
#include "support/parallel.hpp"

namespace sphstab {
namespace {

constexpr size_t choice_width = 7;
constexpr int64_t most_shares = 64;

struct PlacedChoice {
  int64_t place;
  ModeChoice choice;
};

std::vector<PlacedChoice> read_choices(const Plan& plan, std::span<const double> numbers) {
  std::vector<PlacedChoice> choices;
  const auto within = [](double value, int64_t low, int64_t end) {
    return value >= static_cast<double>(low) && value < static_cast<double>(end);
  };
  for (; !numbers.empty(); numbers = numbers.subspan(choice_width)) {
    if (numbers.size() < choice_width ||
        !within(numbers[0], choices.empty() ? 0 : choices.back().place, plan.rows()) ||
        !within(numbers[2], 0, plan.slots().polarisations) ||
        !within(numbers[3], ModeChoice::roots, numbers[2] == 0 ? plan.config().modes() : 0) ||
        !std::ranges::all_of(numbers.first(choice_width), [](double x) { return std::abs(x) < 1e100; }))
      reject("Mode {} is not one of this config's. Draw a result that sphstab wrote.", choices.size());
    choices.push_back({static_cast<int64_t>(numbers[0]),
                       {{{numbers[4], numbers[5], numbers[6]}},
                        numbers[1],
                        static_cast<int>(numbers[2]),
                        static_cast<int>(numbers[3])}});
  }
  return choices;
}

void write_shape(const ModeShape& shape, double* line) {
  *line++ = static_cast<double>(shape.kind);
  *line++ = shape.frequency;
  *line++ = shape.from_step ? 1 : 0;
  for (const auto& entry : shape.displacement) {
    *line++ = entry.real();
    *line++ = entry.imag();
  }
}

void write_lattice(const Lattice& lattice, double* line) {
  for (int i = 0; i < lattice.dim(); ++i)
    line = std::copy_n(lattice.vectors().row[i].entry.begin(), lattice.dim(), line);
  for (const Vec3& x : lattice.basis()) line = std::copy_n(x.entry.begin(), lattice.dim(), line);
}

}  // namespace

std::vector<double> solve_modes(const Config& config, std::span<const double> numbers, int threads,
                                const Observer& observer) {
  const Plan job(config);
  const RowGrid& grid = job.grid();
  const std::vector<PlacedChoice> choices = read_choices(job, numbers);
  const int64_t shape_width = 3 + 2 * config.modes();
  const int64_t lattice_width = config.dim() * config.dim() + config.modes();
  std::vector<double> answer(std::ssize(choices) * shape_width + grid.rows() * lattice_width);
  double* const lattices = answer.data() + std::ssize(choices) * shape_width;
  const int64_t shares = std::min(grid.rows(), most_shares);
  in_parallel(shares, threads, observer, [&](int64_t share, const Observer& own) {
    const auto variants = config.parameters.empty() ? nullptr : config.make_variants(config);
    std::optional<Lattice> lattice;
    SharedSites sites;
    for (int64_t place = grid.rows() * share / shares; place < grid.rows() * (share + 1) / shares; ++place) {
      own.stop_if_asked();
      const int64_t row = grid.row_at(place);
      const Config& at_any_h = variants ? variants->at(grid.values(row)) : config;
      std::optional<Config> at_own_h;
      const Config& variant = at_any_h.at_h(at_any_h.h[grid.kernel(row)][grid.resolution(row)], at_own_h);

      write_lattice(variant.lattice, lattices + place * lattice_width);
      const std::span<const PlacedChoice> wanted(
          std::ranges::lower_bound(choices, place, {}, &PlacedChoice::place),
          std::ranges::upper_bound(choices, place, {}, &PlacedChoice::place));
      if (wanted.empty()) continue;
      if (lattice != variant.lattice) sites = job.sites_on(lattice.emplace(variant.lattice));
      const RowModel model = model_row(variant, grid.kernel(row), grid.resolution(row), sites);
      Probe probe(variant.lattice, model);
      for (const PlacedChoice& each : wanted)
        write_shape(shape_of(variant, probe, each.choice), &answer[(&each - choices.data()) * shape_width]);
    }
  });
  return answer;
}

}  // namespace sphstab
