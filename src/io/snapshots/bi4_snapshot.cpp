// DualSPHysics's binary files: a tree of items, each with named values and arrays.
#include <algorithm>

#include "io/snapshots/formats.hpp"
#include "io/snapshots/records.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

class Bi4File {
 public:
  Bi4File(const std::string& path, const Observer& observer)
      : file_(path, std::ios::binary | std::ios::ate), left_(file_.tellg()), observer_(observer) {
    file_.seekg(0);
    const std::string header = take(64);
    swapped_ = header[60] % 10 == 1;
    wide_ = header[60] >= 10 || header[61] == 1;
    read_item(0);
  }

  [[nodiscard]] Vec3 vector(const std::string& name) const {
    return values_.contains(name) ? values_.at(name) : Vec3{};
  }
  [[nodiscard]] double value(const std::string& name) const { return vector(name)[0]; }

  std::vector<Vec3> positions;
  std::vector<double> ids;

 private:
  struct Type {
    int bytes;
    int components = 1;
    bool real = false;
  };
  static constexpr int text_type = 1;

  static Type type_of(int64_t code) {
    static const std::map<int64_t, Type> types = {
        {2, {4}},           {3, {1}},     {4, {1}},     {5, {2}},           {6, {2}},
        {7, {4}},           {8, {4}},     {9, {8}},     {10, {8}},          {11, {4, 1, true}},
        {12, {8, 1, true}}, {20, {4, 3}}, {21, {4, 3}}, {22, {4, 3, true}}, {23, {8, 3, true}}};
    if (!types.contains(code)) reject("it has data of the unknown type {}; it is damaged", code);
    return types.at(code);
  }

  void claim(int64_t count) {
    if (count < 0 || count > left_) reject("it is cut short");
    left_ -= count;
  }

  std::string take(int64_t count) {
    claim(count);
    std::string bytes(count, 0);
    if (!file_.read(bytes.data(), count)) reject("it cannot be read to its end");
    return bytes;
  }

  double number(Type type) {
    return NumberKind{type.bytes, type.real, swapped_}.read(take(type.bytes).data());
  }
  int64_t word() { return static_cast<int64_t>(number({4})) & 0xffffffff; }
  int64_t size() { return wide_ ? static_cast<int64_t>(std::clamp(number({8}), -1.0, 1e18)) : word(); }
  std::string text() { return take(word()); }

  void expect(std::string_view mark) {
    if (word() != std::ssize(mark) || take(std::ssize(mark)) != mark) reject("its list of items is damaged");
  }

  void read_item(int depth) {
    if (depth > limits::nesting)
      reject("its items are nested over {} deep, which is the limit", limits::nesting);
    word();
    expect("\nITEM\n");
    text();
    take(8);
    text();
    text();  // its name, two switches and two formats
    const int64_t arrays = word();
    const int64_t items = word();
    if (word() > 0) read_values();
    for (int64_t i = 0; i < arrays; ++i) read_array();
    for (int64_t i = 0; i < items; ++i) read_item(depth + 1);
  }

  void read_values() {
    expect("\nVALUES");
    for (int64_t left = word(); left > 0; --left) {
      const std::string name = text();
      const int64_t code = word();
      if (code == text_type) text();
      for (int i = 0; code != text_type && i < type_of(code).components; ++i)
        values_[name][i] = number(type_of(code));
    }
  }

  void read_array() {
    word();
    expect("\nARRAY");
    const std::string name = text();
    word();  // whether it is hidden
    const int64_t code = word();
    const int64_t count = size();
    const int64_t bytes = size();
    const bool is_position = (name == "Pos" || name == "Posd") && positions.empty();
    if (!is_position && !((name == "Idp" || name == "Idpd") && ids.empty())) {
      claim(bytes);
      file_.seekg(bytes, std::ios::cur);
      return;
    }
    const Type type = type_of(code);
    Snapshot().expect(static_cast<double>(count), type.bytes * type.components, left_);
    if (type.components != (is_position ? 3 : 1) || count * type.bytes * type.components != bytes)
      reject("its array {} has the wrong size; it is damaged", name);
    for (int64_t a = 0; a < count; ++a) {
      if (a % 65536 == 0) observer_.stop_if_asked();
      if (!is_position) ids.push_back(number(type));
      if (is_position) positions.push_back({{number(type), number(type), number(type)}});
    }
  }

  std::ifstream file_;
  int64_t left_;
  const Observer& observer_;
  bool swapped_ = false;
  bool wide_ = false;  ///< arrays are counted in 64 bits
  std::map<std::string, Vec3> values_;
};

/// PeriMode has a bit for each axis. Its increment leads from the far side of the box to the near one.
void take_periodic_axes(const Bi4File& file, Box& box) {
  constexpr double all_axes = 7;
  const double mode = file.value("PeriMode");
  for (int axis = 0; mode > 0 && mode <= all_axes && axis < 3; ++axis) {
    const Vec3 increment = file.vector(fmt::format("Peri{}inc", "XYZ"[axis]));
    const double origin = file.vector("MapPosMin")[axis];
    if ((static_cast<int>(mode) >> axis & 1) == 0 || !(length(increment) + std::abs(origin) < 1e60) ||
        increment[axis] == 0)
      continue;
    box.periodic.at(axis) = true;
    box.edges.row[axis] = std::copysign(1, increment[axis]) * increment;
    box.origin[axis] = origin;
  }
}

}  // namespace

std::optional<Snapshot> read_bi4_snapshot(const SnapshotRequest& request) {
  if (!request.start.starts_with("#FileJBD")) return std::nullopt;
  Bi4File file(request.path, request.observer);
  if (file.positions.empty())
    reject("it holds no positions, as a file of headers or of floating bodies does not");
  Snapshot snapshot{.format = "DualSPHysics bi4", .settings = {{"code", "dualsphysics"}}};
  snapshot.set.positions = std::move(file.positions);
  take_periodic_axes(file, snapshot.set.box);
  if (file.value("Dp") > 0 && file.value("H") > 0)
    snapshot.settings["hdp"] = fmt::format("{:.7g}", file.value("H") / file.value("Dp"));
  if (file.value("Npiece") > 1)
    snapshot.assumptions.emplace_back("that this piece of the output stands for the whole");
  // Ids run through the fixed, moving and floating particles, and then the fluid.
  const double moving = file.value("CaseNfixed");
  const double floating = moving + file.value("CaseNmoving");
  const double fluid = floating + file.value("CaseNfloat");
  std::vector<int> types;
  types.reserve(file.ids.size());
  for (const double id : file.ids)
    types.push_back(static_cast<int>(id >= moving) + static_cast<int>(id >= floating) +
                    static_cast<int>(id >= fluid));
  keep_type(snapshot, types, request.type, dualsphysics_fluid);
  return snapshot;
}

}  // namespace sphstab
