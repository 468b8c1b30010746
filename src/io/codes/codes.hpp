#pragma once

#include "io/codes/code.hpp"

namespace sphstab {

const std::vector<Code>& codes();
std::vector<std::string> code_names();

/// The titles of the codes whose files are read, as a list in words.
std::string readable_codes();

/// Takes any case, and a version as in "Gadget-2".
const Code& code_named(const std::string& name);

/// What `check` assumes when no code is named.
const Code& generic_code();

/// Recognises the code from the content. `named` settles only what that leaves open.
ParameterFile read_parameter_file(const std::string& path, const Code* named = nullptr);

}  // namespace sphstab
