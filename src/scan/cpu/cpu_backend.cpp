#include "scan/backend/backend.hpp"

#include "scan/cpu/concave_reducer.hpp"
#include "scan/cpu/row_search.hpp"
#include "scan/cpu/targets.hpp"

namespace sphstab {
namespace {

class CpuWorker final : public Worker {
 public:
  explicit CpuWorker(const Plan& plan) { turn_to(plan); }

  void turn_to(const Plan& plan) override {
    plan_ = &plan;
    sums_.reset();
    concave_.reset();
    search_.reset();
  }

  void reduce(const Batch& batch, std::span<Candidate> best) override {
    for (size_t row = 0; row < batch.rows.size() && !batch.stop; ++row) {
      const RowModel& model = batch.rows[row];
      Candidate* slots = &best[row * plan_->slots().count()];
      if (!plan_->scheme().concave()) {
        made(search_).reduce(model, batch.segment, slots, batch.stop);
        continue;
      }
      made(sums_).prepare(model, batch.segment);
      made(concave_).reduce(model, batch.segment, *sums_, slots);
    }
  }

  void search(const Reduced& reduced, const FindingsSink& sink) override {
    const size_t slots = plan_->slots().count();
    findings_.resize(plan_->slots().findings());
    for (size_t row = 0; row < reduced.rows.size() && !reduced.stop; ++row) {
      write_findings(*plan_, reduced.best.subspan(row * slots, slots), findings_.data());
      if (plan_->search_space().has_work())
        made(search_).search(reduced.rows[row], findings_.data(), reduced.stop);
      sink(row, findings_);
    }
  }

  void disperse(const Batch& batch, const ModeSink& sink) override {
    std::vector<double> sums(plan_->scheme().channels);
    for (size_t row = 0; row < batch.rows.size() && !batch.stop; ++row) {
      made(sums_).prepare(batch.rows[row], batch.segment);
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
  template <class Part>
  Part& made(std::optional<Part>& part) {
    return part ? *part : part.emplace(*plan_);
  }

  const Plan* plan_ = nullptr;
  std::optional<LatticeSums> sums_;
  std::optional<ConcaveReducer> concave_;
  std::optional<RowSearch> search_;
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
