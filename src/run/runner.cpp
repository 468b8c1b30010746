#include "run/runner.hpp"

#include <filesystem>

#include "io/result/journal.hpp"
#include "io/result/stored_file.hpp"
#include "io/result/writers.hpp"
#include "run/assembler.hpp"
#include "run/estimate.hpp"
#include "run/ranks.hpp"
#include "scan/choice/choice.hpp"
#include "support/cores.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

using namespace std::chrono_literals;

/// A run longer than this is worth the wait for its result to reach the disk.
constexpr double seconds_worth_syncing = 2;

/// One process's execution of the tiles of a shard.
class Execution {
 public:
  explicit Execution(const Observer& observer) : observer_(observer) {}

  /// It comes before anything is written, since a back end may be unavailable.
  void choose_backend(const Plan& plan, BackendOptions options) {
    std::string note;
    options.tell = observer_.note;
    backend_ = make_backend(suited_to(plan, options), note);
    if (!note.empty()) observer_.note(note);
  }

  /// `assembler` is the sink unless that is a part. It, `journal` and `ranks` may be null.
  void run(const Job& job, Shard shard, TileSink& sink, Assembler* assembler, Journal* journal,
           Communicator* ranks) {
    const Plan& plan = job.plan;
    for (const std::string& warning : plan.warnings()) observer_.note("warning: " + warning);
    record_.setup_seconds = clock_.seconds();
    record_.wavevectors = plan.samples().count();
    const double setup_cpu = cpu_.lap();
    Crew crew(job, *backend_, shard.count);
    if (assembler != nullptr) assembler->use(crew);
    std::vector<bool> done;
    if (journal != nullptr && assembler != nullptr) {
      PacedTiles paced(*assembler, observer_);
      done = journal->replay(job, shard, paced, observer_);
    } else if (journal != nullptr) {
      done = journal->replay(job, shard, sink, observer_);
    }
    const bool finishes_cut_rows = assembler != nullptr && plan.is_scan() && plan.parts() > 1;
    const auto cost_of = [&](int64_t id) {
      const Tile tile = plan.tile(id);
      const double share =
          finishes_cut_rows ? static_cast<double>(tile.rows) / static_cast<double>(plan.parts()) : 0;
      return plan.cost(tile) + share * plan.search_cost(tile.first_row);
    };
    auto [awaited, total_cost] = enqueue(plan, shard, done, crew, cost_of);
    std::optional<Coordinator> others;
    if (ranks != nullptr) others.emplace(*ranks, JobIdentity::of(job, shard));
    double cost = 0;
    double writing = 0;
    const auto store = [&, &awaited = awaited](const std::vector<TileResult>& results) {
      for (const TileResult& result : results) {
        if (result.is_rows()) {
          assembler->write(result.first_row(), result.payload);
          continue;
        }
        const ThreadWatch watch;
        if (journal != nullptr) journal->accept(result.id, result.payload);
        if (assembler != nullptr) writing += watch.seconds();
        sink.accept(result.id, result.payload);
        if (assembler == nullptr) writing += watch.seconds();
        cost += cost_of(result.id);
        --awaited;
      }
    };
    while (!crew.finished() || (others && !others->finished())) {
      if (awaited == 0 || !finishes_cut_rows) crew.close();
      if (crew.finished()) std::this_thread::sleep_for(200us);
      store(crew.collect(others ? others->patience() : 100ms));
      if (others) store(others->serve(crew));
      observer_.progress(total_cost > 0 ? std::min(cost / total_cost, 1.0) : 1);
      observer_.stop_if_asked();
    }
    record_.compute_seconds = clock_.seconds() - record_.setup_seconds;
    record_.effort = {crew.seconds(), backend_->cross_check(), backend_->workers(),
                      backend_->device_counts()};
    StageSeconds& seconds = record_.effort.seconds;
    seconds.assemble = cpu_.seconds() - writing - (assembler != nullptr ? assembler->writing_seconds() : 0);
    seconds.cpu += setup_cpu + seconds.assemble;
    record_.hardware = backend_->hardware();
    std::set<std::string> backends = {backend_->name()};
    if (others) {
      record_.effort.add(others->effort());
      backends.insert(others->backends().begin(), others->backends().end());
      record_.ranks = ranks->size();
    }
    record_.backend = join({backends.begin(), backends.end()}, "+");
  }

  [[nodiscard]] double seconds() const { return clock_.seconds(); }

  [[nodiscard]] std::string provenance() const { return record_.to_json(seconds()); }

