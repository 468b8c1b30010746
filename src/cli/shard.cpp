#include <charconv>
#include <cstdlib>

#include "cli/commands.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// −1 unless `text` is a whole number.
int64_t whole_number(std::string_view text) {
  int64_t value = -1;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && end == text.data() + text.size() ? value : -1;
}

int64_t array_variable(const std::string& suffix, int64_t fallback = -1) {
  const std::string name = "SLURM_ARRAY_TASK_" + suffix;
  const char* text = std::getenv(name.c_str());
  const int64_t value = text != nullptr ? whole_number(text) : fallback;
  if (value < 0)
    reject("--shard slurm: {} is not set to a number. Submit with sbatch --array=0-7, or give --shard I/N.",
           name);
  return value;
}

Shard slurm_shard(const Observer& observer) {
  const int64_t id = array_variable("ID");
  const int64_t count = array_variable("COUNT");
  const int64_t first = array_variable("MIN", 0);
  const int64_t step = std::max<int64_t>(array_variable("STEP", 1), 1);
  if (const int64_t last = array_variable("MAX", first + (count - 1) * step);
      last != first + (count - 1) * step) {
    reject(
        "--shard slurm: the array's {} tasks from {} to {} are not evenly spaced. "
        "To repeat some shards, give --shard slurm/N.",
        count, first, last);
  }
  const std::string remedy =
      "To repeat part of a larger job, give --shard slurm/N, where N is its number of shards.";
  if (count == 1 && id > 0)
    reject("--shard slurm: the array has only task {}, so the number of shards is not known. {}", id, remedy);
  if (count == 1 || first > 1 || step > 1)
    observer.note(fmt::format("warning: task {} is taken as shard {} of {}. {}", id, (id - first) / step,
                              count, remedy));
  return {(id - first) / step, count};
}

}  // namespace

Shard parse_shard(const std::string& text, const Observer& observer) {
  const size_t slash = text.find('/');
  Shard shard{-1, -1};
  if (fold_name(text) == "slurm") shard = slurm_shard(observer);
  if (slash != std::string::npos)
    shard = {fold_name(text.substr(0, slash)) == "slurm" ? array_variable("ID")
                                                         : whole_number(text.substr(0, slash)),
             whole_number(text.substr(slash + 1))};
  if (shard.index < 0 || shard.index >= shard.count || shard.count > limits::shards) {
    reject(
        "--shard: {} is not a shard. Give I/N with I from 0 to N-1 and N up to {}, as in 0/8, or \"slurm\" or \"slurm/N\".",
        quote(text), limits::shards);
  }
  return shard;
}

}  // namespace sphstab
