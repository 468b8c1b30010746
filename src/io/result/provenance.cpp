#include "io/result/provenance.hpp"

#include <nlohmann/json.hpp>

#include "io/config/document.hpp"

namespace sphstab {

std::string Provenance::to_json(double total_seconds) const {
  const StageSeconds& stages = effort.seconds;
  Json json = {{"version", SPHSTAB_VERSION}, {"backend", backend}, {"hardware", hardware},
               {"threads", effort.workers},  {"ranks", ranks},     {"resumed_tiles", resumed_tiles},
               {"wavevectors", wavevectors}};
  json["timings"] = {{"setup", setup_seconds},
                     {"compute", compute_seconds},
                     {"write", total_seconds - setup_seconds - compute_seconds},
                     {"total", total_seconds},
                     {"thread_seconds",
                      {{"tables", stages.tables},
                       {"reduce", stages.reduce},
                       {"finish", stages.finish},
                       {"assemble", stages.assemble}}}};
  if (const auto& [rows, difference] = effort.cross_check; rows > 0)
    json["cross_check"] = {{"rows", rows}, {"largest_omega2_difference", difference}};
  if (backend.find("cuda") != std::string::npos) {
    for (const auto& [name, field] : DeviceCounts::fields()) json["device"][name] = effort.device.*field;
    json["device"]["host_seconds"] = stages.cpu - effort.device.waiting_seconds;
    // Programs may still read these, though a device now leaves no solve to the host.
    json["device"]["host_solves"] = json["device"]["host_rows"] = 0;
  }
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string backend_in(const std::string& provenance) {
  const Json json = Json::parse(provenance, nullptr, false);
  return json.is_object() && json.contains("backend") && json["backend"].is_string()
             ? json["backend"].get<std::string>()
             : "";
}

std::string merged_provenance(const std::vector<std::string>& parts) {
  Json json = {{"version", SPHSTAB_VERSION}, {"backend", "merge"}};
  for (const std::string& part : parts) json["parts"].push_back(Json::parse(part));
  return json.dump();
}

}  // namespace sphstab
