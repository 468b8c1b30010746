#pragma once

#include "io/config/node.hpp"
#include "scan/config.hpp"

namespace sphstab {

Config read_config(const Source& source, Command command);

/// Of a document whose keys are in lower case. It is left in canonical form.
Config read_config(Json& document, Command command, std::vector<TypedKey> typed = {});

/// The pieces that other configs share.
std::vector<std::string> config_keys();
Lattice read_lattice(const Node& node);
/// The unit vector of a `magnetic` key.
Vec3 read_field_direction(const Node& node, int dim);
std::vector<Kernel> read_kernels(const Node& node, int dim);
Kernel read_one_kernel(const Node& node, int dim);
Sampling read_sampling(const Node& node, const Lattice& lattice);

}  // namespace sphstab
