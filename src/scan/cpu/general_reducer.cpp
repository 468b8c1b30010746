#include "scan/cpu/general_reducer.hpp"

#include <algorithm>
#include <numeric>

namespace sphstab {
namespace {

/// Samples whose sums are computed together. These stretches are visited in a scrambled order, in which few
/// of them set a new best.
constexpr int stretch = 8 * Screen::samples;

}  // namespace

GeneralReducer::GeneralReducer(const Plan& plan)
    : plan_(plan),
      slots_(plan.slots()),
      first_compressed_(plan.first_compressed()),
      waves_(plan.scheme()),
      sums_(plan.scheme().channels),
      chunk_sums_(sums_) {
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
  for (int c = 0; c < plan_.scheme().channels; ++c) sums_[c] = range + sums.place(c);
}

void GeneralReducer::reduce(const RowModel& row, const Batch& batch, LatticeSums& sums, Candidate* best) {
  row_ = &row, segment_ = &batch.segment, best_ = best, noise_ = plan_.map_noise(row);
  scheme_ = row.constants.own(plan_.scheme());
  const int count = segment_->count;
  // The last row is a near one, so its winners set a high bar from the start.
  for (int slot = 0, held = -1; slot < slots_.count() && plan_.prunes() && !batch.stop; ++slot) {
    const int64_t sample = last_winners_[slot] - segment_->first;
    if (sample < 0 || sample >= count) continue;
    if (sample != held) load(sums, held = static_cast<int>(sample), 1);
    evaluate(slot, {&held, 1});
  }
  const int stretches = (count + stretch - 1) / stretch;
  for (int turn = 0; turn < stretches && !batch.stop; ++turn) {
    const int first = static_cast<int>((turn * int64_t{1'000'003} + stretches - 1) % stretches) * stretch;
    load(sums, first, std::min(stretch, count - first));
    for (int chunk = first; chunk < std::min(first + stretch, count) && !batch.stop;
         chunk += Screen::samples) {
      if (plan_.prunes() && cpu_screens(scheme_)) {
        search_chunk(chunk, turn == 0 && chunk == first);
        continue;
      }
      const int end = std::min(chunk + Screen::samples, count);
      for (int sample = chunk; sample < end && !batch.stop; sample += SummedSamples::most) {
        std::array<int, SummedSamples::most> samples{};
        std::iota(samples.begin(), samples.end(), sample);
        for (int slot = 0; slot < slots_.count(); ++slot)
          evaluate(slot, std::span(samples).first(std::min(SummedSamples::most, end - sample)));
      }
    }
  }
  for (int slot = 0; slot < slots_.count(); ++slot) last_winners_[slot] = best[slot].sample;
}

void GeneralReducer::evaluate(int slot, std::span<const int> samples) {
  const Scheme& scheme = plan_.scheme();
  Ask ask = ask_for_slot(scheme, row_->constants, plan_.criterion(), slots_, plan_.levels().data(), slot);
  const bool is_end = slots_.is_end(slot);
  if (plan_.prunes()) ask.to_beat = best_[slot].value;
  const int channels = scheme.channels;
  for (size_t lane = 0; lane < samples.size(); ++lane) {
    const int sample = samples[lane];
    for (int c = 0; c < channels; ++c) waves_.sums[c][lane] = sums_[c][sample - loaded_];
    for (int i = 0; scheme.dim > 1 && i < scheme.dim; ++i)
      waves_.direction[i][lane] = segment_->direction[size_t(i) * segment_->padded + sample];
    waves_.k2[lane] = is_end ? segment_->k2[sample] : plan_.map_k2();
    waves_.stress[lane] = plan_.levels()[slot % slots_.levels];
  }
  waves_.answer(ask, static_cast<int>(samples.size()));
  for (size_t lane = 0; lane < samples.size(); ++lane)
    best_[slot].offer({waves_.value[lane], segment_->first + samples[lane]});
}

const Screens& GeneralReducer::screens_on(int side) const {
  return screens_[row_->constants.sides_differ ? side : 0];
}

const Screen& GeneralReducer::screen_of(int goal, int side) const {
  const Screens& screens = screens_on(side);
  return goal == slots_.frequency_goal() ? screens.for_frequency() : screens.modes[goal];
}

void GeneralReducer::set_question(int slot) {
  const auto [goal, side, level] = goals_[slot];
  questions_[slot] = map_question(plan_.scheme(), goal == slots_.frequency_goal(),
                                  screen_of(goal, side).test == Screen::Test::definite, plan_.levels()[level],
                                  best_[slot].found() ? -best_[slot].value : 0, noise_);
}

void GeneralReducer::search_chunk(int first, bool starts_row) {
  const Scheme& scheme = scheme_;
  chunk_ = first;
  Screens::Source source{chunk_sums_, {}, nullptr};
  for (int c = 0; c < scheme.channels; ++c) chunk_sums_[c] = sums_[c] + (first - loaded_);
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
  for (int side = 0; side < (row_->constants.sides_differ ? 2 : 1); ++side)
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
  const Screen& screen = screen_of(goal, side);
  if (screen.test != Screen::Test::definite || end - first < 5) {
    for (int level = first; level < end; ++level) settle(slots_.map(goal, level));
    return;
  }
  const std::span<const Question> range = std::span(questions_).subspan(slots_.map(goal, first), end - first);
  Question low = range.front();
  Question high = range.back();
  const double per_stress = 1 / (high.stress - low.stress);
  double rate_excess = 0;
  double shift_excess = 0;

  for (const Question& each : range) {
    const double share = (each.stress - low.stress) * per_stress;
    rate_excess = std::max(rate_excess, low.rate + share * (high.rate - low.rate) - each.rate);
    shift_excess = std::max(shift_excess, low.shift + share * (high.shift - low.shift) - each.shift);
  }
  // Rounding at the far end must not hide a sample at the near one.
  shift_excess += 4 * rounding * (std::abs(low.shift) + std::abs(high.shift));
  low.rate -= rate_excess, high.rate -= rate_excess, low.shift -= shift_excess, high.shift -= shift_excess;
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

/// Solves the chunk's suspects in a scrambled order, and asks again whenever some raise the bar.
void GeneralReducer::settle(int slot) {
  Screen::Suspects found;
  for (int turn = 0; turn < Screen::samples && find_suspects(slot, found);) {
    const int64_t known = best_[slot].sample;
    const int lanes = SummedSamples::lanes();
    while (turn < Screen::samples && best_[slot].sample == known) {
      std::array<int, SummedSamples::most> samples{};
      int count = 0;
      for (; turn < Screen::samples && count < lanes; ++turn) {
        const int place = turn * 79 % Screen::samples;
        const int sample = chunk_ + place;
        if ((found[place / 8] >> place % 8 & 1) != 0 && sample < segment_->count &&
            segment_->first + sample != known)
          samples[count++] = sample;
      }
      if (count > 0) evaluate(slot, std::span(samples).first(count));
    }
    if (!slots_.is_end(slot)) set_question(slot);
  }
}

}  // namespace sphstab
