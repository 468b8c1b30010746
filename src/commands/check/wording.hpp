// A verdict in words. They are made last, and nothing reads them.
#pragma once

#include "commands/check/verdict.hpp"

namespace sphstab {

// The names that JSON has.
std::string name_of(Instability::Kind kind);
std::string name_of(Topic topic);
std::string name_of(Condition condition);
std::string name_of(StepFinding::Limit::Cause cause);

/// stable, weak, moderate or strong
std::string severity_of(double growth, double threshold);

/// Rounded to so many digits, but 1160 is not written as 1.16e+03.
std::string figure(double value, int digits = 3);
std::string share_text(double share);

/// As in "viscosity and XSPH".
std::string terms_text(const LeftOut& keys);

/// The number of neighbours, and the set-up's own parameter there.
std::string neighbours_text(const Setup& setup, double neighbours);

std::string headline(const Verdict& verdict);
std::string meaning_of(const Instability& instability);
std::string left_out_text(const Setup& setup);
std::vector<std::string> warnings_of(const Verdict& verdict);
std::vector<std::string> assumptions_of(const Setup& setup, const std::optional<ParameterFile>& file);

/// A change of one setting.
struct Edit {
  std::string key;
  std::string line;  ///< the user's own line, or one in the code's syntax; empty if that is not known
  std::string flag;
  const FileLine* place = nullptr;
};

/// All that turns the verdict's set-up into the suggestion.
std::vector<Edit> edits_to(const Suggestion& suggestion, const Verdict& verdict);

std::string cost_text(const Suggestion& suggestion, const Verdict& verdict);

/// The parts of the text.

std::string answers_text(const Verdict& verdict);
std::string advice_text(const Verdict& verdict, bool verbose);
std::string unjudged_text(const Verdict& verdict);
std::string setup_text(const Verdict& verdict, bool verbose);

}  // namespace sphstab
