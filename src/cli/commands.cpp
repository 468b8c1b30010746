#include "cli/commands.hpp"

#include <unistd.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "cli/terminal.hpp"
#include "commands/check/check.hpp"
#include "commands/design/design.hpp"
#include "commands/equations/equations_report.hpp"
#include "commands/inspect/inspect.hpp"
#include "commands/installation/info.hpp"
#include "commands/installation/selftest.hpp"
#include "commands/kernel/kernel_report.hpp"
#include "commands/plot/figure.hpp"
#include "commands/plot/modes.hpp"
#include "commands/relax/relax.hpp"
#include "commands/simulate/simulate.hpp"
#include "io/config/read_config.hpp"
#include "io/result/journal.hpp"
#include "io/text/text_stream.hpp"
#include "model/schemes/library.hpp"
#include "run/estimate.hpp"
#include "run/merge.hpp"
#include "run/ranks.hpp"
#include "scan/choice/choice.hpp"
#include "support/bytes.hpp"
#include "support/errors.hpp"
#include "support/output_file.hpp"
#include "support/plugin.hpp"

namespace sphstab {
namespace {

/// Signals keep their usual effect until the input is read, so Ctrl-C ends a wait for standard input.
Source source_of(const Arguments& arguments) {
  refuse_overwriting(arguments.config, arguments.output);
  Source source{read_config_file(arguments.config), arguments.overrides,
                std::filesystem::path(arguments.config).parent_path()};
  catch_signals();
  return source;
}

void print(const std::string& text) { OutputFile("").write(text); }

void refuse_page(const std::string& output) {
  if (fold_name(output).ends_with(".html"))
    reject("-o {}: only a scan or a dispersion has a page. Give a .png name for a figure.",
           printable(output));
}

/// For the commands whose result is one small document.
template <class Work>
void write_report(const Arguments& arguments, Work work) {
  const Source source = source_of(arguments);
  for (const std::string& path : arguments.exports) {
    refuse_overwriting(arguments.config, path);
    if (path == arguments.output || std::ranges::count(arguments.exports, path) > 1)
      reject("--export {}: that name is given twice. Give each file a name of its own.", printable(path));
  }
  const Format format = format_of_path(arguments.output);
  refuse_page(arguments.output);
  if (format == Format::hdf5)
    reject("-o {}: only scan, dispersion and merge write HDF5. Give a .json or .csv name.",
           printable(arguments.output));
  Terminal terminal(arguments.quiet);
  terminal.say(write_or_draw(arguments.output, ".json", terminal.observer(), [&](const std::string& path) {
    OutputFile output(path);
    const Report report = work(source, for_small_job(arguments.backend, terminal.observer()));
    output.write(format == Format::csv ? report.csv_text() : report.json_text());
    output.commit();
    return report.text;
  }));
}

/// Of a result that is only kept until it is drawn.
const char* roomiest_ending() { return plugin_present("hdf5") ? ".h5" : ".json"; }

}  // namespace

void scan_command(Command command, const Arguments& arguments, Communicator* ranks) {
  Terminal terminal(arguments.quiet);
  RunOptions options{arguments.backend, {}, terminal.observer()};
  options.backend.device_memory = static_cast<int64_t>(arguments.device_megabytes * 1e6);
  if (!arguments.dry_run && (ranks == nullptr || ranks->rank() == 0) && options.backend.threads == 0) {
    if (const std::string warning = binding_warning(ranks != nullptr ? ranks->local_size() : 1);
        !warning.empty())
      options.observer.note(warning);
  }
  if (ranks != nullptr) {
    for (const std::string& cards : ranks->share_on_machine(join(visible_cards(options.backend), " "))) {
      const std::vector<std::string_view> words = words_of(cards);
      options.backend.cards_of_ranks.emplace_back(words.begin(), words.end());
    }
    options.backend.local_rank = ranks->local_rank();
    options.backend.local_ranks = ranks->local_size();
    if (ranks->rank() > 0) {
      catch_signals();
      return assist(*ranks, options.backend, options.observer);
    }
  }
  FileOptions file{arguments.output, {}, arguments.resume, ranks};
  if (!arguments.shard.empty()) file.shard = parse_shard(arguments.shard, options.observer);
  file.keeps_journal = format_of_path(file.output) == Format::image;
  if (file.shard && file.keeps_journal && !arguments.dry_run)
    reject("-o {}: a shard is a part for `merge`, not a figure. End it in .json or .h5.",
           printable(file.output));
  Config config = read_config(source_of(arguments), command);
  if (arguments.dry_run) return print(estimate(std::move(config), options, file));
  terminal.say(
      write_or_draw(arguments.output, roomiest_ending(), options.observer, [&](const std::string& path) {
        file.output = path;
        return run_to_file(std::move(config), options, file);
      }));
  if (file.resume && file.keeps_journal) unlink(Journal::path_for(file.output).c_str());
}

void merge_command(const Arguments& arguments) {
  MergeOptions options{arguments.backend};
  if (!arguments.config.empty()) options.config = source_of(arguments);
  catch_signals();
  Terminal terminal(arguments.quiet);
  terminal.say(write_or_draw(
      arguments.output, roomiest_ending(), terminal.observer(),
      [&](const std::string& path) { return merge(arguments.parts, path, terminal.observer(), options); }));
}

void check_command(const Arguments& arguments) {
  const Report report = [&] {
    Terminal terminal(false);  // its progress bar ends before the verdict is printed
    return check(arguments.setup, for_small_job(arguments.backend, terminal.observer()), arguments.config,
                 arguments.verbose);
  }();
  print(arguments.json ? report.json_text() : report.text);
}

void design_command(const Arguments& arguments) {
  write_report(arguments, [&](const Source& source, const RunOptions& options) {
    return design(source, options, arguments.exports);
  });
}

void kernel_command(const Arguments& arguments) {
  write_report(arguments, [&](const Source& source, const RunOptions& options) {
    return describe_kernels(source, options.observer, arguments.exports);
  });
}

void simulate_command(const Arguments& arguments) {
  write_report(arguments, [&](const Source& source, const RunOptions& options) {
    refuse_overwriting(arguments.config, arguments.particles);
    if (arguments.start && arguments.particles.empty())
      reject("--start needs a file for the box. Add --particles wave.csv, or wave.hdf5.");
    Simulation simulation = read_simulation(source);
    simulation.start = simulation.start || arguments.start;
    return simulate(std::move(simulation), arguments.particles, options);
  });
}

void relax_command(const Arguments& arguments) {
  write_report(arguments, [&](const Source& source, const RunOptions& options) {
    refuse_overwriting(arguments.config, arguments.particles);
    return relax(source, arguments.particles, options);
  });
}

void inspect_command(const Arguments& arguments) {
  InspectOptions asked{arguments.setup, {}, arguments.modes};
  std::string sides = arguments.box;
  std::ranges::replace_if(
      sides, [](char letter) { return letter == '[' || letter == ']' || letter == ','; }, ' ');
  for (const std::string_view side : words_of(sides)) {
    if (!number_in(side))
      reject("--box: {} is not a number. Give a side, as in --box 1, or a list, as in --box 2,1,1.",
             quote(side));
    asked.box.push_back(*number_in(side));
  }
  refuse_overwriting(arguments.config, arguments.output);
  refuse_page(arguments.output);
  if (format_of_path(arguments.output) == Format::hdf5 || format_of_path(arguments.output) == Format::csv)
    reject("-o {}: inspect writes JSON or a figure. Give a .json or .png name.", printable(arguments.output));
  catch_signals();
  Terminal terminal(arguments.quiet);
  const RunOptions options = for_small_job(arguments.backend, terminal.observer());
  const std::string text =
      write_or_draw(arguments.output, ".json", options.observer, [&](const std::string& path) {
        OutputFile output(path);
        const Report report =
            inspect(read_snapshot(arguments.config, arguments.type, options.observer), asked, options);
        terminal.say("");
        if (!path.empty()) output.write(report.json_text());
        output.commit();
        return arguments.json ? report.json_text() : report.text;
      });
  print(text);
}

void equations_command(const Arguments& arguments) {
  const std::string& name = arguments.config;
  if (name.empty()) return print(library_listing());
  std::error_code ignored;
  const bool is_file = name == "-" || name.find_first_of("./") != std::string::npos ||
                       std::filesystem::is_regular_file(name, ignored);
  if (is_file && !fold_name(name).ends_with(".sph")) return print(equations_of(source_of(arguments)));
  if (const LibraryEntry* entry = library_entry(name); entry != nullptr && arguments.overrides.empty())
    return print(std::string(entry->text));
  const Json config = {{"equations", name},
                       {"integrator", {{"scheme", "euler"}, {"dt", 1}}}};  // they may use dt
  print(equations_of({config.dump(-1, ' ', false, Json::error_handler_t::replace), arguments.overrides}));
}

void info_command(const Arguments& arguments) {
  const Report report = describe_installation();
  print(arguments.json ? report.json_text() : report.text);
}

void selftest_command(const Arguments& arguments) { selftest(arguments.backend, print); }

void modes_command(const Arguments& arguments) {
  const Config config = read_config(source_of(arguments), Command::scan);
  std::vector<double> choices;
  for (double number = 0; std::fread(&number, sizeof number, 1, stdin) == 1;) choices.push_back(number);
  Terminal terminal(true);
  const RunOptions options = for_small_job(arguments.backend, terminal.observer());
  const std::vector<double> answer = solve_modes(config, choices, options.cpu_threads(), options.observer);
  print(bytes_of<double>(answer));
}

void plot_command(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), plotter_path());
  std::vector<char*> pointers(arguments.size() + 1);
  std::ranges::transform(arguments, pointers.begin(), [](std::string& argument) { return argument.data(); });
  execv(pointers[0], pointers.data());
  fail("Cannot start {}: {}. Install the Python package as docs/python.md says.", printable(arguments[0]),
       system_cause());
}

}  // namespace sphstab
