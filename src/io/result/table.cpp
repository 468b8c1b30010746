#include "io/result/table.hpp"

#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {

void Table::check_size(const Job& job) {
  const double numbers = static_cast<double>(job.plan.rows()) * static_cast<double>(job.layout.size());
  if (numbers > limits::numbers_in_memory) {
    reject(
        "{} and stress: {} (kernel, h) rows at {} stresses make a result of {:.3g} numbers, "
        "over the limit of {:.3g} for JSON, CSV and memory. "
        "Write HDF5, with -o result.h5, or use fewer points.",
        measure_names()[static_cast<size_t>(job.plan.config().measure)], job.plan.rows(),
        job.plan.config().stress.size(), numbers, static_cast<double>(limits::numbers_in_memory));
  }
}

Table::Table(const Job& job) : layout_(job.layout), grid_(job.plan.grid()), row_size_(job.layout.size()) {
  check_size(job);
  values_ = AlignedArray(job.plan.rows() * row_size_);
  values_.prefer_huge_pages();
}

void Table::write(int64_t first_row, std::span<const double> records) {
  for (int64_t i = 0; i < std::ssize(records) / row_size_; ++i)
    std::copy_n(&records[i * row_size_], row_size_, &values_[grid_.place(first_row + i) * row_size_]);
}

void Table::copy_to(RowSink& sink) const {
  const int64_t step = (1 << 20) / row_size_ + 1;
  for (int64_t first = 0; first < grid_.rows(); first += step) {
    std::vector<double> records;
    for (int64_t i = first; i < std::min(first + step, grid_.rows()); ++i)
      records.insert(records.end(), row(grid_.place(i)), row(grid_.place(i)) + row_size_);
    sink.write(first, records);
  }
}

void Table::write_slice(int64_t row, const Layout& slice, const double* record) {
  for (size_t i = 0; i < slice.fields().size(); ++i) {
    const Field& part = slice.fields()[i];
    double* whole = values_.data() + grid_.place(row) * row_size_ + layout_.fields()[i].offset;
    if (part.shape.empty()) *whole = record[part.offset];
    for (int64_t run = 0; run < part.runs(); ++run) {
      const int64_t each = part.size() / part.runs() / slice.samples;
      std::copy_n(record + part.offset + run * slice.samples * each, slice.samples * each,
                  whole + (run * layout_.samples + slice.first_sample) * each);
    }
  }
}

std::vector<double> wavevector_table(const Plan& plan, int64_t first, int64_t most) {
  std::vector<double> table;
  for (int64_t sample = first; sample < std::min(plan.samples().count(), first + most); ++sample) {
    const Vec3 k = plan.samples().wavevector(sample);
    table.insert(table.end(), k.entry.begin(), k.entry.begin() + plan.scheme().dim);
  }
  return table;
}

}  // namespace sphstab
