#include <algorithm>

#include "io/snapshots/formats.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

class LammpsDump {
 public:
  explicit LammpsDump(const SnapshotRequest& request) : request_(request), stream_(request.path) {}

  Snapshot read() {
    int frames = 0;
    double count = -1;
    std::string step;
    for (auto line = stream_.line(); line; line = stream_.line()) {
      std::vector<std::string> words;
      for (const std::string_view word : words_of(*line)) words.push_back(fold_name(word));
      if (words.size() < 2 || words[0] != "item:") continue;
      if (words[1] == "timestep") {
        step = fmt::format("{}", number(next_words(1)[0]));
        count = -1;
      }
      if (words[1] == "number") count = number(next_words(1)[0]);
      if (words[1] == "box") read_box(words);
      if (words[1] != "atoms") continue;
      if (count < 0) reject("its line {} starts atoms without their number", stream_.line_number());
      read_atoms({words.begin() + 2, words.end()}, std::exchange(count, 0));
      ++frames;
    }
    if (frames == 0 || count != 0) reject("it is cut short before its ITEM: ATOMS");
    if (frames > 1)
      snapshot_.assumptions.push_back(
          fmt::format("that the last of {} frames is meant, at step {}", frames, step));
    keep_type(snapshot_, types_, request_.type, {});
    return std::move(snapshot_);
  }

 private:
  std::vector<std::string_view> next_words(size_t least) {
    for (auto line = stream_.line(); line; line = stream_.line()) {
      std::vector<std::string_view> words = words_of(*line);
      if (words.size() >= least) return words;
      if (!words.empty())
        reject("its line {} has {} columns, not {}; it is cut or damaged", stream_.line_number(),
               words.size(), least);
    }
    reject("it is cut short after line {}", stream_.line_number());
  }

  [[nodiscard]] double number(std::string_view word) const {
    const auto value = number_in(word);
    if (!value) reject("its line {} has {} where a number should be", stream_.line_number(), quote(word));
    return *value;
  }

  void read_box(const std::vector<std::string>& words) {
    if (std::ranges::count(words, "abc") > 0)
      reject("its box is a general triclinic one; dump it without triclinic/general");
    const bool tilted = std::ranges::count(words, "xy") > 0;
    Vec3 low{}, high{}, tilt{};
    for (int i = 0; i < 3; ++i) {
      const std::vector<std::string_view> ends = next_words(tilted ? 3 : 2);
      low[i] = number(ends[0]);
      high[i] = number(ends[1]);
      tilt[i] = tilted ? number(ends[2]) : 0;
    }
    const auto [xy, xz, yz] = tilt.entry;  // the bounds are those of the upright box around the tilted one
    low = low - Vec3{{std::min({0.0, xy, xz, xy + xz}), std::min(0.0, yz), 0}};
    const Vec3 sides = high - Vec3{{std::max({0.0, xy, xz, xy + xz}), std::max(0.0, yz), 0}} - low;
    snapshot_.set.box = {{3, {{{{sides[0], 0, 0}}, {{xy, sides[1], 0}}, {{xz, yz, sides[2]}}}}}, low};
    for (int i = 0; i < 3 && words.size() >= 6; ++i)
      snapshot_.set.box.periodic.at(i) = words[words.size() - 3 + i] == "pp";
  }

  void read_atoms(std::vector<std::string> names, double count) {
    if (names.empty()) names = {"id", "type", "xs", "ys", "zs"};  // the oldest dumps name nothing
    const auto column = [&](const std::string& name) {
      return static_cast<size_t>(std::ranges::find(names, name) - names.begin());
    };
    std::string style = "?";
    for (const char* each : {"su", "s", "u", ""})
      style = column(std::string("x") + each) < names.size() ? each : style;
    if (style == "?") reject("its atoms have no column x, xs or xu");
    const std::array<size_t, 5> at = {column("x" + style), column("y" + style), column("z" + style),
                                      column("type"), column("mass")};
    ParticleSet& set = snapshot_.set = {snapshot_.set.box};
    types_.clear();
    snapshot_.expect(count, 2, stream_.size());
    for (int64_t a = 0; a < static_cast<int64_t>(count); ++a) {
      if (a % 65536 == 0) request_.observer.stop_if_asked();
      const std::vector<std::string_view> words = next_words(names.size());
      Vec3 x{};
      for (int i = 0; i < 3; ++i) x[i] = at.at(i) < names.size() ? number(words[at.at(i)]) : 0;
      set.positions.push_back(style.starts_with('s') ? set.box.origin + transposed(set.box.edges) * x : x);
      if (at[3] < names.size())
        types_.push_back(static_cast<int>(std::clamp(number_in(words[at[3]]).value_or(0), 0.0, 1e9)));
      if (at[4] < names.size()) set.masses.push_back(number(words[at[4]]));
    }
  }

  const SnapshotRequest& request_;
  TextStream stream_;
  Snapshot snapshot_{.format = "LAMMPS dump"};
  std::vector<int> types_;
};

}  // namespace

std::optional<Snapshot> read_lammps_snapshot(const SnapshotRequest& request) {
  if (request.text.find(" xlo xhi") != std::string::npos)
    reject("it is a LAMMPS data file; write a dump with `write_dump all custom FILE id type x y z`");
  if (!fold_name(request.text).starts_with("item:")) return std::nullopt;
  return LammpsDump(request).read();
}

}  // namespace sphstab
