// What each subcommand does, once its arguments are parsed.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "run/runner.hpp"

namespace sphstab {

struct Arguments {
  std::string config;
  std::vector<std::string> parts;
  std::string output;
  std::string particles;
  std::vector<std::string> exports;
  std::vector<std::string> overrides;
  std::map<std::string, std::string> setup;  ///< the flags of `check`, by the names that were typed
  BackendOptions backend;
  double device_megabytes = 0;
  std::string shard;
  std::string box;
  std::optional<int> type;
  bool modes = false;
  bool start = false;
  bool resume = false;
  bool dry_run = false;
  bool no_mpi = false;
  bool json = false;
  bool quiet = false;
  bool verbose = false;
};

/// `ranks` is null for a lone process.
void scan_command(Command command, const Arguments& arguments, Communicator* ranks);
void merge_command(const Arguments& arguments);
void check_command(const Arguments& arguments);
void design_command(const Arguments& arguments);
void simulate_command(const Arguments& arguments);
void relax_command(const Arguments& arguments);
void inspect_command(const Arguments& arguments);
void kernel_command(const Arguments& arguments);
void equations_command(const Arguments& arguments);
void info_command(const Arguments& arguments);
void selftest_command(const Arguments& arguments);

/// For a plotter that lacks the extension: solve_modes(), with doubles on standard input and output.
void modes_command(const Arguments& arguments);

/// Becomes the Python package's `sphstab-plot`.
[[noreturn]] void plot_command(std::vector<std::string> arguments);

/// "I/N", "slurm" for the job array's variables, or "slurm/N" for the array's task as shard I.
Shard parse_shard(const std::string& text, const Observer& observer);

}  // namespace sphstab
