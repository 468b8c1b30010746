// A verdict in words.
#pragma once

#include "commands/check/advice.hpp"

namespace sphstab {

/// stable, weak, moderate or strong
std::string severity_of(double growth, double threshold);

std::string headline(const Verdict& verdict);
std::string meaning_of(const Instability& instability);
std::string left_out_text(const Setup& setup);
std::vector<std::string> warnings_of(const Verdict& verdict);

/// The line that sets a flag to the suggestion's value: the user's own line, or else one in the code's
/// syntax. Empty if sphstab does not know the syntax.
std::string edited_line(const Verdict& verdict, const Suggestion& suggestion, const std::string& key);

/// The five answers, and then the set-up that they are for.
std::string verdict_text(const Verdict& verdict, bool verbose);
std::string setup_text(const Verdict& verdict, bool verbose);

}  // namespace sphstab
