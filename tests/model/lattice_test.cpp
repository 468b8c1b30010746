#include <set>

#include "fixtures/fixtures.hpp"
#include "model/lattice/symmetry_points.hpp"
#include "model/lattice/wedge.hpp"

namespace sphstab::test {
namespace {

TEST(Lattices, HaveTheirPointGroupsAndZones) {
  for (const auto& [name, order, faces] : {std::tuple{"line", 2U, 2U},
                                           {"square", 8, 4},
                                           {"hexagonal", 12, 6},
                                           {"cubic", 48, 6},
                                           {"fcc", 48, 14},
                                           {"bcc", 48, 12}}) {
    const Lattice lattice = Lattice::named(name);
    EXPECT_EQ(lattice.point_group().size(), order) << name;
    EXPECT_EQ(lattice.zone_faces().size(), faces) << name;
    for (const auto& [label, k] : symmetry_points(lattice)) {
      double nearness = 0;  // 1 on the surface of the zone
      for (const Vec3& g : lattice.zone_faces()) nearness = std::max(nearness, 2 * dot(k, g) / dot(g, g));
      EXPECT_NEAR(nearness, label == "G" ? 0 : 1, 1e-14) << name << label;
    }
  }
}

TEST(Lattices, TheWedgeAndItsImagesCoverTheGrid) {
  Chance chance(6);
  for (int trial = 0; trial < 90; ++trial) {
    const int dim = 1 + trial % 3;
    const int n = 2 + chance.below(9);
    Json config = chance.config(dim);
    if (trial > 60 && dim == 3)
      config["lattice"] = {{"vectors", {chance.vector(3, 1), chance.vector(3, 1), chance.vector(3, 4)}}};
    const Lattice lattice = config_of(with(config, R"({"h_over_dx": 1.2})")).lattice;
    const std::vector<Matrix> group = lattice.point_group();
    std::set<Index3> seen;
    for (auto [m, count] : zone_lines(lattice, n, true)) {
      for (; count > 0; --count, ++m[dim - 1]) {
        const Vec3 k = (1.0 / n) * combination(lattice.reciprocal(), m);
        ASSERT_NEAR(length(lattice.fold(k)), length(k), 1e-9);
        for (const Matrix& rotation : group) {
          const Vec3 turns = (n / (2 * pi)) * (lattice.vectors() * (rotation * k));
          const auto residue = [&](int axis) {
            return static_cast<int>((std::lround(turns[axis]) % n + n) % n);
          };
          seen.insert({residue(0), residue(1), residue(2)});
        }
      }
    }
    ASSERT_EQ(seen.size(), static_cast<size_t>(std::pow(n, dim))) << config["lattice"];
  }
}

}  // namespace
}  // namespace sphstab::test
