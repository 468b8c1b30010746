#include "io/result/identity.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <bit>
#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"
#include "scan/rows/faintness.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

static_assert(std::endian::native == std::endian::little, "parts and journals store little-endian numbers");

constexpr int spare_bits = 12;

int64_t whole_number(const Json& value, int64_t low, int64_t high) {
  if (!value.is_number_integer() || value.get<int64_t>() < low || value.get<int64_t>() > high)
    reject("a count is out of range");
  return value.get<int64_t>();
}

}  // namespace

std::string format_of(std::string_view command) { return "sphstab-" + std::string(command); }

uint64_t tile_checksum(int64_t tile, std::span<const double> payload) {
  return XXH3_64bits_withSeed(payload.data(), payload.size_bytes(), tile) >> spare_bits;
}

uint64_t text_checksum(std::string_view text) { return XXH3_64bits(text.data(), text.size()) >> spare_bits; }

std::string header_lines(const Job& job, std::initializer_list<const char*> keys) {
  const Json header = result_header(job);
  std::string text;
  for (const char* key : keys) {
    if (header.contains(key)) text += fmt::format("\n\"{}\": {},", key, header[key].dump());
  }
  return text;
}

std::string json_string(std::string_view text) {
  return Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json parse_stored(std::string_view text) {
  return Json::parse(text, [](int depth, Json::parse_event_t, const Json&) {
    if (depth > limits::nesting + 2) reject("it is nested too deeply");
    return true;
  });
}

void check_format_version(int64_t version) {
  if (version != format_version) {
    reject(
        "it has format version {}, and this sphstab reads version {}; "
        "use the release that wrote it, or a later one",
        version, format_version);
  }
}

JobIdentity JobIdentity::of(const Job& job, Shard shard) {
  return {job.plan.config().command, job.plan.config().json, job.plan.tiling(), shard};
}

std::string JobIdentity::to_json() const {
  Json json = {{"command", name_of(command)},
               {"config", Json::parse(config)},
               {"tiling", {tiling.rows, tiling.segments, tiling.samples}},
               {"shard", {shard.index, shard.count}}};
  json["checksum"] = text_checksum(json.dump());
  return json.dump();
}

JobIdentity JobIdentity::parse(std::string_view text) {
  try {
    const Json json = parse_stored(text);
    constexpr int64_t most = int64_t{1} << 40;
    JobIdentity identity;
    identity.command = json.at("command") == "dispersion" ? Command::dispersion : Command::scan;
    identity.config = read_config({json.at("config").dump()}, identity.command).json;
    const Json& tiling = json.at("tiling");
    identity.tiling = {whole_number(tiling.at(0), 1, most), whole_number(tiling.at(1), 1, most),
                       whole_number(tiling.at(2), 1, most)};
    identity.shard.count = whole_number(json.at("shard").at(1), 1, limits::shards);
    identity.shard.index = whole_number(json.at("shard").at(0), 0, identity.shard.count - 1);
    // The stored config is summed as it stands, since a later release may fill in more defaults.
    Json summed = json;
    summed.erase("checksum");
    if (json.at("checksum") != text_checksum(summed.dump()) &&
        json.at("checksum") != Json::parse(identity.to_json())["checksum"]) {
      reject("its description of the job fails its checksum");
    }
    return identity;
  } catch (const Json::exception&) {
    reject("its description of the job is incomplete");
  }
}

std::unique_ptr<Job> JobIdentity::rebuild() const {
  return std::make_unique<Job>(read_config({config}, command), tiling);
}

std::string config_difference(const std::string& a, const std::string& b) {
  Json first = Json::parse(a);
  Json second = Json::parse(b);
  Json either = first;
  either.update(second);
  std::vector<std::string> keys;
  for (const auto& [key, value] : either.items()) {
    if (first[key] != second[key]) keys.push_back(key);
  }
  return keys.empty() ? "its command or tiling differs" : "it differs in " + join(keys);
}

Json result_header(const Job& job) {
  const Config& config = job.plan.config();
  Json header = {{"format", format_of(name_of(config.command))},
                 {"format_version", format_version},
                 {"config", Json::parse(config.json)},
                 {"warnings", job.plan.warnings()}};
  for (const Field& field : job.layout.fields()) header["dimensions"][field.name] = field.dims;
  for (const auto& [name, index] : config.k.labels)
    header["k_labels"].push_back({{"label", name}, {"index", index}});
  if (!config.parameters.empty()) {  // each row then says for itself whether it is below rounding
    header["parameter_dimensions"] = job.layout.parameter_names();
    return header;
  }
  for (size_t kernel = 0; job.plan.is_scan() && kernel < config.kernels.size(); ++kernel) {
    for (int polarisation = 0; polarisation < job.plan.slots().polarisations; ++polarisation) {
      if (const auto first = first_faint_resolution(job.plan, kernel, polarisation)) {
        header["below_rounding"].push_back({{"kernel", config.kernels[kernel].name()},
                                            {"map", "growth_rate" + suffix_of(polarisation)},
                                            {"from", config.resolution[*first]}});
      }
    }
  }
  return header;
}

}  // namespace sphstab
