#include "io/snapshots/formats.hpp"
#include "io/snapshots/records.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

class VtkFile {
 public:
  explicit VtkFile(const SnapshotRequest& request) : request_(request), stream_(request.path) {}

  Snapshot read() {
    const std::vector<std::string> signature = next_heading();
    has_offsets_ = signature.size() > 4 && number_in(signature[4]) >= 5.0;
    stream_.line();  // the title, which may be blank
    const std::vector<std::string> encoding = next_heading();
    if (encoding.empty() || (encoding[0] != "ascii" && encoding[0] != "binary"))
      reject("its third line is neither ASCII nor BINARY");
    binary_ = encoding[0] == "binary";
    for (std::vector<std::string> words = next_heading(); !words.empty() && read_section(words);)
      words = next_heading();
    if (snapshot_.set.positions.empty()) reject("it has no POINTS");
    keep_type(snapshot_, types_, request_.type,
              from_dualsphysics_ ? std::optional(dualsphysics_fluid) : std::nullopt);
    return std::move(snapshot_);
  }

 private:
  std::vector<std::string> next_heading() {
    std::vector<std::string> words;
    for (auto line = stream_.line(); line; line = stream_.line()) {
      for (const std::string_view word : words_of(*line)) words.push_back(fold_name(word));
      if (!words.empty() && words[0] != "metadata") break;
      while (!words.empty() && !trimmed(stream_.line().value_or("")).empty()) {
      }
      words.clear();
    }
    if (!words.empty()) words.resize(std::max<size_t>(words.size(), 4));
    return words;
  }

  [[nodiscard]] int64_t count_in(const std::string& word) const {
    const auto count = number_in(word);
    if (!count || *count < 0 || *count > static_cast<double>(stream_.size()) || *count > 2e9)
      reject("it claims {} entries, which it is too short to hold; it is cut or damaged", quote(word));
    return static_cast<int64_t>(*count);
  }

  /// `take` may be empty.
  void read_values(int64_t count, const std::string& type, const std::function<void(int64_t, double)>& take) {
    static const std::map<std::string, int> widths = {
        {"char", 1},   {"short", 2},     {"int", 4},          {"long", 8},         {"float", 4},
        {"double", 8}, {"vtkidtype", 4}, {"vtktypeint32", 4}, {"vtktypeint64", 8}, {"vtktypeuint64", 8}};
    const auto width =
        widths.find(type.substr(type.find("signed_") != std::string::npos ? type.find('_') + 1 : 0));
    if (width == widths.end()) reject("it has an array of the unknown type {}", quote(type));
    const NumberKind kind{width->second, type == "float" || type == "double", true};
    for (int64_t i = 0; i < count; ++i) {
      if (i % 65536 == 0) request_.observer.stop_if_asked();
      const std::string_view text = binary_ ? stream_.bytes(kind.bytes) : stream_.word();
      if (text.empty()) reject("it is cut short");
      if (!take) continue;
      const auto value = binary_ ? kind.read(text) : number_in(text);
      if (!value) reject("its line {} has {} where a number should be", stream_.line_number(), quote(text));
      take(i, *value);
    }
  }

  void read_array(const std::string& name, int64_t components, int64_t rows, const std::string& type) {
    std::function<void(int64_t, double)> take;
    from_dualsphysics_ = from_dualsphysics_ || name == "idp" || name == "rhop" || name == "mk";
    if (components == 1 && of_points_ && name == "type")
      take = [&](int64_t, double x) { types_.push_back(std::abs(x) < 1e9 ? static_cast<int>(x) : -1); };
    if (components == 1 && of_points_ && name == "mass")
      take = [&](int64_t, double x) { snapshot_.set.masses.push_back(x); };
    read_values(components * rows, type, take);
  }

  /// False at a section whose length is not known. Nothing that is needed comes after the points.
  bool read_section(const std::vector<std::string>& words) {
    const std::string& kind = words[0];
    std::vector<Vec3>& positions = snapshot_.set.positions;
    if (kind == "points") {
      snapshot_.expect(static_cast<double>(count_in(words[1])), 6, stream_.size());
      positions.resize(count_in(words[1]));
      read_values(3 * std::ssize(positions), words[2],
                  [&](int64_t i, double x) { positions[i / 3][static_cast<int>(i % 3)] = x; });
    } else if (kind == "vertices" || kind == "cells" || kind == "lines" || kind == "polygons") {
      for (int part = 1; has_offsets_ && part <= 2; ++part) {
        const std::vector<std::string> heading = next_heading();
        read_values(count_in(words[part]), heading.empty() ? "" : heading[1], {});
      }
      if (!has_offsets_) read_values(count_in(words[2]), "int", {});
    } else if (kind == "cell_types") {
      read_values(count_in(words[1]), "int", {});
    } else if (kind == "point_data" || kind == "cell_data") {
      of_points_ = kind == "point_data";
      rows_ = count_in(words[1]);
    } else if (kind == "scalars") {
      next_heading();  // the lookup table's name
      read_array(words[1], words[3].empty() ? 1 : count_in(words[3]), rows_, words[2]);
    } else if (kind == "vectors" || kind == "normals" || kind == "tensors") {
      read_array(words[1], kind == "tensors" ? 9 : 3, rows_, words[2]);
    } else if (kind == "field") {
      for (int64_t left = count_in(words[2]); left > 0; --left) {
        const std::vector<std::string> array = next_heading();
        if (array.empty()) reject("it is cut short");
        if (array[3] == "string" && !positions.empty()) return false;
        read_array(array[0], count_in(array[1]), count_in(array[2]), array[3]);
      }
    } else {
      return positions.empty();
    }
    return true;
  }

  const SnapshotRequest& request_;
  TextStream stream_;
  Snapshot snapshot_{.format = "legacy VTK"};
  std::vector<int> types_;
  bool has_offsets_ = false;  ///< cells are two arrays from version 5 on
  bool binary_ = false;
  bool of_points_ = false;
  bool from_dualsphysics_ = false;
  int64_t rows_ = 0;
};

}  // namespace

std::optional<Snapshot> read_vtk_snapshot(const SnapshotRequest& request) {
  if (!fold_name(request.text).starts_with("#_vtk")) return std::nullopt;
  return VtkFile(request).read();
}

}  // namespace sphstab
