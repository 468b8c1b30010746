#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "commands/check/flags.hpp"
#include "io/codes/codes.hpp"
#include "io/config/node.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

CLI::App& add_command(CLI::App& app, const char* name, const char* description, const std::string& examples) {
  return *app.add_subcommand(name, description)->footer("Examples:\n" + examples);
}

void add_output(CLI::App& command, Arguments& arguments, const char* description) {
  command.add_option("-o,--output", arguments.output, description)->type_name("OUT");
  command.add_flag("-q,--quiet", arguments.quiet, "Print only warnings and errors");
}

void add_overrides(CLI::App& command, Arguments& arguments) {
  command.add_option("--set", arguments.overrides, "Override a key, as in k.zone=64; null removes it")
      ->allow_extra_args(false)
      ->type_name("KEY=VALUE");
}

void add_config(
    CLI::App& command, Arguments& arguments,
    const char* output = "The result: .json, .csv, .png, .svg or .pdf; JSON on standard output if absent") {
  command.add_option("config", arguments.config, "A JSON config, or - for standard input")
      ->required()
      ->type_name("FILE");
  add_overrides(command, arguments);

  add_output(command, arguments, output);
}

void add_export(CLI::App& command, Arguments& arguments) {
  command
      .add_option("--export", arguments.exports,
                  "Also write the kernel as .c, .h, .f90 or .py source, or as a .csv table; may be repeated")
      ->allow_extra_args(false)
      ->type_name("FILE");
}

void add_precision(CLI::App& command, Arguments& arguments, const std::string& key) {
  command.add_flag_callback(
      "--double-precision", [&arguments, key] { arguments.overrides.push_back(key + "=true"); },
      "Mark an .hdf5 file for a GIZMO that is built with INPUT_IN_DOUBLEPRECISION");
}

void add_backend(CLI::App& command, Arguments& arguments) {
  command
      .add_option("--backend", arguments.backend.name, "auto, cpu, cuda or cuda-host; or set SPHSTAB_BACKEND")
      ->type_name("NAME");
  command.add_option("--threads", arguments.backend.threads, "Default: every core that the process may use")
      ->check(CLI::Range(1, most_threads));
  command
      .add_option("--devices", arguments.backend.devices,
                  "The GPUs to use, as in 0,2; default: all that are visible")
      ->delimiter(',')
      ->allow_extra_args(false);
}

void add_scan_options(CLI::App& command, Arguments& arguments) {
  add_config(
      command, arguments,
      "The result: .json, .csv, .h5, .nc, a figure as .png, .svg or .pdf, or a page as .html; JSON on standard "
      "output if absent");
  add_backend(command, arguments);
  command.add_option("--device-memory", arguments.device_megabytes, "The most megabytes to use on each GPU")
      ->check(CLI::Range(0.001, 1e9));
  command
      .add_option("--shard", arguments.shard,
                  "Compute part I (from 0) of N, for merge; slurm/N or slurm reads the job array")
      ->type_name("I/N");
  command.add_flag("--resume", arguments.resume, "Keep a journal beside the output, and continue from it");
  command.add_flag("--dry-run", arguments.dry_run, "Print the cells, memory, output size and estimated time");
  command.add_flag("--no-mpi", arguments.no_mpi, "Run alone even under mpirun or srun");
}

/// `typed` are the words of the command line. A code's own name for a flag is added only if it is among them,
/// so that any case and separators work.
void add_setup_flags(CLI::App& command, Arguments& arguments, const std::vector<std::string>& typed) {
  const auto add = [&](const std::string& flag, const std::string& name, const std::string& help) {
    return command
        .add_option_function<std::string>(
            flag, [&, name](const std::string& value) { arguments.setup[name] = value; }, help)
        ->type_name("X");
  };
  for (const CheckFlag& flag : check_flags()) {
    const std::string aliases = join(flag.aliases, ", --");
    add(flag_of(flag.key), flag.key, flag.help + (aliases.empty() ? "" : "; also --" + aliases))
        ->group(flag.heading());
  }
  for (const std::string& word : typed) {
    const std::string flag = word.substr(0, word.find('='));
    const bool named = flag.starts_with("--") && std::isalpha(static_cast<unsigned char>(flag[2])) != 0 &&
                       flag.find_first_of(" \t") == std::string::npos;
    if (named && !check_key(flag).empty() && command.get_option_no_throw(flag) == nullptr)
      add(flag, flag.substr(2), "")->group("");
  }
  command.add_flag("--json", arguments.json, "Print JSON");
}

