#include "run/estimate.hpp"

#include <sys/stat.h>

#include "io/result/csv_writer.hpp"
#include "io/result/journal.hpp"
#include "io/result/json_numbers.hpp"
#include "io/result/json_writer.hpp"
#include "run/tile_executor.hpp"
#include "scan/choice/choice.hpp"
#include "scan/rows/finisher.hpp"
#include "support/errors.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

constexpr int most_trials = 24;
constexpr double trial_seconds = 0.5;
constexpr double disk_bytes_per_second = 500e6;

/// Means over some rows, each on one segment.
struct Trial {
  double tables = 0;  ///< for a segment
  double reduce = 0;  ///< for a row and a sample
  double model = 0;   ///< for a row, in each of its tiles
  double finish = 0;  ///< for a row
  double format = 0;  ///< for a row
  double json_bytes = 0;
  double table_bytes = 0;
};

/// The golden ratio spreads the trials evenly, however soon they stop.
int64_t spread_over(int64_t count, int trial) {
  return static_cast<int64_t>(std::fmod(0.5 + trial * 0.6180339887, 1.0) * static_cast<double>(count));
}

Trial try_rows(const Job& job, const Backend& backend, const Observer& observer) {
  const Plan& plan = job.plan;
  const Finisher finisher(plan, job.layout);
  const auto worker = backend.make_worker(plan, 0);
  const std::atomic<bool> stop = false;
  const Stopwatch total;
  Stopwatch watch;
  const Segment segment = plan.samples().segment((plan.samples().segments() - 1) / 2);
  Trial sum;
  sum.tables = watch.lap();
  sum.table_bytes = 8.0 * static_cast<double>(segment.inner_table.size() + size_t{16} * segment.padded);
  const Layout slice(plan, {.first_segment = (plan.samples().segments() - 1) / 2, .segments = 1});
  std::vector<double> record(slice.size(), 1.0 / 3);
  const double slices = static_cast<double>(job.layout.size()) / static_cast<double>(slice.size());
  int trials = 0;
  for (; trials < most_trials && (trials == 0 || total.seconds() < trial_seconds); ++trials) {
    observer.stop_if_asked();
    const int64_t row = spread_over(plan.rows(), trials);
    watch.lap();
    const std::array<RowModel, 1> model = {plan.model(row)};
    sum.model += watch.lap();
    std::vector<Candidate> best(plan.slots().count());
    const auto store = [&](size_t, int level, int64_t sample, const Modes& modes) {
      finisher.store_modes(slice, level, sample, modes, record.data());
    };
    plan.is_scan() ? worker->reduce({model, segment, stop}, best)
                   : worker->disperse({model, segment, stop}, store);
    sum.reduce += watch.lap() / segment.count;
    if (plan.is_scan()) {
      std::vector<Finding> findings;
      worker->search({model, best, stop},
                     [&](size_t, std::span<const Finding> own) { findings.assign(own.begin(), own.end()); });
      finisher.finish_scan(model[0], findings, *worker, stop, record.data());
    }
    sum.finish += watch.lap();
    sum.json_bytes += slices * static_cast<double>(json_row_size(slice, record.data()));
    sum.format += slices * watch.lap();
  }
  return {sum.tables,          sum.reduce / trials,     sum.model / trials, sum.finish / trials,
          sum.format / trials, sum.json_bytes / trials, sum.table_bytes};
}

/// On one core. Only whole tiles show what parameters add: new lattices and kernels, and bisections.
double seconds_for_tiles(const Job& job, const Backend& backend, const Observer& observer) {
  const std::atomic<bool> stop = false;
  TileExecutor executor(job, backend.make_worker(job.plan, 0), stop);
  const Stopwatch watch;
  double rows = 0;
  for (int trial = 0;
       trial < std::min<int64_t>(most_trials, job.plan.tiles()) && watch.seconds() < trial_seconds; ++trial) {
    observer.stop_if_asked();
    const std::array<int64_t, 1> id = {spread_over(job.plan.tiles(), trial)};
    executor.run(id);
    rows += static_cast<double>(job.plan.tile(id[0]).rows);
  }
  return watch.seconds() / rows * static_cast<double>(job.plan.rows());
}

double numbers_in_row(const Job& job) {
  double numbers = 0;
  for (const Field& field : job.layout.fields()) numbers += static_cast<double>(field.size());
  return numbers;
}

double payload_bytes(const Job& job, const FileOptions& file) {
  const Plan& plan = job.plan;
  return 8.0 * static_cast<double>(job.payload_size(0)) / static_cast<double>(plan.tiling().rows) *
         static_cast<double>(plan.rows() * plan.parts()) /
         static_cast<double>(file.shard.value_or(Shard{}).count);
}

