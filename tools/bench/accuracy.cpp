// Compares default scans with the slow search, and prints the table of docs/performance.md.
#include <CLI/CLI.hpp>
#include <fstream>
#include <map>
#include <mutex>

#include "fixtures/accuracy_sweep.hpp"
#include "io/config/read_config.hpp"
#include "support/cores.hpp"
#include "support/errors.hpp"
#include "support/parallel.hpp"

namespace sphstab::test {
namespace {

struct SweepOptions {
  unsigned first_seed = 100'000;
  int rows = 1000;
  int threads = usable_cores();
  std::vector<std::string> families = sweep_families();
  std::string backend = "cpu";
  std::string notebook;
  bool lists_misses = false;
};

/// The slow search's answers, kept in a file so that a second run need only scan.
class Notebook {
 public:
  explicit Notebook(const std::string& path) : file_(path, std::ios::app) {
    std::ifstream earlier(path);
    for (std::string line; std::getline(earlier, line);) {
      const Json entry = Json::parse(line);
      rows_.insert({{entry["family"], entry["seed"]}, {entry["config"], entry["checked"], entry["truth"]}});
    }
  }

  SweepRow row(const std::string& family, unsigned seed) {
    if (const auto known = rows_.find({family, seed}); known != rows_.end()) return known->second;
    SweepRow row = draw_row(family, seed);
    search_slowly(row);
    const std::lock_guard lock(mutex_);
    file_ << Json{{"family", family},
                  {"seed", seed},
                  {"config", row.config},
                  {"checked", row.checked},
                  {"truth", row.truth}}
          << '\n'
          << std::flush;
    return row;
  }

 private:
  std::map<std::pair<std::string, unsigned>, SweepRow> rows_;
  std::ofstream file_;
  std::mutex mutex_;
};

void sweep(const SweepOptions& options) {
  Notebook notebook(options.notebook);
  fmt::print(
      "| family | rows | called stable | of those, over 0.001 | their fastest growth | growing | over 1% low | over 1% above the slow search |\n"
      "|---|---|---|---|---|---|---|---|\n");
  for (const std::string& family : options.families) {
    SweepTally tally;
    std::mutex mutex;
    in_parallel(options.rows, options.threads, [&](int64_t i) {
      const SweepRow row = notebook.row(family, options.first_seed + i);
      const Outcome scan =
          run_in_memory(read_config({row.config.dump()}, Command::scan), {{options.backend, 1}});
      const std::lock_guard lock(mutex);
      tally.add(row, scan);
    });
    fmt::print("| {} | {} | {} | {} | {:.1g} | {} | {} | {} |\n", family, tally.rows, tally.stable,
               tally.falsely_stable, tally.fastest_missed, tally.growing, tally.low, tally.higher);
    if (options.lists_misses && !tally.misses.empty()) fmt::print("{}\n", join(tally.misses, "\n"));
    std::fflush(stdout);
  }
}

}  // namespace
}  // namespace sphstab::test

int main(int count, char** arguments) {
  try {
    sphstab::test::SweepOptions options;
    CLI::App app("Compares default scans with an independent slow search.");
    app.add_option("--rows", options.rows, "for each family");
    app.add_option("--first-seed", options.first_seed, "the search was tuned on seeds below 10,000");
    app.add_option("--families", options.families)->check(CLI::IsMember(sphstab::test::sweep_families()));
    app.add_option("--threads", options.threads);
    app.add_option("--backend", options.backend);
    app.add_option("--notebook", options.notebook, "a file that keeps the slow search's answers");
    app.add_flag("--misses", options.lists_misses, "print each miss with its config");
    CLI11_PARSE(app, count, arguments);
    sphstab::test::sweep(options);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
  return 0;
}
