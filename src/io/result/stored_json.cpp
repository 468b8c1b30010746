#include <fstream>
#include <nlohmann/json.hpp>

#include "io/result/stored_file.hpp"
#include "io/text/base64.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// Parses the file, handing each entry of its "tiles" to `take` instead of keeping it.
Json parse_file(const std::string& path, const std::function<void(const Json&)>& take) {
  std::ifstream file(path, std::ios::binary);
  bool in_tiles = false;
  try {
    return Json::parse(file, [&](int depth, Json::parse_event_t event, const Json& parsed) {
      if (depth > limits::nesting + 2) reject("it is nested too deeply");
      if (depth == 1 && event == Json::parse_event_t::key) in_tiles = parsed == "tiles";
      if (!in_tiles || depth != 2 || event != Json::parse_event_t::object_end) return true;
      take(parsed);
      return false;
    });
  } catch (const Json::parse_error& error) {
    reject("it is cut short or is not JSON at byte {}", error.byte);
  } catch (const Json::exception&) {
    reject("one of its tiles is incomplete, or a number is too large");
  }
}

void flatten(const Json& value, const Field& field, size_t axis, double*& out) {
  if (value.is_null()) {
    int64_t count = 1;
    for (size_t i = axis; i < field.shape.size(); ++i) count *= field.shape[i];
    out = std::fill_n(out, count, field.missing);
  } else if (axis == field.shape.size() && value.is_number()) {
    *out++ = value.get<double>();
  } else if (axis < field.shape.size() && value.is_array() &&
             std::cmp_equal(value.size(), field.shape[axis])) {
    for (const Json& item : value) flatten(item, field, axis + 1, out);
  } else {
    reject("its {} does not have the shape that its config gives", field.name);
  }
}

class StoredJson final : public StoredFile {
 public:
  explicit StoredJson(const std::string& path)
      : path_(path), document_(parse_file(path, [](const Json&) {})) {
    try {
      const std::string format = document_.at("format");
      if (!document_.at("format_version").is_number_integer())
        reject("its format version is not a whole number");
      identify(format, document_.at("format_version"),
               document_.at(format == part_format ? "job" : "config").dump(),
               document_.at("provenance").dump());
    } catch (const Json::exception&) {
      reject("it is not the output of scan or dispersion");
    }
  }

  void read_tiles(const Job& job, TileSink& sink) override {
    const auto [index, count] = identity().shard;
    std::vector<bool> seen((job.plan.tiles() - index + count - 1) / count);
    parse_file(path_, [&, index = index, count = count](const Json& entry) {
      const int64_t tile = entry.at("id").is_number_integer() ? entry.at("id").get<int64_t>() : -1;
      if (tile < 0 || tile >= job.plan.tiles() || tile % count != index || seen[tile / count])
        reject("it holds a tile that is not its own");
      const auto payload = from_base64(entry.at("data").get_ref<const std::string&>());
      if (!payload || std::ssize(*payload) != job.payload_size(tile) ||
          entry.at("checksum") != tile_checksum(tile, *payload)) {
        reject("its tile {} fails its checksum", tile);
      }
      seen[tile / count] = true;
      sink.accept(tile, *payload);
    });
    if (const auto absent = std::count(seen.begin(), seen.end(), false))
      reject("it lacks {} of its tiles", absent);
  }

  void read_rows(const Job& job, RowSink& sink) override {
    const Json& kernels = document_["kernels"];
    if (!kernels.is_array() || std::cmp_not_equal(kernels.size(), job.plan.grid().entries()))
      reject("it does not have the kernels of its config");
    std::vector<double> record(job.layout.size());
    for (size_t kernel = 0; kernel < kernels.size(); ++kernel) {
      std::vector<const Json*> columns;
      for (const Field& field : job.layout.fields())
        columns.push_back(&column_of(kernels[kernel], field, job.plan.resolutions()));
      for (int64_t h = 0; h < job.plan.resolutions(); ++h) {
        for (size_t i = 0; i < columns.size(); ++i) {
          double* out = &record[job.layout.fields()[i].offset];
          flatten((*columns[i])[h], job.layout.fields()[i], 0, out);
        }
        sink.write(job.plan.grid().row_at(static_cast<int64_t>(kernel) * job.plan.resolutions() + h), record);
      }
    }
  }

 private:
  static const Json& column_of(const Json& kernel, const Field& field, int64_t rows) {
    const size_t dot = field.name.find('.');
    const std::string outer = field.name.substr(0, dot);
    const Json* column = kernel.contains(outer) ? &kernel[outer] : nullptr;
    if (column != nullptr && dot != std::string::npos) {
      const std::string inner = field.name.substr(dot + 1);
      column = column->contains(inner) ? &(*column)[inner] : nullptr;
    }
    if (column == nullptr || !column->is_array() || std::cmp_not_equal(column->size(), rows))
      reject("its {} is missing or cut short", field.name);
    return *column;
  }

  std::string path_;
  Json document_;
};

}  // namespace

std::unique_ptr<StoredFile> open_stored_json(const std::string& path) {
  return std::make_unique<StoredJson>(path);
}

}  // namespace sphstab
