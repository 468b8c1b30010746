#pragma once

#include "scan/backend/backend.hpp"
#include "scan/cpu/evaluator.hpp"
#include "scan/cpu/screen.hpp"

namespace sphstab {

/// The reduction over k for any scheme. With pruning, only the samples that a screen finds able to beat the
/// best so far are solved, a vector at a time.
class GeneralReducer {
 public:
  explicit GeneralReducer(const Plan& plan);

  /// `sums` is prepared for this row and the batch's segment.
  void reduce(const RowModel& row, const Batch& batch, LatticeSums& sums, Candidate* best);

 private:
  /// What a slot holds. Ends have no level.
  struct Goal {
    int goal;
    int side;
    int level;
  };

  void load(LatticeSums& sums, int first, int count);
  void search_chunk(int first, bool starts_row);
  void search_levels(int goal, int side, int first, int end);
  void settle(int slot);
  void evaluate(int slot, std::span<const int> samples);
  void set_question(int slot);
  bool find_suspects(int slot, Screen::Suspects& found) const;
  bool find_end_suspects(const Goal& goal, const Candidate& best, Screen::Suspects& found) const;
  [[nodiscard]] const Screens& screens_on(int side) const;
  [[nodiscard]] const Screen& screen_of(int goal, int side) const;

  const Plan& plan_;
  Slots slots_;
  int first_compressed_;  ///< level
  std::vector<Goal> goals_;
  std::vector<Question> questions_;  ///< [slot of a map]: what a sample must pass to be no better
  std::vector<int64_t> last_winners_;
  std::array<Screens, 2> screens_;  ///< [side]; the first serves both where the forces do not differ
  SummedSamples waves_;
  AlignedArray geometry_{size_t{4} * Screen::samples};

  // Of the row, and of the samples, in hand.
  const RowModel* row_ = nullptr;
  const Segment* segment_ = nullptr;
  Candidate* best_ = nullptr;
  Scheme scheme_;
  Noise noise_;
  std::vector<const double*> sums_, chunk_sums_;  ///< [channel]
  int loaded_ = 0;
  int chunk_ = 0;
};

}  // namespace sphstab
