#include "commands/report.hpp"

#include <nlohmann/json.hpp>

#include "io/result/identity.hpp"

namespace sphstab {

Report::Report(Json json, std::string text)
    : document(std::make_shared<const Json>(std::move(json))), text(std::move(text)) {}

std::string Report::json_text() const {
  return document->dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json report_header(std::string_view command, Json config, double seconds) {
  return {{"format", format_of(command)},
          {"format_version", format_version},
          {"config", std::move(config)},
          {"provenance", {{"version", SPHSTAB_VERSION}, {"timings", {{"total", seconds}}}}}};
}

}  // namespace sphstab
