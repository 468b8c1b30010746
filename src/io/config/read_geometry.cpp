#include <algorithm>

#include "io/config/read_config.hpp"
#include "model/lattice/symmetry_points.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

Vec3 read_vector(const Node& node, int dim, Range range) {
  const std::vector<double> components = node.numbers(1000, range);
  if (std::cmp_not_equal(components.size(), dim)) {
    node.refuse(fmt::format("has {} components, but the lattice has dimension {}. Give {}.",
                            components.size(), dim, dim));
  }
  Vec3 vector{};
  std::ranges::copy(components, vector.entry.begin());
  return vector;
}

LabelledPoint read_corner(const Node& node, const Lattice& lattice) {
  if (node.is_object()) {
    node.allow({"label", "k"});
    return {node.required("label", R"("A")").text(),
            read_vector(node.required("k", "[1, 0]"), lattice.dim(), Range::within(limits::wavenumber))};
  }
  if (node.text() == "Γ" || fold_name(node.text()) == "gamma") node.set_text("G");
  const std::vector<LabelledPoint> known = symmetry_points(lattice);
  std::vector<std::string> labels;
  labels.reserve(known.size());
  for (const LabelledPoint& point : known) labels.push_back(point.label);
  return known[node.choice(labels)];
}

std::vector<LabelledPoint> read_corners(const Node& node, const Lattice& lattice) {
  if (!node.is_list()) {  // "standard", or labels in one string such as "G-X-M-G"
    std::string letters =
        fold_name(node.text()) == "standard" ? join(standard_path(lattice), "") : node.text();
    for (const std::string_view gamma : {"Γ", "Gamma", "gamma", "GAMMA"}) {
      for (size_t at = letters.find(gamma); at != std::string::npos; at = letters.find(gamma))
        letters.replace(at, gamma.size(), "G");
    }
    std::erase_if(letters, [](char letter) { return letter == '-' || letter == ' ' || letter == ','; });
    std::vector<LabelledPoint> corners;
    const std::vector<LabelledPoint> known = symmetry_points(lattice);
    std::string spelling;
    for (const char letter : letters.substr(0, 1000)) {
      const auto point = std::ranges::find(known, fold_name({&letter, 1}),
                                           [](const LabelledPoint& p) { return fold_name(p.label); });
      if (point == known.end() || letters.size() > 1000) {
        node.refuse(fmt::format(R"(is not a path on this lattice. Give "standard", or labels as in "{}".)",
                                join(standard_path(lattice), "-")));
      }
      corners.push_back(*point);
      spelling += (spelling.empty() ? "" : "-") + point->label;
    }
    node.set_text(spelling);
    return corners;
  }
  std::vector<LabelledPoint> corners;
  for (const Node& item : node.items(1000)) corners.push_back(read_corner(item, lattice));
  return corners;
}

void read_path(const Node& node, const Lattice& lattice, Sampling& sampling) {
  node.allow({"path", "points"});
  const Node path = node.required("path", "");
  const std::vector<LabelledPoint> corners = read_corners(path, lattice);
  if (corners.size() < 2) path.refuse("has fewer than two points. Give two or more labels.");
  const int legs = static_cast<int>(corners.size()) - 1;
  const auto points = node.optional("points", "65").integer(2, limits::listed_wavevectors / legs);
  for (int leg = 0; leg <= legs; ++leg) {
    sampling.labels.push_back({corners[leg].label, static_cast<int>(sampling.points.size())});
    sampling.points.push_back(corners[leg].k);
    for (int i = 1; leg < legs && i < points - 1; ++i) {
      sampling.points.push_back(corners[leg].k + (i / static_cast<double>(points - 1)) *
                                                     (corners[leg + 1].k - corners[leg].k));
    }
  }
}

}  // namespace

Lattice read_lattice(const Node& node) {
  if (!node.is_object()) return Lattice::named(Lattice::names()[node.choice(Lattice::names())]);
  node.allow({"vectors", "basis"});
  const std::vector<Node> rows = node.required("vectors", "[[1, 0], [0, 1.5]]").items(3);
  Matrix vectors{static_cast<int>(rows.size())};
  for (int i = 0; i < vectors.n; ++i) vectors.row[i] = read_vector(rows[i], vectors.n, {});
  std::vector<Vec3> basis;
  for (const Node& place :
       node.has("basis") ? node.required("basis", "").items(limits::basis) : std::vector<Node>{})
    basis.push_back(read_vector(place, vectors.n, Range::within(1000)));
  return Lattice(vectors, "custom", basis);
}

Vec3 read_field_direction(const Node& node, int dim) {
  node.allow({"alfven_speed", "direction", "correction"});
  constexpr std::array<const char*, 3> along_x = {"[1]", "[1, 0]", "[1, 0, 0]"};
  const Node direction = node.optional("direction", along_x.at(dim - 1));
  const Vec3 given = read_vector(direction, dim, {});
  if (length(given) < 1e-100) direction.refuse("has no length. Give a vector that is not zero.");
  return unit_along(given);
}

Sampling read_sampling(const Node& node, const Lattice& lattice) {
  node.allow({"zone", "direction", "list", "path", "from", "to", "points", "scale"});
  const std::string kind = node.one_of({"zone", "direction", "list", "path"});
  const int dim = lattice.dim();
  Sampling sampling;
  if (kind == "zone") {
    node.allow({"zone"});
    sampling.zone = static_cast<int>(node.required("zone", "").integer(2, limits::zone.at(dim - 1)));
  } else if (kind == "direction") {
    sampling.kind = Sampling::Kind::direction;
    const Node direction = node.required("direction", "");
    const Vec3 given = read_vector(direction, dim, {});
    if (length(given) < 1e-100) direction.refuse("has no length. Give a vector that is not zero.");
    sampling.direction = unit_along(given);
    for (const double size :
         node.axis(limits::listed_wavevectors, Range::within(limits::wavenumber), {"direction"})) {
      sampling.points.push_back(size * sampling.direction + Vec3{});
    }
  } else if (kind == "list") {
    node.allow({"list"});
    sampling.kind = Sampling::Kind::list;
    for (const Node& item : node.required("list", "").items(limits::listed_wavevectors)) {
      sampling.points.push_back(read_vector(item, dim, Range::within(limits::wavenumber)));
    }
  } else {
    sampling.kind = Sampling::Kind::path;
    read_path(node, lattice, sampling);
  }
  return sampling;
}

}  // namespace sphstab
