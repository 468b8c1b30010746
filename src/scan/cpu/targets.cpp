#include "scan/cpu/targets.hpp"

#include <hwy/targets.h>

#include <cstdlib>

#include "support/errors.hpp"

namespace sphstab {
namespace {

const std::vector<int64_t>& available() {
  static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

std::string& chosen() {
  static std::string name = vector_targets().front();
  return name;
}

void choose(const std::string& name) {
  for (size_t i = 0; i < available().size(); ++i) {
    if (fold_name(vector_targets()[i]) != fold_name(name)) continue;
    hwy::DisableTargets(~available()[i]);
    chosen() = vector_targets()[i];
    return;
  }
  unavailable("SPHSTAB_VECTOR_TARGET: {} does not run on this machine. {}", quote(name),
              suggest(name, vector_targets()));
}

void follow_environment() {
  [[maybe_unused]] static const bool done = [] {
    const char* name = std::getenv("SPHSTAB_VECTOR_TARGET");
    if (name != nullptr && *name != 0) choose(name);
    return true;
  }();
}

}  // namespace

const std::vector<std::string>& vector_targets() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> list;
    for (const int64_t target : available()) list.emplace_back(hwy::TargetName(target));
    return list;
  }();
  return names;
}

void use_vector_target(const std::string& name) {
  follow_environment();
  choose(name);
}

std::string vector_target() {
  follow_environment();
  return chosen();
}

}  // namespace sphstab
