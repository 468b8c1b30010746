#include "scan/cpu/general_reducer.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// Samples whose sums are computed together. These stretches are visited in a scrambled order, in which few
/// of them set a new best.
constexpr int stretch = 8 * Screen::samples;

}  // namespace

GeneralReducer::GeneralReducer(const Plan& plan)
    : plan_(plan),
      slots_(plan.slots()),
      first_compressed_(
          static_cast<int>(std::ranges::lower_bound(plan.levels(), 0.0) - plan.levels().begin())) {
  if (plan.scheme().concave()) return;
  for (int goal = 0; goal < slots_.goals(); ++goal) {
    for (int level = 0; level < slots_.levels; ++level)
      goals_.push_back({goal, side_of(plan.levels()[level]), level});
  }
  questions_.resize(goals_.size());
  for (int end = 0; end < 2 * slots_.polarisations; ++end) goals_.push_back({end / 2, end % 2, -1});
  last_winners_.resize(goals_.size(), -1);
}

void GeneralReducer::load(LatticeSums& sums, int first, int count) {
  const double* range = sums.compute(loaded_ = first, count);
  for (int c = 0; c < plan_.scheme().channels(); ++c) sums_[c] = range + sums.place(c);
}

void GeneralReducer::reduce(const RowModel& row, const Batch& batch, LatticeSums& sums, Candidate* best) {
  row_ = &row, segment_ = &batch.segment, best_ = best, noise_ = plan_.map_noise(row);
  const int count = segment_->count;
  // The last row is a near one, so its winners set a high bar from the start.
  for (int slot = 0, held = -1; slot < slots_.count() && plan_.prunes() && !batch.stop; ++slot) {
    const int64_t sample = last_winners_[slot] - segment_->first;
    if (sample < 0 || sample >= count) continue;
    if (sample != held) load(sums, held = static_cast<int>(sample), 1);
    evaluate(slot, held);
  }
  const int stretches = (count + stretch - 1) / stretch;
  for (int turn = 0; turn < stretches && !batch.stop; ++turn) {
    const int first = static_cast<int>((turn * int64_t{1'000'003} + stretches - 1) % stretches) * stretch;
    load(sums, first, std::min(stretch, count - first));
    for (int chunk = first; chunk < std::min(first + stretch, count) && !batch.stop;
         chunk += Screen::samples) {
      if (plan_.prunes()) {
        search_chunk(chunk, turn == 0 && chunk == first);
        continue;
      }
      for (int sample = chunk; sample < std::min(chunk + Screen::samples, count) && !batch.stop; ++sample) {
        for (int slot = 0; slot < slots_.count(); ++slot) evaluate(slot, sample);
      }
    }
  }
  for (int slot = 0; slot < slots_.count(); ++slot) last_winners_[slot] = best[slot].sample;
}

void GeneralReducer::solve(const RowModel& row, const Segment& segment, LatticeSums& sums,
                           std::span<const Cell> cells, Candidate* best) {
  row_ = &row, segment_ = &segment, best_ = best, noise_ = plan_.map_noise(row), loaded_ = -1;
  for (const auto& [sample, slot] : cells) {
    if (sample != loaded_) load(sums, sample, 1);
    evaluate(slot, sample);
  }
}

void GeneralReducer::evaluate(int slot, int sample) {
  const Scheme& scheme = plan_.scheme();
  const auto [goal, side, level] = goals_[slot];
  const bool frequency = goal == slots_.frequency_goal();
  Sums sums;
  for (int c = 0; c < scheme.channels(); ++c) sums[c] = sums_[c][sample - loaded_];
  Vec3 direction{{1, 0, 0}};
  for (int i = 0; scheme.dim > 1 && i < scheme.dim; ++i)
    direction[i] = segment_->direction[size_t(i) * segment_->padded + sample];
  const Motion motion =
      motion_of(scheme, row_->constants, sums, side, direction, frequency ? all_modes : goal);
  Candidate& best = best_[slot];
  const int64_t index = segment_->first + sample;
  if (level < 0) {
    best.offer({critical_end(motion, side, plan_.criterion(), row_->constants.noise, segment_->k2[sample],
                             plan_.prunes() ? best.value : infinity),
                index});
    return;
  }
  const double stress = plan_.levels()[level];
  if (frequency) {
    if (const double omega2 = highest_omega2(motion, stress); omega2 > noise_.at(stress))
      best.offer({-omega2, index});
  } else if (const double growth = growth_rate(motion, stress, noise_,
                                               plan_.prunes() && best.found() ? std::sqrt(-best.value) : 0);
             growth > 0) {
    best.offer({-growth * growth, index});
  }
}

const Screens& GeneralReducer::screens_on(int side) const {
  return screens_[plan_.scheme().form == Form::artificial_stress ? side : 0];
}

const Screen& GeneralReducer::screen_of(int goal, int side) const {
  const Screens& screens = screens_on(side);
  return goal == slots_.frequency_goal() ? screens.for_frequency() : screens.modes[goal];
}

void GeneralReducer::set_question(int slot) {
  const auto [goal, side, level] = goals_[slot];
  questions_[slot] =
      map_question(goal == slots_.frequency_goal(), screen_of(goal, side).test == Screen::Test::definite,
                   plan_.levels()[level], best_[slot].found() ? -best_[slot].value : 0, noise_);
}

