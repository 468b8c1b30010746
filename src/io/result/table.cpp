#include "io/result/table.hpp"

#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {

void Table::check_size(const Job& job) {
  const double numbers = static_cast<double>(job.plan.rows()) * static_cast<double>(job.layout.size());
  if (numbers > limits::numbers_in_memory) {
    reject(
        "{} and stress: {} (kernel, h) rows at {} stresses make a result of {:.3g} numbers, "
        "over the limit of {:.3g} for JSON and for memory. "
        "Write HDF5, with -o result.h5, or use fewer points.",
        measure_names()[static_cast<size_t>(job.plan.config().measure)], job.plan.rows(),
        job.plan.config().stress.size(), numbers, static_cast<double>(limits::numbers_in_memory));
  }
}

Table::Table(const Job& job) : row_size_(job.layout.size()) {
  check_size(job);
  values_ = AlignedArray(job.plan.rows() * row_size_);
}

std::vector<double> wavevector_table(const Plan& plan) {
  std::vector<double> table;
  for (int64_t sample = 0; sample < plan.samples().count(); ++sample) {
    const Vec3 k = plan.samples().wavevector(sample);
    table.insert(table.end(), k.entry.begin(), k.entry.begin() + plan.scheme().dim);
  }
  return table;
}

}  // namespace sphstab
