// Which back end runs a job.
#pragma once

#include "scan/backend/backend.hpp"

namespace sphstab {

const std::vector<std::string>& backend_names();

/// For "auto", `note` is set to why a GPU that is there is not used. A named back end that cannot run throws.
std::unique_ptr<Backend> make_backend(const BackendOptions& options, std::string& note);

/// Settles "auto" on the CPU for a job that a GPU would not end sooner. The plan must outlive the options.
BackendOptions suited_to(const Plan& plan, BackendOptions options);

/// The UUIDs of the cards that these options would let this process use; none if it would use no card.
std::vector<std::string> visible_cards(const BackendOptions& options);

}  // namespace sphstab
