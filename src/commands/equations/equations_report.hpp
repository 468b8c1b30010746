#pragma once

#include "io/config/document.hpp"

namespace sphstab {

/// The scheme of a config, or of a result, in the language of docs/language.md.
std::string equations_of(const Source& source);

/// One line for each entry.
std::string library_listing();

}  // namespace sphstab
