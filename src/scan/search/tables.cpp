#include "scan/search/tables.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "scan/plan/plan.hpp"

namespace sphstab {
namespace {

/// Sites come in the order of their indices.
void extend_runs(std::vector<SiteRun>& runs, const Index3& index, int dim) {
  const RoughVec3 place = converted<float>(Vector<int, 3>{index});
  if (!runs.empty() && runs.back().count < SiteRun::longest) {
    RoughVec3 next = runs.back().first;
    next[dim - 1] += static_cast<float>(runs.back().count);
    if (next.entry == place.entry) return static_cast<void>(++runs.back().count);
  }
  runs.push_back({place, 1});
}

constexpr int flips_all_axes = 7;

}  // namespace

RowTables::RowTables(const Plan& plan)
    : space_(plan.search_space()),
      dim_(plan.scheme().dim),
      channels_(plan.channels()),
      sites_(*plan.site_lists()),
      vectors_(plan.config().lattice.vectors()) {
  for (const std::vector<Site>& sites : sites_) {
    std::vector<int>& order = by_index_.emplace_back(sites.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](int site) { return sites[site].index; });
  }
  const auto has_parity = [](const Channel& channel) {
    return channel.bond > 0 || channel.flips != Channel::no_parity;
  };
  if (dim_ > 1 && plan.config().lattice.mirrors() + 1 == 1 << dim_ &&
      std::ranges::all_of(channels_, has_parity))
    find_mirrors();
  assign_passes();
  SitesView& view = view_.emplace_back();
  view.dim = dim_;
  view.pass_count = static_cast<int>(passes_.size());
  view.exact.units = (0.5 / pi) * units_;
  view.rough.units = converted<float>(view.exact.units);
  for (int i = 0; i < 3; ++i) {
    view.exact.vectors.at(i) = (0.5 / pi) * vectors_.row.at(i);
    view.rough.vectors.at(i) = converted<float>(view.exact.vectors.at(i));
  }
}

void RowTables::assign_passes() {
  const std::span<const Channel> own_places = channels_of_pencil(dim_, Form::pencil);
  for (int c = 0; c < std::ssize(channels_); ++c) {
    const Channel& channel = channels_[c];
    const bool is_triple = !images_.empty() && channel.flips == flips_all_axes;
    const auto fits = [&](int place) {
      if (channel.bond > 0) return channel.is_odd == (place < places_across(dim_));
      return channel.is_odd == own_places[place].is_odd &&
             (images_.empty() || (is_triple ? place == 2 : channel.flips == own_places[place].flips));
    };
    const auto takes = [&](SumPass& pass) {
      for (int place = 0; pass.bond == channel.bond && place < pass.width(dim_); ++place) {
        if (pass.channel.at(place) != SumPass::unused || !fits(place)) continue;
        pass.channel.at(place) = c;
        pass.triple = pass.triple || is_triple;
        return true;
      }
      return false;
    };
    if (std::ranges::any_of(passes_, takes)) continue;
    passes_.emplace_back(SumPass{channel.bond, false, {}}).channel.fill(SumPass::unused);
    takes(passes_.back());
  }
  for (auto pass = passes_.begin(); pass != passes_.end(); ++pass)
    pass->left_in_bond =
        static_cast<int>(std::ranges::count(pass, passes_.end(), pass->bond, &SumPass::bond));
}

void RowTables::find_mirrors() {
  for (int axis = 0; axis < dim_; ++axis) {
    units_[axis] = infinity;
    for (const Vec3& vector : vectors_.row) {
      if (std::abs(vector[axis]) > 1e-9) units_[axis] = std::min(units_[axis], std::abs(vector[axis]));
    }
    for (const Vec3& vector : vectors_.row) {
      if (const double whole = vector[axis] / units_[axis];
          std::abs(whole - std::round(whole)) > 16 * rounding)
        return;
    }
  }
  std::map<std::array<uint8_t, 4>, int> known;
  int reach = 0;
  for (const Site& site : sites_[0]) {
    std::array<uint8_t, 4> place{};
    Image image{};
    image.sign.fill(1);
    for (int i = 0; i < dim_; ++i) {
      const auto whole = static_cast<int>(std::lround(site.position[i] / units_[i]));
      reach = std::max(reach, std::abs(whole));
      if (reach > most_mirrored_reach(dim_)) return;
      place.at(i) = static_cast<uint8_t>(std::abs(whole));
      for (int flips = 0; flips <= flips_all_axes; ++flips) {
        if ((flips >> i & 1) != 0)
          image.sign.at(flips) = static_cast<int8_t>(image.sign.at(flips) * std::clamp(whole, -1, 1));
      }
    }
    if (known.emplace(place, distinct_.size()).second) distinct_.push_back({place});
    image.of = known[place];
    image.reach = reach;
    images_.push_back(image);
  }
}