/// `text_bytes` is what a number takes as text.
double output_bytes(const Job& job, const FileOptions& file, double text_bytes) {
  const Format format = format_of_path(file.output);
  if (file.shard) return (format == Format::hdf5 ? 1 : 4.0 / 3) * payload_bytes(job, file);
  const double numbers = format == Format::csv ? csv_numbers_in_row(job) : numbers_in_row(job);
  const double keys =
      format == Format::hdf5 || format == Format::csv ? 0 : static_cast<double>(json_entry_size(job));
  return static_cast<double>(job.plan.rows()) * numbers * (format == Format::hdf5 ? 8 : text_bytes) +
         static_cast<double>(job.plan.grid().entries()) * keys;
}

double size_on_disk(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? static_cast<double>(status.st_size) : 0;
}

}  // namespace

void require_room(const OutputFile& output, const Job& job, const RunOptions& options,
                  const FileOptions& file) {
  const double journal =
      file.resume ? std::max(payload_bytes(job, file) - size_on_disk(Journal::path_for(file.output)), 0.0)
                  : 0;
  if (output_bytes(job, file, longest_number) + journal <= output.free_bytes()) return;
  const bool is_text = format_of_path(file.output) != Format::hdf5 && !file.shard;
  const Trial trial = is_text ? try_rows(job, *make_cpu_backend({}), options.observer) : Trial{};
  output.require_room(output_bytes(job, file, trial.json_bytes / numbers_in_row(job)) + journal,
                      "Or use fewer points.");
}

std::string estimate(Config config, const RunOptions& options, const FileOptions& file) {
  const Job job(std::move(config), file.tiling(options));
  const Plan& plan = job.plan;
  const bool hdf5 = format_of_path(file.output) == Format::hdf5;
  const bool held = !hdf5 && !file.shard;
  if (held) Table::check_size(job);
  std::string note;
  BackendOptions asked = options.backend;
  asked.tell = options.observer.note;
  const auto backend = make_backend(suited_to(plan, asked), note);
  if (!note.empty()) options.observer.note(note);
  const Trial trial = try_rows(job, *backend, options.observer);

  const auto shards = static_cast<double>(file.shard.value_or(Shard{}).count);
  const auto rows = static_cast<double>(plan.rows());
  const auto segments = static_cast<double>(plan.samples().segments());
  const auto workers = static_cast<double>(std::min<int64_t>(backend->workers(), plan.tiles()));
  const double table_builds =
      segments > 1 ? segments * std::ceil(rows / static_cast<double>(plan.tiling().rows)) : workers;
  const bool leaves_finishing = file.shard && plan.is_scan() && plan.parts() > 1;
  const bool tries_tiles = !plan.config().parameters.empty() && plan.parts() == 1;
  const double computing = tries_tiles ? seconds_for_tiles(job, *backend, options.observer)
                                       : rows * (trial.reduce * static_cast<double>(plan.samples().count()) +
                                                 trial.model * static_cast<double>(plan.parts()) +
                                                 (leaves_finishing ? 0 : trial.finish)) +
                                             table_builds * trial.tables;
  const double core_seconds = computing + (held ? rows * trial.format : 0);
  const double result_bytes = 8 * rows * static_cast<double>(job.layout.size());
  const double size = output_bytes(job, file, trial.json_bytes / numbers_in_row(job));
  const double tile_bytes = 8 * static_cast<double>(job.payload_size(0));
  const double memory = 12e6 + (held ? result_bytes : std::min(result_bytes, 60e6)) +
                        workers * (trial.table_bytes + 3 * tile_bytes) +
                        rows * (24 + 0.4 * static_cast<double>(plan.config().stress.size()));
  return fmt::format(
             "cells:           {:.6g} (k, h, stress, kernel{}), from {} wavevectors in each of {} rows\n"
             "tiles:           {}\n"
             "memory:          about {}\n"
             "output size:     about {} as {}\n"
             "estimated time:  {:.3g} s on {} with {} threads{}\n",
             plan.cells(), plan.config().parameters.empty() ? "" : ", parameters", plan.samples().count(),
             plan.rows(), plan.tiles(), bytes_text(memory), bytes_text(size),
             hdf5 ? "HDF5" : (format_of_path(file.output) == Format::csv ? "CSV" : "JSON"),
             core_seconds / workers / shards + size / disk_bytes_per_second, backend->name(), workers,
             file.shard ? ", for this shard" : "") +
         (leaves_finishing
              ? fmt::format("merge:           {:.3g} s more with as many threads, to finish the rows\n",
                            rows * (trial.model + trial.finish) / workers)
              : "");
}

}  // namespace sphstab
