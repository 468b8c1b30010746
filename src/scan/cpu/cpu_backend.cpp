#include "scan/backend/backend.hpp"

#include "scan/cpu/concave_reducer.hpp"
#include "scan/cpu/cpu_team.hpp"
#include "scan/cpu/general_reducer.hpp"
#include "scan/cpu/targets.hpp"

namespace sphstab {
namespace {

class CpuWorker final : public Worker {
 public:
  explicit CpuWorker(const Plan& plan) { turn_to(plan); }

  void turn_to(const Plan& plan) override {
    plan_ = &plan;
    sums_.emplace(plan);
    concave_.emplace(plan);
    general_.emplace(plan);
    team_.reset();
  }

  void reduce(const Batch& batch, std::span<Candidate> best) override {
    for (size_t row = 0; row < batch.rows.size() && !batch.stop; ++row) {
      const RowModel& model = batch.rows[row];
      Candidate* slots = &best[row * plan_->slots().count()];
      if (model.scheme.particles > 1) {
        reduce_cell(model, batch, slots);
        continue;
      }
      sums_->prepare(model, batch.segment);
      if (plan_->scheme().concave()) {
        concave_->reduce(model, batch.segment, *sums_, slots);
      } else {
        general_->reduce(model, batch, *sums_, slots);
      }
    }
  }

  void search(const Reduced& reduced, const FindingsSink& sink) override {
    const size_t slots = plan_->slots().count();
    findings_.resize(plan_->slots().findings());
    for (size_t row = 0; row < reduced.rows.size() && !reduced.stop; ++row) {
      write_findings(*plan_, reduced.best.subspan(row * slots, slots), findings_.data());
      if (plan_->search_space().has_work()) team().search(reduced.rows[row], findings_.data());
      sink(row, findings_);
    }
  }

  void disperse(const Batch& batch, const ModeSink& sink) override {
    std::vector<double> sums(plan_->scheme().channels);
    for (size_t row = 0; row < batch.rows.size() && !batch.stop; ++row) {
      sums_->prepare(batch.rows[row], batch.segment);
      ModeSolver solver(plan_->scheme(), batch.rows[row].constants);
      for (int first = 0; first < batch.segment.count; first += Chunk::largest) {
        const int count = std::min(Chunk::largest, batch.segment.count - first);
        const double* range = sums_->compute(first, count);
        for (int i = 0; i < count && !batch.stop; ++i) {
          for (int c = 0; c < std::ssize(sums); ++c) sums[c] = range[sums_->place(c) + i];
          give_modes(*plan_, batch, {row, first + i}, sums, solver, sink);
        }
      }
    }
  }

 private:
  /// The sums of a lattice with a basis do not factor, so its samples are taken as any other wavevectors.
  void reduce_cell(const RowModel& row, const Batch& batch, Candidate* best) {
    const Slots slots = plan_->slots();
    const Segment& segment = batch.segment;
    Evaluator& evaluator = team().evaluator();
    const int lanes = SummedSamples::lanes();
    Probes probes{};
    evaluator.take_row(row);
    for (int done = 0; done < segment.count && !batch.stop; done += lanes) {
      const int count = std::min(lanes, segment.count - done);
      for (int i = 0; i < count; ++i) probes.set(i, plan_->samples().wavevector(segment.first + done + i), 0);
      for (int slot = 0; slot < slots.count(); ++slot) {
        Ask ask = ask_for_slot(plan_->scheme(), row.constants, plan_->criterion(), slots,
                               plan_->levels().data(), slot);
        if (plan_->prunes())
          ask.to_beat = slots.is_end(slot) ? best[slot].value : std::min(best[slot].value, 0.0);
        std::fill_n(probes.stress.begin(), count, plan_->levels()[slot % slots.levels]);
        evaluator.answer(ask, probes, count);
        for (int i = 0; i < count; ++i) best[slot].offer({probes.value[i], segment.first + done + i});
      }
    }
  }

  CpuTeam& team() { return team_ ? *team_ : team_.emplace(*plan_); }

  const Plan* plan_ = nullptr;
  std::optional<LatticeSums> sums_;
  std::optional<ConcaveReducer> concave_;
  std::optional<GeneralReducer> general_;
  std::optional<CpuTeam> team_;
  std::vector<Finding> findings_;
};

class CpuBackend final : public Backend {
 public:
  explicit CpuBackend(const BackendOptions& options) : threads_(options.threads), target_(vector_target()) {}

  [[nodiscard]] std::string name() const override { return "cpu"; }
  [[nodiscard]] std::string hardware() const override { return target_; }
  [[nodiscard]] int workers() const override { return threads_; }
  [[nodiscard]] std::unique_ptr<Worker> make_worker(const Plan& plan, int /*index*/) const override {
    return std::make_unique<CpuWorker>(plan);
  }

 private:
  int threads_;
  std::string target_;
};

}  // namespace

std::unique_ptr<Backend> make_cpu_backend(const BackendOptions& options) {
  return std::make_unique<CpuBackend>(options);
}

}  // namespace sphstab