void RowTables::take_rows(std::span<const RowModel> models) {
  runs_.clear();
  mirrored_.clear();
  weights_.clear();
  bonds_.clear();
  terms_.clear();
  first_terms_.clear();
  steps_.clear();
  rows_.clear();
  overview_ = {.needs_general_solver = space_.maps_steps() || space_.has_basis,
               .general_form_size = WaveMemory(space_.scheme, true).size[WaveMemory::entries]};
  for (const RowModel& model : models) {
    const Scheme own = model.constants.own(space_.scheme);
    SearchRow& row = rows_.emplace_back(SearchRow{model.constants, {own, own, own}, std::ssize(bonds_)});
    row.schemes[SearchRow::without_steps].stepper = Stepper::exact;
    row.schemes[SearchRow::mapped_steps].stepper = space_.mapped;
    for (int bond = 0; bond < std::ssize(model.bonds); ++bond) append_bond(bond, model.bonds[bond]);
    first_terms_.push_back(terms_.size());
    terms_.insert(terms_.end(), model.terms->begin(), model.terms->end());
    steps_.push_back(model.constants.steps);
    for (const uint8_t side : {tension, compression}) {
      const Ask ask{&own, &model.constants, nullptr, side};
      overview_.needs_roots = overview_.needs_roots || ask.needs_roots();
      overview_.has_meetings = overview_.has_meetings || ask.has_meetings();
    }
    overview_.sides_differ = overview_.sides_differ || model.constants.sides_differ;
    overview_.mirror_numbers =
        std::max(overview_.mirror_numbers, 2 * dim_ * (bonds_[row.first_bond].reach + 1));
  }
  overview_.needs_general_solver = overview_.needs_general_solver || overview_.needs_roots;
  rough_weights_.assign(weights_.begin(), weights_.end());
  rough_terms_.resize(terms_.size());
  std::ranges::transform(terms_, rough_terms_.begin(), [](const WaveTerm& term) {
    return TermOf<float>{static_cast<float>(term.at_zero), static_cast<float>(term.per_stress), term.a,
                         term.b};
  });
}

void RowTables::append_bond(int index, const BondWeights& bond) {
  const auto sites = static_cast<int>(bond.sites.size());
  const bool mirrored = index == 0 && sites > 0 && sites <= std::ssize(images_);
  RowSites& own = bonds_.emplace_back(
      RowSites{mirrored ? std::ssize(mirrored_) : std::ssize(runs_), std::ssize(weights_)});
  std::vector<int> places(sites);
  if (mirrored) {
    for (int site = 0; site < sites; ++site)
      own.sites = std::max(own.sites, (places[site] = images_[site].of) + 1);
    own.reach = images_[sites - 1].reach;
    mirrored_.insert(mirrored_.end(), distinct_.begin(), distinct_.begin() + own.sites);
  } else {
    std::vector<SiteRun> runs;
    for (const int site : by_index_[index]) {
      if (site >= sites) continue;
      places[site] = own.sites++;
      extend_runs(runs, bond.sites[site].index, dim_);
    }
    own.runs = static_cast<int>(runs.size());
    runs_.insert(runs_.end(), runs.begin(), runs.end());
  }

  for (const SumPass& pass : passes_) {
    if (pass.bond != index) continue;
    const size_t first = weights_.size(), width = padded_width(pass.width(dim_));
    weights_.resize(first + width * own.sites);
    for (size_t column = 0; std::cmp_less(column, pass.width(dim_)); ++column) {
      const int channel = pass.channel.at(column);
      for (int site = 0; site < sites && channel != SumPass::unused; ++site)
        weights_[first + places[site] * width + column] +=
            (mirrored ? images_[site].sign[channels_[channel].flips] : 1) *
            bond.weights[size_t(site) * bond.channels + channel - bond.first_channel];
    }
  }
}

}  // namespace sphstab
