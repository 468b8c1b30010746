#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <nlohmann/json.hpp>
#include <random>

#include "run/runner.hpp"

namespace sphstab::test {

inline RunOptions on_cpu() { return {{"cpu"}}; }

Config config_of(const Json& config, Command command = Command::scan);
Outcome scanned(const Json& config, const RunOptions& options = on_cpu());
Outcome dispersed(const Json& config, const RunOptions& options = on_cpu());

/// A JSON file of the project, by its path from the top folder.
Json project_json(const std::string& path);

/// `base` with some keys replaced by those of the JSON text `changes`; null removes one.
Json with(Json base, const std::string& changes);

/// The message of the error of this kind that `work` throws; the test fails if it throws none.
std::string error_of(const std::function<void()>& work, Error::Kind kind = Error::Kind::bad_input);

::testing::AssertionResult contains(const std::string& text, const std::string& part);
::testing::AssertionResult bit_identical(const Outcome& a, const Outcome& b);

/// Growth rates agree as squares within `tolerance`, and ends to a millionth.
void expect_same_maps(const Outcome& a, const Outcome& b, double tolerance);

std::string file_text(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, const std::string& text);

/// A folder that goes when the test ends.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { std::filesystem::remove_all(path_); }
  std::string operator/(const std::string& name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

/// Seeded random values and configs.
class Chance {
 public:
  explicit Chance(unsigned seed) : engine_(seed) {}
  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_()) / std::mt19937::max();
  }
  int below(int count) { return static_cast<int>(engine_() % count); }
  std::vector<double> vector(int dim, double size);

  /// Named, or skewed and given by vectors that are far from reduced.
  Json lattice(int dim);

  /// A small unrefined zone scan of a symmetric scheme.
  Json config(int dim);

 private:
  std::mt19937 engine_;
};

}  // namespace sphstab::test
