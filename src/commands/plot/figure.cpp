#include "commands/plot/figure.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <sstream>
#include <thread>

#include "support/errors.hpp"
#include "support/output_file.hpp"

namespace sphstab {
namespace {

/// The plotter writes to the open file that holds the output's lock, and never outlives this process.
pid_t start_plotter(std::vector<std::string> words, int descriptor) {
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child < 0) fail("Cannot start {}: {}.", printable(words[0]), system_cause());
  if (child > 0) {
    setpgid(child, child);
    return child;
  }
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() == parent && fcntl(descriptor, F_SETFD, 0) == 0) execv(pointers[0], pointers.data());
  _exit(1);
}

/// Whether it succeeded. An interruption ends it, and all that it has started.
bool wait_for_plotter(pid_t child, const Observer& observer) {
  int status = 1;
  while (waitpid(child, &status, WNOHANG) == 0) {
    if (observer.interrupted()) kill(-child, SIGKILL);
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return status == 0;
}

}  // namespace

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

std::string write_or_draw(const std::string& output, const char* ending, const Observer& observer,
                          const std::function<std::string(const std::string&)>& write) {
  if (format_of_path(output) != Format::image) return write(output);
  const std::string result = output + ".result" + ending;
  const std::string plotter = plotter_path();
  OutputFile image(output);
  const std::string summary = write(result);
  const pid_t child = start_plotter(
      {plotter, "--output=" + output, fmt::format("--descriptor={}", image.descriptor()), "--", result},
      image.descriptor());
  const bool drawn = wait_for_plotter(child, observer);
  if (!drawn && !observer.interrupted())
    fail("Drawing {} failed. The result is kept as {}; draw it with `sphstab plot`.", printable(output),
         printable(result));
  unlink(result.c_str());
  if (!drawn)
    throw Error(Error::Kind::interrupted, fmt::format("Interrupted while drawing {}.", image.name()));
  image.commit();
  observer.note(fmt::format("Wrote {}.", image.name()));
  return summary.substr(0, summary.rfind("Wrote " + printable(result)));
}

}  // namespace sphstab
