// The config key `equations`.
#pragma once

#include "io/config/bindings.hpp"

namespace sphstab {

/// From a list of lines, a file or the library. It leaves the lines in the config, which then stands alone.
std::string read_written_lines(const Node& node);

/// Those that choose the built-in equations, which written ones replace.
std::vector<std::string> scheme_keys();
void refuse_keys_beside_equations(const Node& root);

/// Finds the parameters that a config's written equations use, and takes their values.
void bind_written(Bindings& bindings, Config& config);

void take_values(Bindings& bindings, SchemeText& text);

/// Takes their values again, and keeps only the symmetries of the lattice that the equations have.
void rebind_written(Bindings& bindings, Config& config);

}  // namespace sphstab
