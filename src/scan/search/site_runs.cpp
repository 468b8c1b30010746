#include "scan/search/site_runs.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "scan/plan/plan.hpp"

namespace sphstab {

void extend_runs(std::vector<SiteRun>& runs, const Index3& index, int dim) {
  const Vec3 place{{1.0 * index[0], 1.0 * index[1], 1.0 * index[2]}};
  if (!runs.empty() && runs.back().count < SiteRun::longest) {
    Vec3 next = runs.back().first;
    next[dim - 1] += runs.back().count;
    if (next.entry == place.entry) return static_cast<void>(++runs.back().count);
  }
  runs.push_back({place, 1});
}

SiteRuns::SiteRuns(const Plan& plan)
    : scheme_(plan.scheme()),
      sites_(plan.sites()),
      vectors_(plan.config().lattice.vectors()),
      by_index_(sites_.size()) {
  std::iota(by_index_.begin(), by_index_.end(), 0);
  std::ranges::sort(by_index_, {}, [&](int site) { return sites_[site].index; });
  if (scheme_.dim > 1) find_mirrors();
}

void SiteRuns::find_mirrors() {
  const int dim = scheme_.dim;
  for (int axis = 0; axis < dim; ++axis) {
    units_[axis] = infinity;
    for (const Vec3& vector : vectors_.row) {
      if (std::abs(vector[axis]) > 1e-9) units_[axis] = std::min(units_[axis], std::abs(vector[axis]));
    }
    for (const Vec3& vector : vectors_.row) {
      const Vec3 moved = 2 * vector[axis] * Matrix(shifted(Matrix{dim}, 1)).row[axis];
      const Vec3 cells = dual(vectors_, 1) * moved;  // whole numbers, if the mirror's image is a site
      for (const double whole : {cells[0], cells[1], cells[2], vector[axis] / units_[axis]}) {
        if (std::abs(whole - std::round(whole)) > 16 * rounding) return;
      }
    }
  }
  std::map<MirroredSite, int> known;
  int reach = 0;
  for (const Site& site : sites_) {
    MirroredSite place{};
    Image image{};
    for (int i = 0; i < dim; ++i) {
      const auto whole = static_cast<int>(std::lround(site.position[i] / units_[i]));
      reach = std::max(reach, std::abs(whole));
      if (reach > most_mirrored_reach(dim)) return;
      place.at(i) = static_cast<uint8_t>(std::abs(whole));
      image.sign.at(i) = static_cast<int8_t>(std::clamp(whole, -1, 1));
      for (int j = 0; j <= i; ++j)
        image.sign.at(dim + packed(i, j)) =
            static_cast<int8_t>(i == j ? 1 : image.sign.at(i) * image.sign.at(j));
    }
    image.sign.back() = static_cast<int8_t>(image.sign[0] * image.sign[1] * image.sign[2]);
    if (known.emplace(place, distinct_.size()).second) distinct_.push_back(place);
    image.of = known[place], image.reach = reach;
    images_.push_back(image);
  }
}

RowSites SiteRuns::append(const RowModel& row) {
  const auto sites = static_cast<int>(row.sites.size());
  const bool mirrored = sites > 0 && sites <= std::ssize(images_);
  RowSites own{mirrored ? std::ssize(mirrored_) : std::ssize(runs_), std::ssize(weights_)};
  std::vector<int> places(sites);
  if (mirrored) {
    for (int site = 0; site < sites; ++site)
      own.sites = std::max(own.sites, (places[site] = images_[site].of) + 1);
    own.reach = images_[sites - 1].reach;
    mirrored_.insert(mirrored_.end(), distinct_.begin(), distinct_.begin() + own.sites);
  } else {
    std::vector<SiteRun> runs;
    for (const int site : by_index_) {
      if (site >= sites) continue;
      places[site] = own.sites++;
      extend_runs(runs, sites_[site].index, scheme_.dim);
    }
    own.runs = static_cast<int>(runs.size());
    runs_.insert(runs_.end(), runs.begin(), runs.end());
  }

  const size_t width = scheme_.w_at();
  const size_t channels = scheme_.channels();
  weights_.resize(weights_.size() + passes_of(scheme_) * width * own.sites);
  for (int pass = 0; pass < passes_of(scheme_); ++pass) {
    for (size_t column = 0; column < width; ++column) {
      const int channel = channel_in_pass(scheme_, pass, static_cast<int>(column));
      const size_t parity = scheme_.is_triple(channel) ? Image{}.sign.size() - 1 : column;
      for (int site = 0; site < sites && channel >= 0; ++site)
        weights_[own.first_weight + (pass * own.sites + places[site]) * width + column] +=
            (mirrored ? images_[site].sign[parity] : 1) * row.weights[site * channels + channel];
    }
  }
  return own;
}

}  // namespace sphstab
