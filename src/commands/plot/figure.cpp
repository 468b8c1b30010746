#include "commands/plot/figure.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "support/errors.hpp"
#include "support/output_file.hpp"

namespace sphstab {

std::string plotter_path() {
  std::error_code ignored;
  const std::string own = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  std::vector<std::string> places = {own + "/sphstab-plot",
                                     own + "/../tools/plot"};  // installed; built in a checkout
  const char* search = std::getenv("PATH");
  std::istringstream folders(search != nullptr ? search : "");
  for (std::string folder; std::getline(folders, folder, ':');) places.push_back(folder + "/sphstab-plot");
  for (const std::string& place : places) {
    if (access(place.c_str(), X_OK) == 0) return place;
  }
  fail(
      "Figures are drawn by the Python package, which is not installed. In sphstab's source folder, run: "
      "SPHSTAB_PLOT_ONLY=1 pip install .");
}

std::string write_or_draw(const std::string& output, const char* ending,
                          const std::function<std::string(const std::string&)>& write) {
  if (format_of_path(output) != Format::image) return write(output);
  const std::string result = output + ".result" + ending;
  std::vector<std::string> words = {plotter_path(), "--output=" + output, "--", result};
  static_cast<void>(OutputFile(output));  // a bad path is refused before the work
  const std::string summary = write(result);
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  pid_t child = 0;
  int status = posix_spawn(&child, pointers[0], nullptr, nullptr, pointers.data(), environ);
  while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (status != 0)
    fail("Drawing {} failed. The result is kept as {}; draw it with `sphstab plot`.", printable(output),
         printable(result));
  unlink(result.c_str());
  return summary.substr(0, summary.rfind("Wrote " + printable(result)));
}

}  // namespace sphstab
