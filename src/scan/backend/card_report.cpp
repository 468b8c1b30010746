#include "scan/backend/card_report.hpp"

#include <algorithm>
#include <map>

#include "support/errors.hpp"

namespace sphstab {
namespace {

/// The first with `__grid_constant__`.
constexpr int oldest_architecture = 70;

std::string cuda_version(int number) { return fmt::format("CUDA {}.{}", number / 1000, number % 1000 / 10); }

}  // namespace

std::string CardReport::description() const {
  return fmt::format("{} (sm_{}, driver for {})", name, architecture, cuda_version(driver));
}

std::string CardReport::refusal(const std::string& cause, Trouble trouble) const {
  const std::string card = fmt::format("device {}, {},", device, description());
  if (trouble == Trouble::taken)
    return fmt::format(
        "{} is in exclusive mode and another process holds it, or it is barred from computing ({}). "
        "Wait for it, choose another with --devices, or use --backend cpu.",
        card, cause);
  if (trouble == Trouble::other)
    return fmt::format("{} cannot be used ({}). Check the card with nvidia-smi, or use --backend cpu.", card,
                       cause);
  if (architecture < oldest_architecture)
    return fmt::format(
        "{} is older than sm_{}, the first that sphstab's kernels compile for. Use --backend cpu.", card,
        oldest_architecture);
  std::vector<std::string> names;
  names.reserve(built.size());
  for (const int each : built) names.push_back(fmt::format("sm_{}", each / 10));
  return fmt::format(
      "{} cannot run this build for {} by {} ({}). Build again{} with -DCMAKE_CUDA_ARCHITECTURES={}, or use --backend cpu.",
      card, join(names), cuda_version(toolkit), cause,
      architecture < 75 && toolkit >= 13000 ? " from CUDA 12, the last for this card," : "", architecture);
}

std::string CardReport::compilation_note() const {
  const auto is_older = [&](int each) { return each / 10 <= architecture; };
  const auto runs_as_built = [&](int each) { return is_older(each) && each / 100 == architecture / 10; };
  if (std::ranges::none_of(built, is_older) || std::ranges::any_of(built, runs_as_built)) return "";
  return fmt::format(
      "this build has no machine code for device {}, {}, so the first time its driver compiles some, "
      "which can take minutes. To avoid that, build with -DCMAKE_CUDA_ARCHITECTURES={}.",
      device, description(), architecture);
}

std::vector<int> own_cards(const std::vector<std::string>& own,
                           std::vector<std::vector<std::string>> of_ranks, int rank, int ranks) {
  if (of_ranks.empty()) of_ranks.assign(ranks, own);
  std::vector<int> held(of_ranks.size());
  std::map<std::string, int> holders;
  for (const std::vector<std::string>& seen : of_ranks) {
    for (const std::string& card : seen) {
      if (holders.contains(card)) continue;
      int holder = -1;
      for (int other = 0; other < std::ssize(of_ranks); ++other) {
        if (std::ranges::count(of_ranks[other], card) > 0 && (holder < 0 || held[other] < held[holder]))
          holder = other;
      }
      ++held[holders[card] = holder];
    }
  }
  std::vector<int> places;
  for (int place = 0; place < std::ssize(own); ++place) {
    if (const auto holder = holders.find(own[place]); holder == holders.end() || holder->second == rank)
      places.push_back(place);
  }
  return places;
}

std::string old_driver_text(int driver, int toolkit) {
  return fmt::format(
      "the NVIDIA driver is for {0}, and this build needs {1}. Update the driver, build with the toolkit of {0}, or "
      "use --backend cpu.",
      cuda_version(driver), cuda_version(toolkit / 1000 * 1000));
}

}  // namespace sphstab
