#pragma once

#include <functional>
#include <string>

namespace sphstab {

/// The program that draws figures, which the Python package brings.
std::string plotter_path();

/// Calls write(path) for an output. If the output is an image, `path` is a result beside it, which is drawn
/// and then removed; it stays if drawing fails. Returns what `write` did, as a summary of the output.
std::string write_or_draw(const std::string& output, const char* ending,
                          const std::function<std::string(const std::string&)>& write);

}  // namespace sphstab
