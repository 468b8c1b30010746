#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "config/document.hpp"
#include "result/identity.hpp"

namespace sphstab {

/// A small result: a document for programs, and the same in words.
struct Report {
  Json json;
  std::string text;
};

/// The keys that every stored result has.
inline Json report_header(std::string_view command, Json config, double seconds) {
  return {{"format", format_of(command)},
          {"format_version", format_version},
          {"config", std::move(config)},
          {"provenance", {{"version", SPHSTAB_VERSION}, {"timings", {{"total", seconds}}}}}};
}

}  // namespace sphstab
