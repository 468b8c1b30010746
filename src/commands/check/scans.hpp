// The scans that `check` asks for. Each starts from the set-up's own config.
#pragma once

#include "commands/check/setup.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// The keys of the terms that an answer leaves out.
using LeftOut = std::set<std::string>;

/// The set-up's config in exact time.
Config without_steps(const Setup& setup);

/// The same on fewer wavevectors, for searches whose result is then confirmed.
Config coarsened(Config config);

/// To within 1%, for a test that fails at `low` and holds at `high`.
double least_that_holds(double low, double high, const std::function<bool(double)>& holds);

/// A config that `scan` takes, and that has the set-up's waves. It has keys wherever those give the same.
Json config_json(const Setup& setup);

/// The warnings of a trial are not the user's, so they are dropped.
Outcome scan_quietly(Config config, const RunOptions& options);

/// Over the stresses of one row.
double fastest_growth(const Outcome& outcome, int64_t row = 0);

/// The worst over the stresses, against the true speed of long waves along x. NaN if they do not travel.
double sound_speed_error(const Outcome& outcome, int64_t row = 0);

}  // namespace sphstab
