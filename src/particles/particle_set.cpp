#include "particles/particle_set.hpp"

#include <algorithm>
#include <numeric>

namespace sphstab {
namespace {

constexpr int leaf_size = 24;

template <class T>
void reorder(std::vector<T>& values, const std::vector<int>& order) {
  std::vector<T> sorted(values.size());
  for (size_t i = 0; i < values.size(); ++i) sorted[i] = values[order[i]];
  values = std::move(sorted);
}

}  // namespace

ParticleTree::ParticleTree(ParticleSet set)
    : set_(std::move(set)), fractions_(set_.box.fractions()), given_(set_.positions.size()) {
  for (Vec3& x : set_.positions) x = x - set_.box.excess(x, fractions_);
  if (!set_.masses.empty()) {
    const auto [least, most] = std::ranges::minmax(set_.masses);
    const double mean = std::accumulate(set_.masses.begin(), set_.masses.end(), 0.0) / count();
    for (double& mass : set_.masses) mass /= mean;
    if (most - least <= 1e-6 * most) set_.masses = {};
  }
  std::iota(given_.begin(), given_.end(), 0);
  size_t nodes = 1;
  for (int size = count(); size > leaf_size; size = (size + 1) / 2) nodes = 2 * nodes + 1;
  nodes_.resize(nodes);
  split(0, 0, count());
  reorder(set_.positions, given_);
  reorder(set_.masses, given_);
}

void ParticleTree::split(size_t node, int first, int end) {
  auto& [low, high] = nodes_[node] = {position(given_[first]), position(given_[first])};
  for (int a = first; a < end; ++a) {
    for (int i = 0; i < 3; ++i) {
      low[i] = std::min(low[i], position(given_[a])[i]);
      high[i] = std::max(high[i], position(given_[a])[i]);
    }
  }
  if (end - first <= leaf_size) return;
  const Vec3 size = high - low;
  const auto axis =
      static_cast<int>(std::max_element(size.entry.begin(), size.entry.end()) - size.entry.begin());
  const int middle = first + (end - first) / 2;
  std::nth_element(given_.begin() + first, given_.begin() + middle, given_.begin() + end,
                   [&](int a, int b) { return position(a)[axis] < position(b)[axis]; });
  split(2 * node + 1, first, middle);
  split(2 * node + 2, middle, end);
}

bool ParticleTree::find(int a, double radius, std::vector<Neighbour>& found, size_t most) const {
  struct Branch {
    size_t node;
    int first, end;
  };
  found.clear();
  double images = 1;
  for (int i = 0; i < 3; ++i) images *= set_.box.periodic[i] ? 1 + 2 * radius * length(fractions_.row[i]) : 1;
  if (!(images < 30.0 * static_cast<double>(most))) return false;
  set_.box.for_each_image(position(a), fractions_, radius, [&](const Vec3& shift) {
    const Vec3 x = position(a) + shift;
    const int self = dot(shift, shift) == 0 ? a : -1;
    std::array<Branch, 40> waiting;
    waiting[0] = {0, 0, count()};
    for (int depth = 1; depth > 0 && found.size() <= most;) {
      const auto [node, first, end] = waiting[--depth];
      Vec3 gap;
      for (int i = 0; i < 3; ++i)
        gap[i] = greater(greater(nodes_[node].low[i] - x[i], x[i] - nodes_[node].high[i]), 0);
      if (dot(gap, gap) >= radius * radius) continue;
      if (end - first > leaf_size) {
        waiting[depth++] = {2 * node + 2, first + (end - first) / 2, end};
        waiting[depth++] = {2 * node + 1, first, first + (end - first) / 2};
        continue;
      }
      std::array<int, leaf_size + 1> inside;
      int count = 0;
      for (int b = first; b < end; ++b) {
        inside[count] = b;
        count += static_cast<int>(dot(x - position(b), x - position(b)) < radius * radius) &
                 static_cast<int>(b != self);
      }
      for (const int b : std::span(inside).first(count))
        found.push_back({b, x - position(b), length(x - position(b))});
    }
  });
  return found.size() <= most;
}

}  // namespace sphstab
