#include "scan/rows/row_solver.hpp"

#include <algorithm>

#include "scan/rows/finisher.hpp"
#include "scan/rows/frozen_search.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Two terms whose strengths start at 0 make four schemes, whose rows may alternate.
constexpr size_t most_groups = 4;

bool is_general(const RowModel& row) { return row.dependence == StressDependence::general; }

bool is_on_axes(const Config& config, const std::vector<double>& values) {
  return config.critical < 0 ||
         std::ranges::count(config.parameters[config.critical].values, values[config.critical]) > 0;
}

}  // namespace

RowSolver::RowSolver(const Job& job, std::unique_ptr<Worker> worker, const std::atomic<bool>& stop)
    : job_(job),
      current_(std::shared_ptr<const Plan>(), &job.plan),
      worker_(std::move(worker)),
      stop_(stop),
      variants_(job.plan.config().parameters.empty() ? nullptr
                                                     : job.plan.config().make_variants(job.plan.config())) {
  groups_.push_back({current_});
}

void RowSolver::solve(std::span<RowTask> tasks, int64_t part) {
  watch_.lap();
  std::vector<RowTask*> order(tasks.size());
  std::ranges::transform(tasks, order.begin(), [](RowTask& task) { return &task; });
  // Other parameters are already in an order that changes them seldom.
  if (const int critical = job_.plan.config().critical; critical >= 0)
    std::ranges::stable_sort(order, {}, [&](const RowTask* task) { return task->values[critical]; });
  for (size_t i = 0; i < order.size() && !stop_; ++i) add(*order[i], part);
  for (Group& group : groups_) flush(group, part);
}

void RowSolver::add(RowTask& task, int64_t part) {
  const Config& config = job_.plan.config();
  const RowGrid& grid = job_.plan.grid();
  const Config* variant = nullptr;
  std::optional<Config> own;
  RowModel model;
  try {
    variant = variants_ ? &variants_->at(task.values) : &config;
    variant = &variant->at_h(variant->h[grid.kernel(task.row)][grid.resolution(task.row)], own);
    if (lattice_ != variant->lattice) sites_ = job_.plan.sites_on(lattice_.emplace(variant->lattice));
    model = model_row(*variant, grid.kernel(task.row), grid.resolution(task.row), sites_);
  } catch (const Error& error) {
    if (!variants_ || error.kind() != Error::Kind::bad_input) throw;
    if (is_on_axes(config, task.values))
      reject("With {}: {}", values_text(config.parameters, task.values), error.what());
    task.refused = true;
    return;
  }
  Group& group = group_for(*variant, model, part);
  group.models.push_back(std::move(model));
  group.tasks.push_back(&task);
}

RowSolver::Group& RowSolver::group_for(const Config& variant, const RowModel& row, int64_t part) {
  for (auto group = groups_.rbegin(); group != groups_.rend(); ++group) {
    const bool is_alike = group->models.empty() || is_general(group->models[0]) == is_general(row);
    if (is_alike && group->plan->serves(variant, row)) return *group;
  }
  if (groups_.size() == most_groups) {
    flush(groups_.front(), part);
    groups_.pop_front();
  }
  groups_.push_back({std::make_shared<const Plan>(job_.plan, variant, row)});
  return groups_.back();
}

void RowSolver::turn_to(const std::shared_ptr<const Plan>& plan) {
  if (current_ == plan) return;
  worker_->turn_to(*plan);
  current_ = plan;
  segment_.reset();
}

const Segment& RowSolver::segment(int64_t which) {
  if (!segment_ || segment_->first != which * current_->samples().segment_size())
    segment_ = current_->samples().segment(which);
  seconds_.tables += watch_.lap();
  return *segment_;
}

