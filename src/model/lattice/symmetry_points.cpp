#include "model/lattice/symmetry_points.hpp"

namespace sphstab {
namespace {

struct Zone {
  std::string lattice;
  double unit;  ///< of the coordinates below, over π
  std::vector<LabelledPoint> points;
  std::string path;
};

Zone zone_of(const Lattice& lattice) {
  const double third = 1 / std::sqrt(3.0);
  const std::vector<Zone> zones = {
      {"line", 1, {{"X", {{1}}}}, "GX"},
      {"square", 1, {{"X", {{1, 0}}}, {"M", {{1, 1}}}}, "GXMG"},
      {"hexagonal", std::pow(0.75, 0.25), {{"M", {{1, third}}}, {"K", {{4.0 / 3, 0}}}}, "GMKG"},
      {"cubic", 1, {{"X", {{1, 0, 0}}}, {"M", {{1, 1, 0}}}, {"R", {{1, 1, 1}}}}, "GXMGRX"},
      {"fcc",
       2 / std::cbrt(4.0),
       {{"X", {{1, 0, 0}}},
        {"W", {{1, 0.5, 0}}},
        {"K", {{0.75, 0.75, 0}}},
        {"L", {{0.5, 0.5, 0.5}}},
        {"U", {{1, 0.25, 0.25}}}},
       "GXWKGLUW"},
      {"bcc",
       2 / std::cbrt(2.0),
       {{"H", {{1, 0, 0}}}, {"N", {{0.5, 0.5, 0}}}, {"P", {{0.5, 0.5, 0.5}}}},
       "GHNGPH"},
      {"hcp",
       std::pow(2, -1.0 / 6),
       {{"M", {{1, third, 0}}}, {"K", {{4.0 / 3, 0, 0}}}, {"A", {{0, 0, std::sqrt(0.375)}}}},
       "GMKGA"},
  };
  for (const Zone& zone : zones) {
    if (zone.lattice == lattice.name()) return zone;
  }
  Zone custom{lattice.name(), 1 / (2 * pi), {}, "GX"};
  for (int i = 0; i < lattice.dim(); ++i) {
    custom.points.push_back({std::string(1, "XYZ"[i]), lattice.given_reciprocal().row[i]});
    if (i > 0) custom.path += custom.points.back().label + "G";
  }
  return custom;
}

}  // namespace

std::vector<LabelledPoint> symmetry_points(const Lattice& lattice) {
  const Zone zone = zone_of(lattice);
  std::vector<LabelledPoint> points = {{"G", {}}};
  for (const auto& [label, k] : zone.points) points.push_back({label, (pi * zone.unit) * k});
  return points;
}

std::vector<std::string> standard_path(const Lattice& lattice) {
  std::vector<std::string> labels;
  for (const char label : zone_of(lattice).path) labels.emplace_back(1, label);
  return labels;
}

}  // namespace sphstab
