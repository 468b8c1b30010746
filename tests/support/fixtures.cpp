#include "support/fixtures.hpp"

#include <cstring>
#include <fstream>

namespace sphstab::test {

Config config_of(const Json& config, Command command) { return read_config({config.dump()}, command); }
Outcome scanned(const Json& config, const RunOptions& options) {
  return run_in_memory(config_of(config), options);
}
Outcome dispersed(const Json& config, const RunOptions& options) {
  return run_in_memory(config_of(config, Command::dispersion), options);
}
Json project_json(const std::string& path) { return Json::parse(file_text(SPHSTAB_SOURCE "/" + path)); }

Json with(Json base, const std::string& changes) {
  const Json parsed = Json::parse(changes);
  for (const auto& [key, value] : parsed.items()) {
    base[key] = value;
    if (value.is_null()) base.erase(key);
  }
  return base;
}

std::string error_of(const std::function<void()>& work, Error::Kind kind) {
  try {
    work();
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), kind) << error.what();
    return error.what();
  }
  ADD_FAILURE() << "no error was thrown";
  return {};
}

::testing::AssertionResult contains(const std::string& text, const std::string& part) {
  if (text.find(part) != std::string::npos) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << "'" << part << "' is not in '" << text << "'";
}

::testing::AssertionResult bit_identical(const Outcome& a, const Outcome& b) {
  for (int64_t row = 0; row < a.job->plan.rows(); ++row) {
    for (const Field& field : a.job->layout.fields()) {
      for (int64_t i = field.offset; i < field.offset + field.size(); ++i) {
        const double x = a.table->row(row)[i];
        const double y = b.table->row(row)[i];
        if (x == y || (std::isnan(x) && std::isnan(y))) continue;
        return ::testing::AssertionFailure()
               << field.name << "[" << row << "][" << i - field.offset << "]: " << Json(x) << " and "
               << Json(y) << " for " << a.job->plan.config().json;
      }
    }
  }
  return ::testing::AssertionSuccess();
}

void expect_same_maps(const Outcome& a, const Outcome& b, double tolerance) {
  SCOPED_TRACE(b.job->plan.config().json);
  for (const Field& field : a.job->layout.fields()) {
    const bool is_end = field.name.ends_with(".lower") || field.name.ends_with(".upper");
    if (!is_end && !field.name.starts_with("growth_rate") && field.name != "max_frequency") continue;
    for (int64_t row = 0; row < a.job->plan.rows(); ++row) {
      for (int64_t i = 0; i < field.size(); ++i) {
        const double x = a.at(field.name, row)[i];
        const double y = b.at(field.name, row)[i];
        ASSERT_NEAR(is_end ? std::atan(x) : x * x, is_end ? std::atan(y) : y * y, is_end ? 1e-6 : tolerance)
            << field.name << " in row " << row;
      }
    }
  }
}

std::string file_text(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  EXPECT_TRUE(file) << path;
  return {std::istreambuf_iterator<char>(file), {}};
}

void write_file(const std::filesystem::path& path, const std::string& text) {
  std::ofstream(path, std::ios::binary) << text;
}

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "sphstab-test-XXXXXX";
  path_ = mkdtemp(pattern.data());
}

std::vector<double> Chance::vector(int dim, double size) {
  std::vector<double> values(dim);
  for (double& value : values) value = between(-size, size);
  return values;
}

Json Chance::lattice(int dim) {
  const std::vector<std::vector<std::string>> named = {
      {"line"}, {"square", "hexagonal"}, {"cubic", "fcc", "bcc"}};
  if (dim == 1 || below(3) > 0) return named[dim - 1][below(dim)];
  std::vector<std::vector<double>> rows;
  for (int i = 0; i < dim; ++i) rows.emplace_back(vector(dim, 0.3))[i] += 1;
  for (int j = 0; j < dim; ++j) rows[0][j] += 3 * rows[1][j];
  return {{"vectors", rows}};
}

Json Chance::config(int dim) {
  const std::vector<std::string> kernels = {"cubic",       "quartic",     "quintic", "m8",
                                            "wendland_c2", "wendland_c6", "sinc5",   "gaussian"};
  const std::array<int, 3> zones = {700, 40, 11};
  return {{"lattice", lattice(dim)},
          {"kernels", {kernels[below(8)]}},
          {"h_over_dx", {between(0.9, 1.3), between(1.3, dim == 3 ? 1.6 : 2.2)}},
          {"stress", {{"from", between(-2, -0.1)}, {"to", between(0.5, 12)}, {"points", 3 + below(30)}}},
          {"k", {{"zone", 2 + below(zones.at(dim - 1))}}},
          {"refine", false},
          {"smoothing", below(3) == 0 ? "adaptive" : "fixed"},
          {"growth_threshold", below(2) == 0 ? 0 : between(0.01, 0.2)}};
}

}  // namespace sphstab::test
