#include "run/tile_executor.hpp"

namespace sphstab {

TileExecutor::TileExecutor(const Job& job, std::unique_ptr<Worker> worker, const std::atomic<bool>& stop)
    : job_(job), stop_(stop), solver_(job, std::move(worker), stop) {
  if (job.plan.config().critical >= 0) ends_.emplace(job);
}

void TileExecutor::add_tasks(int64_t first_row, int64_t rows, std::vector<double>& payload,
                             std::vector<RowTask>& tasks) const {
  for (int64_t i = 0; i < rows; ++i)
    tasks.push_back(
        {first_row + i, job_.plan.grid().values(first_row + i), &payload[i * (std::ssize(payload) / rows)]});
}

std::vector<TileResult> TileExecutor::run(std::span<const int64_t> ids) {
  const Plan& plan = job_.plan;
  std::vector<TileResult> results;
  std::vector<RowTask> tasks;
  for (const int64_t id : ids) {
    results.push_back({id, std::vector<double>(job_.payload_size(id))});
    add_tasks(plan.tile(id).first_row, plan.tile(id).rows, results.back().payload, tasks);
  }
  solver_.solve(tasks, ids[0] % plan.parts());
  if (ends_ && !stop_) ends_->find(tasks, solver_, stop_);
  if (stop_) results.clear();
  return results;
}

std::vector<TileResult> TileExecutor::finish(std::span<const Piece> pieces) {
  const int64_t slots = job_.plan.slots().count();
  std::vector<TileResult> results;
  std::vector<RowTask> tasks;
  for (const auto& [first_row, best] : pieces) {
    const int64_t rows = std::ssize(best) / slots;
    results.push_back({-1 - first_row, std::vector<double>(rows * job_.layout.size())});
    add_tasks(first_row, rows, results.back().payload, tasks);
    for (int64_t i = 0; i < rows; ++i) tasks[tasks.size() - rows + i].best = &best[i * slots];
  }
  solver_.finish(tasks);
  if (stop_) results.clear();
  return results;
}

}  // namespace sphstab