void GeneralReducer::search_chunk(int first, bool starts_row) {
  const Scheme& scheme = plan_.scheme();
  chunk_ = first;
  Screens::Source source{};
  for (int c = 0; c < scheme.channels(); ++c) source.sums[c] = sums_[c] + (first - loaded_);
  const int count = std::min(Screen::samples, segment_->count - first);
  for (int i = scheme.dim > 1 ? 0 : 1; i <= scheme.dim;
       ++i) {  // copied, so that a last chunk can be read whole
    double* to = &geometry_[size_t(i) * Screen::samples];
    std::copy_n(
        i < scheme.dim ? &segment_->direction[size_t(i) * segment_->padded + first] : &segment_->k2[first],
        count, to);
    std::fill(to + count, to + Screen::samples, 1.0);
    (i < scheme.dim ? source.direction[i] : source.k2) = to;
  }
  for (int side = 0; side < (scheme.form == Form::artificial_stress ? 2 : 1); ++side)
    screens_[side].fill(scheme, row_->constants, source, side);
  for (int slot = 0; starts_row && slot < slots_.end(0, 0); ++slot) set_question(slot);
  for (int goal = 0; goal < slots_.goals(); ++goal) {
    search_levels(goal, tension, 0, first_compressed_);
    search_levels(goal, compression, first_compressed_, slots_.levels);
    for (int side = 0; side < 2 && goal < slots_.polarisations; ++side) settle(slots_.end(goal, side));
  }
}

/// The definite test is affine, so passing at both ends of a chord that runs under the questions of some
/// levels is passing them all.
void GeneralReducer::search_levels(int goal, int side, int first, int end) {
  const Screens& screens = screens_on(side);
  const bool relaxing =
      screens.relaxes && goal != slots_.frequency_goal() && first < end && plan_.levels()[first] <= 0.5;
  const Screen& screen = relaxing ? screens.relaxing[goal] : screen_of(goal, side);
  if ((!relaxing && screen.test != Screen::Test::definite) || end - first < (relaxing ? 3 : 5)) {
    for (int level = first; level < end; ++level) settle(slots_.map(goal, level));
    return;
  }
  const std::span<const Question> range = std::span(questions_).subspan(slots_.map(goal, first), end - first);
  Question low = range.front();
  Question high = range.back();
  const double per_stress = 1 / (high.stress - low.stress);
  double rate_excess = 0;
  double shift_excess = 0;
  double slowest = infinity;
  for (const Question& each : range) {
    slowest = std::min(slowest, each.rate);
    const double share = (each.stress - low.stress) * per_stress;
    rate_excess = std::max(rate_excess, low.rate + share * (high.rate - low.rate) - each.rate);
    shift_excess = std::max(shift_excess, low.shift + share * (high.shift - low.shift) - each.shift);
  }
  // Rounding at the far end must not hide a sample at the near one.
  shift_excess += 4 * rounding * (std::abs(low.shift) + std::abs(high.shift));
  low.rate -= rate_excess, high.rate -= rate_excess, low.shift -= shift_excess, high.shift -= shift_excess;
  low.floor = high.floor = slowest;
  if (relaxing && high.stress > 0.5) {
    const auto past =
        static_cast<int>(std::ranges::upper_bound(plan_.levels(), 0.5) - plan_.levels().begin());
    search_levels(goal, side, first, past);
    return search_levels(goal, side, past, end);
  }
  if (Screen::Suspects unused; !screen.suspects(low, unused) && !screen.suspects(high, unused)) return;
  search_levels(goal, side, first, (first + end) / 2);
  search_levels(goal, side, (first + end) / 2, end);
}

bool GeneralReducer::find_end_suspects(const Goal& goal, const Candidate& best,
                                       Screen::Suspects& found) const {
  const Screen& screen = screen_of(goal.goal, goal.side);
  const bool wins_ties = segment_->first + chunk_ < best.sample;
  if (best.value == unstable_at_zero && !wins_ties) return false;
  found = {};
  bool any = false;
  ask_about_end(plan_.scheme(), screen.test == Screen::Test::definite, goal.side, plan_.criterion(),
                row_->constants.noise, best.value, wins_ties, [&](const Question& question) {
                  if (Screen::Suspects here; screen.suspects(question, here)) {
                    std::ranges::transform(found, here, found.begin(), std::bit_or{});
                    any = true;
                  }
                  return true;
                });
  return any;
}

bool GeneralReducer::find_suspects(int slot, Screen::Suspects& found) const {
  const Goal& goal = goals_[slot];
  return goal.level < 0 ? find_end_suspects(goal, best_[slot], found)
                        : screen_of(goal.goal, goal.side).suspects(questions_[slot], found);
}

/// Solves the chunk's suspects in a scrambled order, and asks again whenever one raises the bar.
void GeneralReducer::settle(int slot) {
  Screen::Suspects found;
  bool any = find_suspects(slot, found);
  for (int turn = 0; any && turn < Screen::samples; ++turn) {
    const int place = turn * 79 % Screen::samples;
    const int sample = chunk_ + place;
    if ((found[place / 8] >> place % 8 & 1) == 0 || sample >= segment_->count ||
        segment_->first + sample == best_[slot].sample)
      continue;
    evaluate(slot, sample);
    if (best_[slot].sample != segment_->first + sample) continue;
    if (goals_[slot].level >= 0) set_question(slot);
    any = find_suspects(slot, found);
  }
}

}  // namespace sphstab