void define(CLI::App& app, Arguments& arguments, const std::vector<std::string>& typed) {
  app.set_version_flag("--version", "sphstab " SPHSTAB_VERSION);
  app.require_subcommand(0, 1);
  app.footer(
      "Examples:\n"
      "  sphstab scan configs/stability_map.json -o map.json\n"
      "  sphstab plot map.json -o map.html\n"
      "  sphstab check param.txt\n\n"
      "Exit status: 0 done, 1 failure while running, 2 bad input, 3 back end not available,\n"
      "128 + N stopped by signal N.");
  add_scan_options(add_command(app, "scan", "Instability maps and critical stresses, reduced over k",
                               "  sphstab scan config.json -o map.json\n"
                               "  sphstab scan config.json --set k.zone=512 --resume -o map.h5\n"
                               "  mpirun -n 8 sphstab scan config.json -o map.h5"),
                   arguments);
  add_scan_options(
      add_command(app, "dispersion", "Every mode at every k",
                  "  sphstab dispersion config.json --set 'k={\"path\": \"standard\"}' -o bands.json"),
      arguments);

  CLI::App& check =
      add_command(app, "check", "The verdict on a parameter file, or on a set-up given by flags",
                  "  sphstab check param.txt\n"
                  "  sphstab check --code phantom --kernel quintic --hfact 1.1\n"
                  "  sphstab check --code dualsphysics --coefh 1.0 --dim 2 --dp 0.01 --sound-speed 20\n"
                  "  sphstab check --kernel wendland_c2 --h-over-dx "
                  "1.3 --dim 2 --stress -0.1");
  check
      .add_option("file", arguments.config, "A parameter file of " + readable_codes() + "; flags override it")
      ->type_name("FILE");
  check.add_flag("-v,--verbose", arguments.verbose,
                 "Also print every mode, the stable stresses and what is left out");
  add_setup_flags(check, arguments, typed);
  add_backend(check, arguments);

  CLI::App& relax =
      add_command(app, "relax", "Relaxed glasses: whether they pair, and how noisy they are",
                  "  sphstab relax configs/relax/pairing.json -o glasses.json\n"
                  "  sphstab relax configs/relax/glass.json --particles glass.hdf5 -o glass.json");
  add_config(relax, arguments);
  add_backend(relax, arguments);
  add_precision(relax, arguments, "double_precision");
  relax
      .add_option("--particles", arguments.particles,
                  "Write the glass as .csv, or as .hdf5 initial conditions")
      ->type_name("FILE");
  CLI::App& inspect =
      add_command(app, "inspect", "Whether a snapshot has paired, and how noisy it is",
                  "  sphstab inspect snapshot_010.hdf5 --modes\n"
                  "  sphstab inspect particles.csv --box 1 --kernel quintic --neighbours 100 -o slice.png");
  inspect
      .add_option("snapshot", arguments.config,
                  "SWIFT, Gadget, GIZMO, Phantom, LAMMPS, .bi4, .bgeo, .vtk, .vtu or CSV")
      ->required()
      ->type_name("FILE");
  inspect
      .add_option("--box", arguments.box,
                  "A periodic cube from 0 to L; a side for each axis, as in 2,1,1; 0 for open")
      ->type_name("L");
  inspect.add_option_function<int>(
      "--type", [&](int type) { arguments.type = type; }, "Only this LAMMPS or DualSPHysics type");
  inspect.add_flag("--modes", arguments.modes, "Also find the set's fastest growth and highest frequency");
  add_output(inspect, arguments, "Also write the result as JSON, or draw it as .png, .svg or .pdf");
  add_setup_flags(inspect, arguments, typed);
  add_backend(inspect, arguments);

  CLI::App& design = add_command(
      app, "design", "A kernel with quiet glasses in 2-D or 3-D, or one that is stable at a stress in 1-D",
      R"(  echo '{"dim": 3, "neighbours": 64}' | sphstab design - -o design.json --export kernel.c
  echo '{"base": "gaussian", "h_over_dx": 1.2, "stress": -1, "terms": 5}' | sphstab design -)");
  add_config(design, arguments);
  add_export(design, arguments);
  add_backend(design, arguments);
  CLI::App& simulate = add_command(
      app, "simulate", "Measured growth in a nonlinear run, beside the prediction",
      "  sphstab simulate configs/simulate/tension.json --particles clumps.csv -o run.json\n"
      "  sphstab simulate configs/simulate/transverse.json --start --particles wave.csv -o run.json");
  add_config(simulate, arguments);
  add_backend(simulate, arguments);
  add_precision(simulate, arguments, "simulation.double_precision");
  simulate
      .add_option(
          "--particles", arguments.particles,
          "As .hdf5, a periodic box that starts the wave; as .csv, the particles once they have clumped")
      ->type_name("FILE");
  simulate.add_flag("--start", arguments.start, "Write the box that starts the wave to a .csv file too");
  CLI::App& kernel = add_command(
      app, "kernel", "The shapes and Fourier transforms of the kernels in a config or a design",
      "  sphstab kernel config.json -o kernels.json\n  sphstab kernel design.json -o shape.png --export kernel.f90");
  add_config(kernel, arguments);
  add_export(kernel, arguments);

  CLI::App& equations = add_command(
      app, "equations", "Print the equations of a config, or of a scheme in the library",
      "  sphstab equations\n  sphstab equations delta > mine.sph\n  sphstab equations config.json");
  equations
      .add_option("scheme", arguments.config,
                  "A config, a result, a .sph file or a name; lists the library if absent")
      ->type_name("CONFIG|NAME");
  add_overrides(equations, arguments);

  CLI::App& merge = add_command(app, "merge", "Join shards, or convert a result to another format",
                                "  sphstab merge part-*.json -o map.h5\n  sphstab merge map.h5 -o map.json");
  merge.add_option("parts", arguments.parts, "The parts, in any order")->required()->type_name("PART");
  add_output(merge, arguments, "The result: .json, .csv, .h5, .nc, .png, .svg, .pdf or .html");
  merge.add_option("--config", arguments.config, "Refuse parts that are not of this config")
      ->type_name("FILE");
  add_backend(merge, arguments);
  add_command(app, "plot", "Draw a result; see sphstab plot --help", "  sphstab plot map.json -o map.pdf");
  app.add_subcommand("solve-modes")->group("")->add_option("config", arguments.config)->required();
  add_command(app, "info", "Back ends, devices, vector targets, kernels and lattices",
              "  sphstab info --json")
      .add_flag("--json", arguments.json, "Print JSON");
  add_backend(add_command(app, "selftest", "Compare the back ends, and print their throughput",
                          "  sphstab selftest --backend cuda --devices 1"),
              arguments);
}

