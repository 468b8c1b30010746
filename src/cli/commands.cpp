#include "cli/commands.hpp"

#include <unistd.h>

#include <filesystem>

#include "cli/terminal.hpp"
#include "commands/check/check.hpp"
#include "commands/design/design.hpp"
#include "commands/simulate/simulate.hpp"
#include "commands/small/info.hpp"
#include "commands/small/kernel_report.hpp"
#include "commands/small/selftest.hpp"
#include "io/config/read_config.hpp"
#include "io/result/hdf5_file.hpp"
#include "run/estimate.hpp"
#include "run/merge.hpp"
#include "run/ranks.hpp"
#include "support/errors.hpp"
#include "support/output_file.hpp"

namespace sphstab {
namespace {

/// Signals keep their usual effect until the input is read, so Ctrl-C ends a wait for standard input.
Source source_of(const Arguments& arguments) {
  refuse_overwriting(arguments.config, arguments.output);
  Source source{read_config_file(arguments.config), arguments.overrides};
  catch_signals();
  return source;
}

void print(const std::string& text) { OutputFile("").write(text); }

/// For the commands whose result is one small document.
template <class Work>
void write_report(const Arguments& arguments, Work work) {
  const Source source = source_of(arguments);
  if (names_hdf5(arguments.output))
    reject("-o {}: only scan, dispersion and merge write HDF5. Give a .json name.",
           printable(arguments.output));
  OutputFile output(arguments.output);
  Terminal terminal(arguments.quiet);
  const Report report = work(source, for_small_job(arguments.backend, terminal.observer()));
  output.write(report.json_text());
  output.commit();
  terminal.say(report.text);
}

}  // namespace

void scan_command(Command command, const Arguments& arguments, Communicator* ranks) {
  Terminal terminal(arguments.quiet);
  RunOptions options{arguments.backend, {}, terminal.observer()};
  options.backend.device_memory = static_cast<int64_t>(arguments.device_megabytes * 1e6);
  if (ranks != nullptr) {
    options.backend.local_rank = ranks->local_rank();
    options.backend.local_ranks = ranks->local_size();
    if (ranks->rank() > 0) {
      catch_signals();
      return assist(*ranks, options.backend, options.observer);
    }
  }
  FileOptions file{arguments.output, {}, arguments.resume, ranks};
  if (!arguments.shard.empty()) file.shard = parse_shard(arguments.shard);
  Config config = read_config(source_of(arguments), command);
  if (arguments.dry_run) return print(estimate(std::move(config), options, file));
  terminal.say(run_to_file(std::move(config), options, file));
}

void merge_command(const Arguments& arguments) {
  catch_signals();
  Terminal terminal(arguments.quiet);
  terminal.say(merge(arguments.parts, arguments.output, terminal.observer()));
}

void check_command(const Arguments& arguments) {
  const Report report = check(arguments.setup, for_small_job(arguments.backend, {}));
  print(arguments.json ? report.json_text() : report.text);
}

void design_command(const Arguments& arguments) { write_report(arguments, design); }

void kernel_command(const Arguments& arguments) {
  write_report(arguments, [](const Source& source, const RunOptions& options) {
    return describe_kernels(source, options.observer);
  });
}

void simulate_command(const Arguments& arguments) {
  write_report(arguments, [&](const Source& source, const RunOptions& options) {
    refuse_overwriting(arguments.config, arguments.particles);
    return simulate(read_config(source, Command::simulate), arguments.particles, options);
  });
}

void info_command(const Arguments& arguments) {
  const Report report = describe_installation();
  print(arguments.json ? report.json_text() : report.text);
}

void selftest_command(const Arguments& arguments) { selftest(arguments.backend, print); }

void plot_command(std::vector<std::string> arguments) {
  std::error_code ignored;
  const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  arguments.insert(arguments.begin(), "sphstab-plot");
  std::vector<char*> pointers(arguments.size() + 1);
  std::ranges::transform(arguments, pointers.begin(), [](std::string& argument) { return argument.data(); });
  execv((folder / "sphstab-plot").c_str(), pointers.data());
  execv((folder / "../tools/plot").c_str(), pointers.data());  // from a build folder in the source tree
  execvp("sphstab-plot", pointers.data());
  fail("Figures are drawn by the Python package, which is not installed. Install it as docs/python.md says.");
}

}  // namespace sphstab