  [[nodiscard]] std::string start_line(const Job& job) const {
    return fmt::format("{}: {:.3g} cells in {} rows, on {} ({}) with {} thread{}.",
                       name_of(job.plan.config().command), job.plan.cells(), job.plan.rows(),
                       backend_->name(), backend_->hardware(), backend_->workers(),
                       backend_->workers() == 1 ? "" : "s");
  }

 private:
  /// Returns how many tiles are to do, and their cost. `done` marks those to leave out, and may be empty.
  std::pair<int64_t, double> enqueue(const Plan& plan, Shard shard, const std::vector<bool>& done, Crew& crew,
                                     const std::function<double(int64_t)>& cost_of) {
    const int64_t own = (plan.tiles() - shard.index + shard.count - 1) / shard.count;
    const auto is_done = [&](int64_t place) {
      return !done.empty() && done[shard.index + place * shard.count];
    };
    int64_t first = 0;
    for (int64_t place = 0; !done.empty() && place < own; ++place) {
      if (!is_done(place)) continue;
      crew.add(shard.index + first * shard.count, place - first);
      first = place + 1;
      ++record_.resumed_tiles;
    }
    crew.add(shard.index + first * shard.count, own - first);
    if (record_.resumed_tiles > 0)
      observer_.note(fmt::format("resuming: {} of {} tiles are in the journal.", record_.resumed_tiles, own));
    double cost = 0;
    const int64_t step = own / 1'000'000 + 1;  // a sample is enough for a progress bar
    for (int64_t place = 0; place < own; place += step) {
      if (!is_done(place)) cost += static_cast<double>(step) * cost_of(shard.index + place * shard.count);
    }
    return {own - record_.resumed_tiles, cost};
  }

  const Observer& observer_;
  Stopwatch clock_;
  ThreadWatch cpu_;
  std::unique_ptr<Backend> backend_;
  Provenance record_;
};

/// The tiling that the journal's tiles were cut by, if it is this job's journal.
Tiling journal_tiling(const JobIdentity& stored, const Config& config, Shard shard, const std::string& path) {
  if (stored.config != config.json || stored.command != config.command) {
    reject(
        "The journal {} is from another config: {}. It is left as it is. "
        "Use that config, move the journal away, or choose another output.",
        printable(path), config_difference(stored.config, config.json));
  }
  if (stored.shard != shard) {
    reject(
        "The journal {} is for shard {}/{}, not {}/{}. It is left as it is. Give each shard its own output.",
        printable(path), stored.shard.index, stored.shard.count, shard.index, shard.count);
  }
  return stored.tiling;
}

/// A task of an array has waited in a queue, so a journal from before its job was edited must not stop it.
void set_aside_stale_journal(const std::string& path, const Config& config, Shard shard,
                             const Observer& observer) {
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored)) return;
  const std::optional<JobIdentity> stored = Journal(path).identity();
  const bool is_of_whole_run = stored && stored->shard.count == 1 && shard.count > 1;
  if (!stored || is_of_whole_run || (stored->config == config.json && stored->shard.count == shard.count))
    return;
  std::string aside = path + ".old";
  for (int number = 2; std::filesystem::exists(aside, ignored); ++number)
    aside = fmt::format("{}.old{}", path, number);
  std::filesystem::rename(path, aside, ignored);
  observer.note(
      fmt::format("warning: the journal {} is from another {}. It is set aside as {}.", printable(path),
                  stored->config == config.json ? "number of shards"
                                                : "config: " + config_difference(stored->config, config.json),
                  printable(aside)));
}

/// Whether the output is already this very part, and sound. If it is anything else, the user is told.
bool holds_part(const std::string& path, const Config& config, Shard shard, const Observer& observer) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  std::string fault;
  try {
    const std::unique_ptr<StoredFile> stored = StoredFile::open(path);
    const JobIdentity& identity = stored->identity();
    if (identity.config != config.json || identity.command != config.command) {
      fault = "is from another config: " + config_difference(identity.config, config.json);
    } else if (!stored->is_part() || identity.shard != shard) {
      fault = "is not this shard";
    } else {
      stored->verify_tiles(*identity.rebuild(), observer);
      return true;
    }
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::bad_input) throw;
    fault = fmt::format("is damaged: {}", error.what());
  }
  observer.note(fmt::format("warning: {} {}. It will be replaced.", printable(path), fault));
  return false;
}

int writing_threads(const BackendOptions& options) {
  return options.threads > 0 ? options.threads : usable_cores(options.local_ranks);
}

}  // namespace

RunOptions for_small_job(BackendOptions backend, const Observer& observer) {
  backend.name = requested_backend(backend.name);
  if (fold_name(backend.name) == "auto") backend.name = "cpu";
  return {backend, {}, observer};
}