void RowSolver::sweep(const Group& group, int64_t part) {
  const Plan& plan = *group.plan;
  const Tile tile = plan.tile(0);
  const int64_t first = part * tile.segments;
  const bool is_left_to_finisher = is_general(group.models[0]) || plan.search_space().sweeps ||
                                   (!plan.is_scan() && plan.config().lattice.has_basis());
  const int64_t end =
      is_left_to_finisher ? first : std::min(first + tile.segments, plan.samples().segments());
  const Finisher finisher(plan, job_.layout);
  std::optional<Layout> slice;
  if (!plan.is_scan()) slice.emplace(job_.plan, job_.plan.tile(part));
  for (int64_t which = first; which < end && !stop_; ++which) {
    const Batch batch{group.models, segment(which), stop_};
    if (slice) {
      worker_->disperse(batch, [&](size_t row, int level, int64_t sample, const Modes& modes) {
        finisher.store_modes(*slice, level, sample, modes, group.tasks[row]->record);
      });
    } else {
      worker_->reduce(batch, best_);
    }
    seconds_.reduce += watch_.lap();
  }
  for (size_t i = 0; slice && i < group.models.size() && !stop_; ++i)
    finisher.finish_dispersion(*slice, group.models[i], group.tasks[i]->record);
}

std::vector<Finding> RowSolver::scan_frozen(const Group& group, std::span<const RowModel> rows) {
  if (frozen_for_ != group.plan || !frozen_plan_->serves(frozen_plan_->config(), rows[0]))
    frozen_plan_ = std::make_shared<const Plan>(job_.plan, group.plan->config(), rows[0], Plan::Rows::frozen);
  frozen_for_ = group.plan;
  turn_to(frozen_plan_);
  const Slots slots = frozen_plan_->slots();
  std::vector<Candidate> best(rows.size() * slots.count());
  for (int64_t which = 0;
       which < frozen_plan_->samples().segments() && !frozen_plan_->search_space().sweeps && !stop_; ++which)
    worker_->reduce({rows, segment(which), stop_}, best);
  std::vector<Finding> all(rows.size() * slots.findings());
  worker_->search({rows, best, stop_}, [&](size_t row, std::span<const Finding> findings) {
    std::ranges::copy(findings, &all[row * slots.findings()]);
  });
  return all;
}

void RowSolver::search(const Group& group) {
  const Plan& plan = *group.plan;
  const Finisher finisher(plan, job_.layout);
  std::map<size_t, std::vector<Finding>> unfinished;
  if (is_general(group.models[0])) {
    for (size_t i = 0; i < group.models.size(); ++i) unfinished[i].resize(plan.slots().findings());
  } else {
    worker_->search({group.models, best_, stop_}, [&](size_t i, std::span<const Finding> findings) {
      if (group.models[i].frozen_at || plan.config().prove)
        return unfinished[i].assign(findings.begin(), findings.end());
      finisher.finish_scan(group.models[i], findings, *worker_, stop_, group.tasks[i]->record);
    });
  }
  for (auto& [i, findings] : unfinished) {
    if (stop_) break;
    const auto scan = [&](std::span<const RowModel> rows) { return scan_frozen(group, rows); };
    if (group.models[i].frozen_at) FrozenSearch(plan, group.models[i], scan).complete(findings);
    finisher.finish_scan(group.models[i], findings, *worker_, stop_, group.tasks[i]->record);
  }
}

void RowSolver::flush(Group& group, int64_t part) {
  if (group.tasks.empty()) return;
  const Plan& plan = *group.plan;
  turn_to(group.plan);
  const size_t slots = plan.is_scan() ? plan.slots().count() : 0;
  if (part >= 0) {
    best_.assign(group.tasks.size() * slots, {});
    sweep(group, part);
  } else {
    best_.clear();
    for (const RowTask* task : group.tasks) best_.insert(best_.end(), task->best, task->best + slots);
    if (std::ranges::max(best_, {}, &Candidate::sample).sample >= plan.samples().count())
      reject("A stored tile names a wavevector that the job does not have. Compute it again.");
    seconds_.tables += watch_.lap();
  }
  if (plan.is_scan() && (part < 0 || job_.plan.parts() == 1) && !stop_) {
    search(group);
  } else {
    for (size_t i = 0; i < best_.size(); ++i) {
      double* pair = group.tasks[i / slots]->record + 2 * (i % slots);
      pair[0] = best_[i].value;
      pair[1] = static_cast<double>(best_[i].sample);
    }
  }
  group.tasks.clear();
  group.models.clear();
  seconds_.finish += watch_.lap();
}

}  // namespace sphstab
