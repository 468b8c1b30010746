#include "model/lattice/lattice.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "support/errors.hpp"

namespace sphstab {
namespace {

/// A lattice flatter than this has more sites within any kernel than a scan can hold.
constexpr double flattest_cell = 1e-6;

struct NamedLattice {
  std::string name;
  Matrix vectors;
  std::vector<Vec3> basis = {};
};

const std::vector<NamedLattice>& named_vectors() {
  const auto rows = [](int dim, Vec3 a, Vec3 b = {}, Vec3 c = {}) { return Matrix{dim, {a, b, c}}; };
  static const std::vector<NamedLattice> table = {
      {"line", rows(1, {{1}})},
      {"square", rows(2, {{1, 0}}, {{0, 1}})},
      {"hexagonal", rows(2, {{1, 0}}, {{0.5, std::sqrt(0.75)}})},
      {"cubic", rows(3, {{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}})},
      {"fcc", rows(3, {{0, 1, 1}}, {{1, 0, 1}}, {{1, 1, 0}})},
      {"bcc", rows(3, {{-1, 1, 1}}, {{1, -1, 1}}, {{1, 1, -1}})},
      {"hcp",
       rows(3, {{1, 0, 0}}, {{0.5, std::sqrt(0.75), 0}}, {{0, 0, std::sqrt(8.0 / 3)}}),
       {{}, {{1.0 / 3, 1.0 / 3, 0.5}}}},
  };
  return table;
}

Matrix padded_to_space(Matrix m) {
  for (int i = m.n; i < 3; ++i) m(i, i) = 1;
  return m;
}

/// Calls visit(index) for every index with |indexᵢ| ≤ reachᵢ.
template <class Visit>
void for_each_index(const Index3& reach, Visit visit) {
  for (int i = -reach[0]; i <= reach[0]; ++i) {
    for (int j = -reach[1]; j <= reach[1]; ++j) {
      for (int l = -reach[2]; l <= reach[2]; ++l) visit(Index3{i, j, l});
    }
  }
}

/// The non-zero combinations of the rows with coefficients −1, 0 and 1.
std::vector<Vec3> unit_combinations(const Matrix& rows) {
  std::vector<Vec3> vectors;
  for_each_index({1, rows.n > 1 ? 1 : 0, rows.n > 2 ? 1 : 0}, [&](const Index3& index) {
    if (index != Index3{}) vectors.push_back(combination(rows, index));
  });
  return vectors;
}

/// Minkowski's reduction: no row gets shorter by adding others to it.
Matrix reduced(Matrix m) {
  for (bool shortened = true; shortened;) {
    shortened = false;
    for (int i = 0; i < m.n; ++i) {
      const Vec3& next = m.row[(i + 1) % 3];
      const Vec3& other = m.row[(i + 2) % 3];
      for (const Vec3& step : {next, other, next + other, next - other}) {
        if (dot(step, step) == 0) continue;
        const Vec3 trial = m.row[i] - std::round(dot(m.row[i], step) / dot(step, step)) * step;
        if (dot(trial, trial) < dot(m.row[i], m.row[i]) * (1 - 1e-12)) {
          m.row[i] = trial;
          shortened = true;
        }
      }
    }
  }
  return m;
}

Matrix unit_volume(Matrix vectors) {
  double largest = 0;
  for (const Vec3& row : vectors.row) {
    for (const double entry : row.entry) largest = std::max(largest, std::abs(entry));
  }
  for (Vec3& row : vectors.row) {
    for (double& entry : row.entry) entry /= largest;
  }
  const double volume = std::abs(determinant(vectors));
  if (!(volume > flattest_cell * flattest_cell)) {
    reject("lattice.vectors: the vectors are singular: they span no volume. Give {} independent vectors.",
           vectors.n);
  }
  return combined(Matrix{vectors.n}, std::pow(volume, -1.0 / vectors.n), vectors);
}

int mirrors_of(const Matrix& vectors) {
  int mirrors = 0;
  for (int axis = 0; axis < vectors.n; ++axis) {
    const auto has_image = [&](const Vec3& vector) {
      const Vec3 cells = dual(vectors, 1) * (2 * vector[axis] * shifted(Matrix{vectors.n}, 1).row[axis]);
      return std::ranges::all_of(
          cells.entry, [](double whole) { return std::abs(whole - std::round(whole)) <= 16 * rounding; });
    };
    if (std::ranges::all_of(vectors.row, has_image)) mirrors |= 1 << axis;
  }
  return mirrors;
}

void sort_into_shells(std::vector<Site>& sites) {
  std::ranges::sort(sites, {}, [](const Site& site) { return std::tie(site.distance, site.index); });
  for (size_t i = 1; i < sites.size(); ++i) {  // a shell has one distance, whatever the rounding
    if (sites[i].distance <= sites[i - 1].distance * (1 + 4 * rounding))
      sites[i].distance = sites[i - 1].distance;
  }
}

}  // namespace

BondSites sites_within(const SiteLists& lists, double radius) {
  BondSites near;
  for (const std::vector<Site>& sites : lists)
    near.emplace_back(sites.begin(), std::ranges::lower_bound(sites, radius, {}, &Site::distance));
  return near;
}

double determinant(const Matrix& m) {
  const Matrix full = padded_to_space(m);
  return dot(full.row[0], cross(full.row[1], full.row[2]));
}

Matrix dual(const Matrix& m, double scale) {
  const Matrix full = padded_to_space(m);
  Matrix result{m.n};
  for (int i = 0; i < m.n; ++i) {
    result.row[i] = (scale / determinant(m)) * cross(full.row[(i + 1) % 3], full.row[(i + 2) % 3]);
  }
  return result;
}

Vec3 combination(const Matrix& rows, const Index3& index) {
  return index[0] * rows.row[0] + index[1] * rows.row[1] + index[2] * rows.row[2];
}

Lattice::Lattice(const Matrix& vectors, std::string name, const std::vector<Vec3>& basis)
    : name_(std::move(name)) {
  Matrix given = unit_volume(vectors);
  if (basis.size() > 1) given = combined(Matrix{given.n}, std::pow(basis.size(), 1.0 / given.n), given);
  vectors_ = reduced(given);
  double longest = 0;
  for (int i = 0; i < dim(); ++i) {
    nearest_ = std::min(nearest_, length(vectors_.row[i]));
    longest = std::max(longest, length(vectors_.row[i]));
  }
  if (longest > 1000 * nearest_neighbour()) {
    reject(
        "lattice.vectors: the cell is {:.3g} times as long as it is wide, which is nearly singular. "
        "Give independent vectors with a ratio of at most 1000.",
        longest / nearest_neighbour());
  }
  given_reciprocal_ = dual(given, 2 * pi);
  reciprocal_ = dual(vectors_, 2 * pi);
  mirrors_ = mirrors_of(vectors_);
  short_reciprocal_ = reduced(reciprocal_);
  short_reciprocal_dual_ = dual(short_reciprocal_, 1);
  const std::vector<Vec3> candidates = unit_combinations(short_reciprocal_);
  for (const Vec3& g : candidates) {  // G makes a face if G/2 is nearer to 0 and G than to any other point
    const auto as_near = [&](const Vec3& other) { return dot(g, other) > dot(other, other) * (1 - 1e-13); };
    if (std::ranges::count_if(candidates, as_near) == 1) faces_.push_back(g);
  }
  std::vector<Vec3> shifts = unit_combinations(vectors_);
  shifts.emplace_back();
  for (size_t a = 0; basis.size() > 1 && a < basis.size(); ++a) {
    basis_.push_back(wrapped(transposed(given) * basis[a]));
    for (size_t b = 0; b < a; ++b) {
      for (const Vec3& shift : shifts)
        nearest_ = std::min(nearest_, length(wrapped(basis_[a] - basis_[b]) + shift));
      if (nearest_ < 1e-3)
        reject("lattice.basis: particles {} and {} are at the same place. Remove one.", b, a);
    }
  }
}

bool Lattice::operator==(const Lattice& other) const {
  const auto alike = [](const auto& a, const auto& b) {
    return std::ranges::equal(a, b, {}, &Vec3::entry, &Vec3::entry);
  };
  return alike(vectors_.row, other.vectors_.row) &&
         alike(given_reciprocal_.row, other.given_reciprocal_.row) && alike(basis_, other.basis_) &&
         std::ranges::equal(kept_group_, other.kept_group_, alike, &Matrix::row, &Matrix::row);
}

Vec3 Lattice::wrapped(const Vec3& x) const {
  Vec3 image = x;
  for (int i = 0; i < dim(); ++i)
    image = image - std::round(dot(x, reciprocal_.row[i]) / (2 * pi)) * vectors_.row[i];
  return image;
}

bool Lattice::keeps_basis(const Matrix& rotation) const {
  return std::ranges::any_of(basis_, [&](const Vec3& target) {
    return std::ranges::all_of(basis_, [&](const Vec3& x) {
      return std::ranges::any_of(basis_, [&](const Vec3& y) {
        return length(wrapped(rotation * (x - basis_[0]) + target - y)) < 1e-12;
      });
    });
  });
}

std::vector<std::string> Lattice::names() {
  std::vector<std::string> list;
  for (const auto& entry : named_vectors()) list.push_back(entry.name);
  return list;
}

Lattice Lattice::named(const std::string& name) {
  for (const auto& [known, vectors, basis] : named_vectors()) {
    if (known == fold_name(name)) return Lattice(vectors, known, basis);
  }
  reject("lattice: {} is not a lattice. {}", quote(name), suggest(name, names()));
}

bool Lattice::rectangular() const {
  for (int i = 0; i < dim(); ++i) {
    if (vectors_(i, (i + 1) % 3) != 0 || vectors_(i, (i + 2) % 3) != 0) return false;
  }
  return true;
}

std::vector<Site> Lattice::half_sites(double radius) const {
  Index3 reach{};
  for (int i = 0; i < dim(); ++i)
    reach[i] = static_cast<int>(radius * length(reciprocal_.row[i]) / (2 * pi)) + 1;
  std::vector<Site> sites;
  for_each_index(reach, [&](const Index3& index) {
    if (index <= Index3{}) return;
    const Vec3 position = combination(vectors_, index);
    if (length(position) <= radius) sites.push_back({index, position, length(position)});
  });
  sort_into_shells(sites);
  return sites;
}

SiteLists Lattice::bond_sites(double radius) const {
  SiteLists lists = {half_sites(radius)};
  double farthest = 0;
  for (const Vec3& x : basis_) farthest = std::max(farthest, length(x));
  std::vector<Index3> cells = {{}};
  for (const Site& site : has_basis() ? half_sites(radius + 2 * farthest) : std::vector<Site>{})
    cells.insert(cells.end(), {site.index, {-site.index[0], -site.index[1], -site.index[2]}});
  for (size_t a = 1; a < basis_.size(); ++a) {
    for (size_t b = 0; b < a; ++b) {
      std::vector<Site>& sites = lists.emplace_back();
      for (const Index3& cell : cells) {
        const Vec3 position = combination(vectors_, cell) + (basis_[b] - basis_[a]);
        if (length(position) <= radius) sites.push_back({cell, position, length(position)});
      }
      sort_into_shells(sites);
    }
  }
  return lists;
}

Vec3 Lattice::fold(Vec3 k) const {
  const auto beyond = [&](const Vec3& g) { return 2 * dot(k, g) > dot(g, g) * (1 + 1e-12); };
  if (std::ranges::none_of(faces_, beyond)) return k;
  const Vec3 turns = short_reciprocal_dual_ * k;
  for (int i = 0; i < dim(); ++i) k = k - std::round(turns[i]) * short_reciprocal_.row[i];
  for (auto face = std::ranges::find_if(faces_, beyond); face != faces_.end();
       face = std::ranges::find_if(faces_, beyond)) {
    k = k - *face;
  }
  return k;
}

void Lattice::single_out(std::span<const Vec3> directions) {
  kept_group_.clear();
  if (directions.empty()) return;
  const auto keeps_all = [&](const Matrix& rotation) {
    return std::ranges::all_of(directions,
                               [&](const Vec3& unit) { return length(rotation * unit - unit) <= 2e-14; }) &&
           (!has_basis() || keeps_basis(rotation));
  };
  kept_group_ = point_group();
  std::erase_if(kept_group_, [&](const Matrix& rotation) {
    return !keeps_all(rotation) && !keeps_all(combined(Matrix{dim()}, -1, rotation));
  });
}

std::vector<Matrix> Lattice::point_group() const {
  if (!kept_group_.empty()) return kept_group_;
  // A symmetry takes the reduced vectors to others of the same lengths and angles.
  const std::vector<Vec3> candidates = unit_combinations(vectors_);
  std::vector<Matrix> images = {Matrix{dim()}};
  for (int i = 0; i < dim(); ++i) {
    std::vector<Matrix> longer;
    for (Matrix image : images) {
      for (const Vec3& candidate : candidates) {
        image.row[i] = candidate;
        bool alike = true;
        for (int j = 0; j <= i; ++j) {
          const double mismatch = dot(image.row[i], image.row[j]) - dot(vectors_.row[i], vectors_.row[j]);
          alike = alike && std::abs(mismatch) < 1e-14 * length(vectors_.row[i]) * length(vectors_.row[j]);
        }
        if (alike) longer.push_back(image);
      }
    }
    images = std::move(longer);
  }
  std::vector<Matrix> group;
  for (const Matrix& image : images) {
    Matrix rotation{dim()};
    for (int i = 0; i < dim(); ++i) {
      rotation = combined(rotation, 1 / (2 * pi), outer(dim(), image.row[i], reciprocal_.row[i]));
    }
    if (!has_basis() || keeps_basis(rotation) || keeps_basis(combined(Matrix{dim()}, -1, rotation)))
      group.push_back(rotation);
  }
  return group;
}

}  // namespace sphstab