int RunOptions::cpu_threads() const {
  std::string note;
  return make_backend({"cpu", backend.threads}, note)->workers();  // which also chooses the vector target
}

RunOptions RunOptions::without_progress() const {
  RunOptions quiet = *this;
  quiet.observer.progress = Observer{}.progress;
  return quiet;
}

std::span<const double> Outcome::at(const std::string& field, int64_t row) const {
  const Field& known = job->layout.field(field);
  return {table->row(row) + known.offset, static_cast<size_t>(known.size())};
}

void Outcome::save(const std::string& path) const {
  OutputFile file(path);
  const Observer observer;
  const auto writer = make_result_writer(file, *job, usable_cores(), observer);
  table->copy_to(*writer);
  writer->finish(*windows, [&] { return provenance; });
  file.commit();
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): it is moved, through make_unique
Outcome run_in_memory(Config config, const RunOptions& options) {
  Execution execution(options.observer);
  Outcome outcome;
  outcome.job = std::make_unique<Job>(std::move(config), options.tiling, options.pruning);
  execution.choose_backend(outcome.job->plan, options.backend);
  outcome.table = std::make_unique<Table>(*outcome.job);
  Assembler assembler(*outcome.job, *outcome.table);
  execution.run(*outcome.job, {}, assembler, &assembler, nullptr, nullptr);
  outcome.windows = std::make_unique<StableWindows>(assembler.windows());
  outcome.provenance = execution.provenance();
  return outcome;
}

std::string run_to_file(Config config, const RunOptions& options, const FileOptions& file) {
  const Observer& observer = options.observer;
  const Shard shard = file.shard.value_or(Shard{});
  OutputFile output(file.output);
  if (file.resume && output.is_stream())
    reject("--resume keeps its journal beside the output. Add -o with a file's path.");
  if (file.shard && format_of_path(file.output) == Format::csv)
    reject("-o {}: a shard is a part for `merge`, not a table. End it in .json or .h5.", output.name());
  if (file.shard && file.resume && file.ranks == nullptr && holds_part(file.output, config, shard, observer))
    return fmt::format("{} already holds shard {} of {} of this config.\n", output.name(), shard.index,
                       shard.count);
  const std::string journal_path = Journal::path_for(file.output);
  std::optional<Journal> journal;
  Tiling tiling = file.tiling(options);
  if (std::error_code ignored; file.resume) {
    if (file.shard) set_aside_stale_journal(journal_path, config, shard, observer);
    if (const auto& stored = journal.emplace(journal_path).identity())
      tiling = journal_tiling(*stored, config, shard, journal_path);
  } else if (!output.is_stream() && std::filesystem::exists(journal_path, ignored)) {
    observer.note(fmt::format("the journal {} is left alone; --resume would continue from it.",
                              printable(journal_path)));
  }

  Execution execution(options.observer);
  const Job job(std::move(config), tiling, options.pruning);
  execution.choose_backend(job.plan, options.backend);
  if (!file.shard && format_of_path(file.output) != Format::hdf5) Table::check_size(job);
  require_room(output, job, options, file);
  const auto provenance = [&] { return execution.provenance(); };
  const auto fill = [&](TileSink& sink, Assembler* assembler) {
    observer.note(execution.start_line(job));
    execution.run(job, shard, sink, assembler, journal ? &*journal : nullptr, file.ranks);
  };
  std::string summary;
  try {
    if (file.shard) {
      const auto writer = make_part_writer(output, job, shard);
      fill(*writer, nullptr);
      writer->finish(provenance);
      summary = fmt::format("This is shard {} of {}. Join the parts with `sphstab merge`.\n", shard.index,
                            shard.count);
    } else {
      const auto writer = make_result_writer(output, job, writing_threads(options.backend), observer);
      Assembler assembler(job, *writer);
      fill(assembler, &assembler);
      writer->finish(assembler.windows(), provenance);
      summary = assembler.summary();
    }
    output.commit(journal || execution.seconds() > seconds_worth_syncing);
  } catch (const Error& error) {
    if (!journal || error.kind() != Error::Kind::interrupted) throw;
    journal->sync();
    throw Error(error.kind(),
                fmt::format("{} The finished tiles are in {}; run the same command to continue.",
                            error.what(), printable(journal_path)));
  }
  if (journal) file.keeps_journal ? journal->sync() : journal->remove();
  return summary + fmt::format("Wrote {} in {:.3g} s.\n", output.name(), execution.seconds());
}

}  // namespace sphstab
