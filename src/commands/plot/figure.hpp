#pragma once

#include <functional>
#include <string>

#include "support/observer.hpp"

namespace sphstab {

/// The program that draws figures, which the Python package brings.
std::string plotter_path();

/// Calls write(path) for an output. If the output is an image, `path` is a result beside it, which is drawn
/// and then removed; it stays if drawing fails. The output is locked throughout, and appears whole or not at
/// all. Returns what `write` did, as a summary of the output.
std::string write_or_draw(const std::string& output, const char* ending, const Observer& observer,
                          const std::function<std::string(const std::string&)>& write);

}  // namespace sphstab
