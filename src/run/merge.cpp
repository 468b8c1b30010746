#include "run/merge.hpp"

#include <algorithm>
#include <map>

#include "io/config/read_config.hpp"
#include "io/result/provenance.hpp"
#include "io/result/stored_file.hpp"
#include "io/result/writers.hpp"
#include "run/assembler.hpp"
#include "run/estimate.hpp"
#include "scan/choice/choice.hpp"
#include "support/cores.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

struct Input {
  std::string name;
  std::unique_ptr<StoredFile> file;
};

/// Runs `work`, and turns its complaint about a file into a line of `problems`.
template <class Work>
bool noting_damage(const std::string& name, std::vector<std::string>& problems, Work work) {
  try {
    work();
    return true;
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::bad_input) throw;
    problems.push_back(fmt::format("{} is damaged or unreadable: {}", name, error.what()));
    return false;
  }
}

bool same_job(const JobIdentity& a, const JobIdentity& b) {
  return a.command == b.command && a.config == b.config && a.tiling == b.tiling &&
         a.shard.count == b.shard.count;
}

/// The job of most inputs, so that the odd one out is named whatever the order.
const Input& most_typical(const std::vector<Input>& inputs) {
  std::vector<std::pair<const Input*, int>> votes;
  for (const Input& input : inputs) {
    const auto known = std::ranges::find_if(votes, [&](const auto& vote) {
      return same_job(vote.first->file->identity(), input.file->identity());
    });
    known == votes.end() ? static_cast<void>(votes.emplace_back(&input, 1))
                         : static_cast<void>(++known->second);
  }
  return *std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
}

std::string missing_shards(const std::map<int64_t, const Input*>& present, int64_t count) {
  std::vector<std::string> gaps;
  for (int64_t first = 0; first < count; ++first) {
    if (present.contains(first)) continue;
    const auto next = present.upper_bound(first);
    const int64_t last = (next == present.end() ? count : next->first) - 1;
    if (last - first < 8) {
      gaps.push_back(fmt::format("{}/{}", first, count));
    } else {
      gaps.push_back(fmt::format("{}/{} to {}/{}", std::exchange(first, last), count, last, count));
    }
  }
  return join(gaps);
}

void check_parts(const std::vector<Input>& inputs, const Input& typical, const Job& job,
                 const Observer& observer, std::vector<std::string>& problems) {
  const JobIdentity& wanted = typical.file->identity();
  std::map<int64_t, const Input*> present;
  for (const Input& input : inputs) {
    const JobIdentity& identity = input.file->identity();
    if (!input.file->is_part()) {
      problems.push_back(fmt::format("{} is a whole result, not a part", input.name));
    } else if (identity.config == wanted.config && identity.shard.count != wanted.shard.count) {
      problems.push_back(fmt::format("{} is from another split, into {} shards and not {}", input.name,
                                     identity.shard.count, wanted.shard.count));
    } else if (!same_job(identity, wanted)) {
      problems.push_back(fmt::format("{} is from another config than {}: {}", input.name, typical.name,
                                     config_difference(identity.config, wanted.config)));
    } else if (present.contains(identity.shard.index)) {
      problems.push_back(fmt::format("shard {}/{} is repeated, in {} and {}", identity.shard.index,
                                     identity.shard.count, present[identity.shard.index]->name, input.name));
    } else if (noting_damage(input.name, problems, [&] { input.file->verify_tiles(job, observer); })) {
      present[identity.shard.index] = &input;
    }
  }
  if (typical.file->is_part() && std::ssize(present) < wanted.shard.count)
    problems.push_back("missing: shard " + missing_shards(present, wanted.shard.count));
}

/// Rows that were cut are finished on the back end that made their parts, so that the bits are those of one
/// run.
std::unique_ptr<Backend> finishing_backend(const Job& job, const StoredFile& part, BackendOptions options,
                                           const Observer& observer) {
  std::string note;
  const std::string maker = backend_in(part.provenance());
  if (!part.is_part() || job.plan.parts() == 1 || !job.plan.search_space().has_work()) options.name = "cpu";
  if (options.name.empty() && maker.starts_with("cuda")) {
    try {
      BackendOptions alike = options;
      alike.name = maker == "cuda-host" ? maker : "cuda";
      return make_backend(suited_to(job.plan, alike), note);
    } catch (const Error& error) {
      if (error.kind() != Error::Kind::unavailable) throw;
      observer.note(fmt::format(
          "the parts are from the {} back end, which cannot run here, so the CPU finishes their rows.",
          printable(maker)));
    }
  }
  if (options.name.empty()) options.name = "cpu";
  return make_backend(suited_to(job.plan, options), note);
}

void refuse_if_any(const std::vector<std::string>& problems) {
  if (problems.empty()) return;
  reject(
      "Cannot merge:\n"
      "  {}\n"
      "Give each shard of one job once, and run again those that are missing or damaged.",
      join(problems, "\n  "));
}

}  // namespace

std::string merge(const std::vector<std::string>& paths, const std::string& output, const Observer& observer,
                  const MergeOptions& options) {
  for (const std::string& path : paths) refuse_overwriting(path, output);
  OutputFile file(output);
  std::vector<std::string> problems;
  std::vector<Input> inputs;
  for (const std::string& path : paths) {
    observer.stop_if_asked();
    noting_damage(printable(path), problems, [&] {
      inputs.push_back({printable(path), StoredFile::open(path)});
    });
  }
  if (inputs.empty()) refuse_if_any(problems);
  const Input& typical = most_typical(inputs);
  const std::unique_ptr<Job> job = typical.file->identity().rebuild();
  if (options.config) {
    const JobIdentity& found = typical.file->identity();
    if (const std::string wanted = read_config(*options.config, found.command).json; wanted != found.config)
      problems.push_back(fmt::format("{} is from another config than --config: {}", typical.name,
                                     config_difference(found.config, wanted)));
  }
  const bool converting = paths.size() == 1 && !typical.file->is_part();
  if (converting && job->layout.has_unstored())
    reject(
        R"({} has windows or ranges, but its "keep" left out the growth rates that they come from, so it cannot be converted. Run its config again with -o {}.)",
        typical.name, printable(output));
  if (!converting) check_parts(inputs, typical, *job, observer, problems);
  refuse_if_any(problems);

  require_room(file, *job, {.observer = observer}, {output});
  const auto backend = finishing_backend(*job, *typical.file, options.backend, observer);
  const auto writer = make_result_writer(
      file, *job, options.backend.threads > 0 ? options.backend.threads : usable_cores(), observer);
  Assembler assembler(*job, *writer);
  Crew crew(*job, *backend, 1);
  assembler.use(crew);
  PacedTiles relay(assembler, observer);
  std::vector<std::string> provenances(inputs.size());
  for (const Input& input : inputs) {
    noting_damage(input.name, problems, [&] {
      converting ? input.file->read_rows(*job, assembler) : input.file->read_tiles(*job, relay);
    });
    refuse_if_any(problems);
    provenances[input.file->identity().shard.index] = input.file->provenance();
  }
  assembler.catch_up(observer, true);
  writer->finish(assembler.windows(),
                 [&] { return converting ? provenances[0] : merged_provenance(provenances); });
  file.commit();
  return assembler.summary() + fmt::format("Wrote {}.\n", file.name());
}

}  // namespace sphstab
