#pragma once

#include <string>
#include <vector>

namespace sphstab {

/// The vector targets that are compiled in and that this machine runs, best first.
const std::vector<std::string>& vector_targets();

/// Makes the whole process use this one of them. No scan may be running.
void use_vector_target(const std::string& name);

/// The best target, or the one that SPHSTAB_VECTOR_TARGET or use_vector_target() chose.
std::string vector_target();

}  // namespace sphstab
