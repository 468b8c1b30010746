#include "io/result/csv_writer.hpp"

#include <utility>

#include "io/text/csv.hpp"

namespace sphstab {
namespace {

struct Column {
  std::string name;
  int64_t offset;
  int64_t stress_step = 0;
  int64_t k_step = 0;
};

/// Modes, components and bounds spread over columns, as in polarisation_2_x.
std::vector<Column> columns_of(const Layout& layout) {
  std::vector<Column> columns;
  for (const Field& field : layout.fields()) {
    std::vector<Column> own = {{field.name == "k" ? field.name : field.flat_name(), field.offset}};
    int64_t step = field.size();
    for (size_t axis = 0; axis < field.dims.size(); ++axis) {
      const std::string& dim = field.dims[axis];
      step /= field.shape[axis];
      std::vector<Column> spread;
      for (Column column : own) {
        if (dim == "stress") column.stress_step = step;
        if (dim == "k") column.k_step = step;
        if (dim == "stress" || dim == "k") spread.push_back(column);
        for (int i = 0; dim != "stress" && dim != "k" && i < field.shape[axis]; ++i) {
          const char label = dim == "component" ? "xyz"[i] : 0;
          spread.push_back({column.name + '_' + (label != 0 ? std::string(1, label) : std::to_string(i + 1)),
                            column.offset + i * step, column.stress_step, column.k_step});
        }
      }
      own = std::move(spread);
    }
    columns.insert(columns.end(), own.begin(), own.end());
  }
  return columns;
}

int64_t lines_for_stress(const Plan& plan) { return plan.is_scan() ? 1 : plan.samples().count(); }

}  // namespace

void write_csv_result(const OutputFile& file, const Job& job, const Table& table, const Observer& observer) {
  const Plan& plan = job.plan;
  const std::vector<Column> columns = columns_of(job.layout);
  const int axes = plan.is_scan() || job.layout.dispersion.k >= 0 ? 0 : plan.scheme().dim;
  std::string text = "kernel,";
  for (const std::string& name : job.layout.parameter_names()) text += name + ',';
  text += "stress";
  for (int i = 0; i < axes; ++i) text.append(",k_") += "xyz"[i];
  for (const Column& column : columns) text += ',' + column.name;
  text += '\n';
  for (int64_t row = 0; row < plan.rows(); ++row) {
    std::string name = csv_text(plan.kernel_of(plan.grid().row_at(row)).name());
    for (const double value : plan.grid().values(plan.grid().row_at(row)))
      append_csv_number(name += ',', value);
    for (int64_t cell = 0; cell < std::ssize(plan.config().stress) * lines_for_stress(plan); ++cell) {
      const int64_t stress = cell / lines_for_stress(plan);
      const int64_t k = cell % lines_for_stress(plan);
      append_csv_number(text += name + ',', plan.config().stress[stress]);
      for (int i = 0; i < axes; ++i) append_csv_number(text += ',', plan.samples().wavevector(k)[i]);
      for (const Column& column : columns)
        append_csv_number(text += ',',
                          table.row(row)[column.offset + stress * column.stress_step + k * column.k_step]);
      text += '\n';
      if (text.size() < 1 << 20) continue;
      observer.stop_if_asked();
      file.write(std::exchange(text, {}));
    }
  }
  file.write(text);
}

double csv_numbers_in_row(const Job& job) {
  return static_cast<double>(columns_of(job.layout).size() + job.plan.config().parameters.size() + 5) *
         static_cast<double>(std::ssize(job.plan.config().stress) * lines_for_stress(job.plan));
}

}  // namespace sphstab