[[noreturn]] void refuse_arguments(CLI::App& app, const CLI::ParseError& error) {
  CLI::App& command = app.get_subcommands().empty() ? app : *app.get_subcommands()[0];
  const std::vector<std::string> extra = app.remaining(true);
  std::vector<std::string> valid;
  for (const CLI::App* known : command.get_subcommands({})) {
    if (!known->get_group().empty()) valid.push_back(known->get_name());
  }
  for (const CLI::Option* option : command.get_options()) {
    if (option->nonpositional()) valid.push_back(option->get_name());
  }
  if (!extra.empty() && (extra[0].starts_with('-') || &command == &app)) {
    reject("{} is not known. {}", quote(extra[0]),
           suggest_key(extra[0].substr(0, extra[0].find('=')), valid));
  }
  reject("{}. See sphstab {}--help.", printable(error.what()),
         &command == &app ? "" : command.get_name() + " ");
}

void run(int argc, char** argv, std::unique_ptr<Communicator>& ranks) {
  if (argc > 1 && std::strcmp(argv[1], "plot") == 0) plot_command({argv + 2, argv + argc});
  CLI::App app("Linear stability of SPH kernels, from lattice sums.", "sphstab");
  Arguments arguments;
  define(app, arguments, {argv + 1, argv + argc});
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) refuse_arguments(app, error);
    app.exit(error);
    return;
  }
  if (app.get_subcommands().empty()) reject("A command is needed.\n{}", app.help());
  const std::string name = app.get_subcommands()[0]->get_name();
  const bool divisible = (name == "scan" || name == "dispersion") && !arguments.dry_run;
  if (divisible && !arguments.no_mpi) ranks = join_ranks();
  if (name == "scan") scan_command(Command::scan, arguments, ranks.get());
  if (name == "dispersion") scan_command(Command::dispersion, arguments, ranks.get());
  if (name == "check") check_command(arguments);
  if (name == "design") design_command(arguments);
  if (name == "simulate") simulate_command(arguments);
  if (name == "relax") relax_command(arguments);
  if (name == "inspect") inspect_command(arguments);
  if (name == "kernel") kernel_command(arguments);
  if (name == "equations") equations_command(arguments);
  if (name == "merge") merge_command(arguments);
  if (name == "solve-modes") modes_command(arguments);
  if (name == "info") info_command(arguments);
  if (name == "selftest") selftest_command(arguments);
}

int complain(const char* message, int status) {
  std::fprintf(stderr, "sphstab: %s\n", message);
  return status;
}

}  // namespace
}  // namespace sphstab

int main(int argc, char** argv) {
  using sphstab::complain;
  std::error_code ignored;  // a plotter that this program starts asks it for a page's modes
  setenv("SPHSTAB_PROGRAM", std::filesystem::read_symlink("/proc/self/exe", ignored).c_str(), 1);
  std::unique_ptr<sphstab::Communicator> ranks;
  int status = 0;
  try {
    sphstab::run(argc, argv, ranks);
  } catch (const sphstab::Error& error) {
    const int signal =
        sphstab::caught_signal() != 0 ? sphstab::caught_signal() : SIGTERM;  // or another rank caught it
    status = complain(error.what(), error.kind() == sphstab::Error::Kind::interrupted
                                        ? 128 + signal
                                        : static_cast<int>(error.kind()));
  } catch (const std::bad_alloc&) {
    status = complain(
        "Out of memory. Write HDF5 (-o result.h5), use fewer threads, or split the job with --shard.", 1);
  } catch (const std::exception& error) {
    status = complain(error.what(), 1);
  }
  if (ranks) status == 0 ? ranks->finalise() : ranks->abort(status);
  return status;
}
