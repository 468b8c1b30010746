#include "particles/energy.hpp"

#include <algorithm>
#include <map>

#include "support/errors.hpp"
#include "support/parallel.hpp"

namespace sphstab {
namespace {

/// Lists reach this much past the support, in Δx, and serve until two particles could have closed that gap.
constexpr double skin = 0.35;

constexpr double narrowest_column = 8;

}  // namespace

Energy::Energy(const ParticleScheme& scheme, const Box& box, int count, int threads)
    : scheme_(scheme),
      kernel_(scheme.kernel),
      box_(box),
      threads_(threads),
      supports_(count, scheme.support()),
      densities_(count),
      radii_(count),
      listed_at_(count),
      moves_(count) {}

Vec3 Energy::position(std::span<const double> positions, int particle) const {
  Vec3 x{};
  for (int i = 0; i < box_.dim(); ++i) x[i] = positions[size_t(particle) * box_.dim() + i];
  return x;
}

void Energy::list_neighbours(std::span<const double> positions) {
  for (int a = 0; a < std::ssize(supports_); ++a) {
    listed_at_[a] = position(positions, a);
    moves_[a] = {};
    radii_[a] = supports_[a] * (scheme_.adaptive ? 1.01 : 1) + skin;
  }
  const double reach = std::ranges::max(radii_);
  columns_.clear();
  cells_.emplace(box_, listed_at_, reach);
  places_.resize(cells_->images());
  const int last = box_.dim() - 1;
  const double width = std::max(2.001 * reach, last == 0 ? 100 * narrowest_column : narrowest_column);
  const auto key_of = [&](int image) {
    const auto along = [&](int axis) {
      return axis < 0 ? 0 : static_cast<int64_t>(std::floor(cells_->place(image)[axis] / width));
    };
    return std::pair(along(last), along(last - 1));
  };
  std::map<std::pair<int64_t, int64_t>, Column> found;
  for (int image = 0; image < cells_->images(); ++image) {
    if (cells_->image_of(cells_->owner(image)) == image)
      found[key_of(image)].particles.push_back(cells_->owner(image));
  }
  for (auto& [key, column] : found) {
    column.colour = static_cast<int>(2 * (key.first & 1) + (key.second & 1));
    columns_.push_back(std::move(column));
  }
  in_parallel(std::ssize(columns_), threads_, [&](int64_t i) {
    Column& column = columns_[i];
    column.neighbours.reserve(
        static_cast<size_t>(static_cast<double>(column.particles.size()) * scheme_.neighbours *
                            std::pow(1.03 + skin / scheme_.support(), box_.dim())));
    for (const int a : column.particles) {
      cells_->find(cells_->image_of(a), radii_[a], column.neighbours);
      column.ends.push_back(column.neighbours.size());
    }
  });
}

void Energy::run_column(Column& column, double drift) {
  PairLoop loop(scheme_, kernel_, places_, gradients_);
  column.energy = 0;
  column.within_reach = true;
  for (size_t i = 0, first = 0; i < column.particles.size(); first = column.ends[i++]) {
    const int a = column.particles[i];
    const PairLoop::Found found =
        loop.run(cells_->image_of(a), std::span(column.neighbours).subspan(first, column.ends[i] - first),
                 radii_[a] - drift - length(moves_[a]), supports_[a]);
    column.energy += found.energy;
    column.within_reach = column.within_reach && found.within_reach;
    densities_[a] = found.density;
  }
}

double Energy::evaluate(std::span<const double> positions, std::span<double> gradient) {
  double drift2 = 0;
  for (int a = 0; a < std::ssize(moves_); ++a) {
    moves_[a] = position(positions, a) - listed_at_[a];
    drift2 = std::max(drift2, dot(moves_[a], moves_[a]));
  }
  for (bool stale = !cells_ || !(4 * drift2 < skin * skin);; stale = true) {
    if (stale) list_neighbours(positions);
    for (int image = 0; image < cells_->images(); ++image) {
      const Vec3 x = cells_->place(image) + moves_[cells_->owner(image)];
      places_[image] = {x[0], x[1], x[2], 0};
    }
    gradients_.assign(places_.size(), {});
    for (int colour = 0; colour < 4; ++colour) {
      in_parallel(std::ssize(columns_), threads_, [&](int64_t i) {
        if (columns_[i].colour == colour) run_column(columns_[i], stale ? 0 : std::sqrt(drift2));
      });
    }
    if (std::ranges::all_of(columns_, &Column::within_reach)) break;
    if (std::ranges::max(supports_) > 30 * scheme_.support())
      fail(
          "No smoothing length gives a particle {:g} neighbours. Use more particles, or a kernel that falls with distance.",
          scheme_.neighbours);
  }
  std::ranges::fill(gradient, 0);
  for (int image = 0; image < cells_->images(); ++image) {
    for (int i = 0; i < box_.dim(); ++i)
      gradient[size_t(cells_->owner(image)) * box_.dim() + i] += gradients_[image].entry[i];
  }
  double energy = 0;
  for (const Column& column : columns_) energy += column.energy;
  return energy;
}

}  // namespace sphstab
