// What a search knows of each thing that it seeks, and where all its data lie.
#pragma once

#include "scan/search/tables.hpp"

namespace sphstab {

/// In which precision a task takes part in the next pass.
enum class Activity : uint8_t { idle, rough, precise };

/// What a task's climbers are on. A *height* is the answer to its guide.
struct Terrain {
  float scale = 0;      ///< gains are judged against this, and the depth below 0
  float tolerance = 0;  ///< a climber stops when it expects to gain less than this share
  float noise = 0;      ///< of a short wave's height
  float reach2 = 0;
  bool is_smooth = false;  ///< heights have digits enough for a far smaller stencil than their noise allows
  bool per_k2 = false;
  bool on_sphere = false;  ///< places are directions of k → 0
  bool walled = false;
  bool race = false;   ///< only the lowest climber matters
  bool hasty = false;  ///< and it stops as soon as it is clearly below 0

  [[nodiscard]] SPHSTAB_HD float weight(const ClimbSpace& space, const RoughVec3& place) const {
    const float k2 = wavenumber2(place);
    return per_k2 ? (1 + k2) / (k2 + (space.has_basis ? 1e-6F : 1e-30F)) : 1;
  }

  [[nodiscard]] SPHSTAB_HD float noise_at(const ClimbSpace& space, const RoughVec3& place) const {
    return noise * lesser(1.0F, (wavenumber2(place) + 1e-30F) * reach2) * weight(space, place);
  }

 private:
  [[nodiscard]] SPHSTAB_HD float wavenumber2(const RoughVec3& place) const {
    return on_sphere ? static_cast<float>(stand_in_wavenumber * stand_in_wavenumber) : inner(place, place);
  }
};

/// A wave from which a later pass may start.
struct Contender {
  RoughVec3 k;
  float value;
};

/// A place in a thin island, and the direction in which that runs.
struct Tube {
  RoughVec3 k, axis;
};

/// The search for one cell of a map, one end, or one step.
struct Task {
  static constexpr int most_contenders = 4;
  static constexpr int most_tubes = 2;

  // The question of the pass in hand.
  Ask ask;
  Conditions<float> rough;
  Conditions<double> exact;
  int row = 0;
  int slot = 0;
  Activity activity = Activity::idle;
  Quantity guide = Quantity::guide;   ///< which climbers follow
  Quantity judged = Quantity::value;  ///< which decides among them
  bool scouts = false;                ///< climbers also start from the seeds
  bool is_faint = false;              ///< single precision cannot see its waves
  bool may_be_faint = true;           ///< or else it is not worth scouting in double precision
  bool is_exact = false;              ///< the value of `best` is from double precision
  uint8_t most_lower = 0;             ///< neighbours that a seed may have, for a walker to start there
  uint8_t goal = 0;
  uint8_t side = compression;
  uint8_t contender_count = 0;
  uint8_t tube_count = 0;
  Terrain terrain;

  int first_walker = 0, end_walker = 0;
  int last_round = 0;  ///< in which one of them moved
  int passes = 0;
  float bar = 0;  ///< that its walkers must pass to matter

  Finding best;   ///< of earlier passes; a climber starts there
  Finding found;  ///< by the pass in hand

  // For a cell, the least that its value may be. For a boundary, what was known at its last pass of each
  // kind, and what it tries while nothing is known.
  double bound = 0, hasty_at = 0, wide_at = 0, fine_at = 0, close_at = 0, first_trial = 0;

  std::array<Contender, most_contenders> contenders;  ///< the lowest first
  std::array<Tube, most_tubes> tubes;

  /// Takes part in the next pass, with these numbers.
  SPHSTAB_HD void aim(const Conditions<double>& at, bool is_precise) {
    // Below this stress, a polynomial that serves all stresses has too few digits left.
    constexpr double least_rough_stress = 5e-4, most_rough_stress = 2e6;
    exact = at;
    rough = {static_cast<float>(at.stress), static_cast<float>(at.rate), static_cast<float>(at.dt), 0};
    const double size = magnitude(at.stress);
    const bool is_extreme =
        ask.needs_roots() && size > 0 && (size < least_rough_stress || size > most_rough_stress);
    activity = is_precise || is_faint || is_extreme || ask.row->needs_precision ? Activity::precise
                                                                                : Activity::rough;
    found = {};
  }

  template <class Real>
  [[nodiscard]] SPHSTAB_HD const Conditions<Real>& conditions() const {
    if constexpr (is_rough<Real>) {
      return rough;
    } else {
      return exact;
    }
  }

  /// A step that restarts in cycles first harms the waves that resonate with those, in many thin shells.
  [[nodiscard]] SPHSTAB_HD bool has_resonances() const {
    return judged == Quantity::step && ask.scheme->cycle() > 1;
  }

  /// The usual error of ω² in single precision.
  [[nodiscard]] SPHSTAB_HD float rough_noise(float stress) const {
    return ask.row->rough_noise.constant + magnitude(stress) * ask.row->rough_noise.slope;
  }

  SPHSTAB_HD void add_contender(const Contender& wave) {
    int place = contender_count;
    for (int i = 0; i < contender_count; ++i) {
      const RoughVec3 apart = contenders[i].k - wave.k;
      if (inner(apart, apart) > 1e-3F * inner(wave.k, wave.k)) continue;
      if (!(wave.value < contenders[i].value)) return;
      place = i;
      break;
    }
    if (place == contender_count && contender_count < most_contenders) ++contender_count;
    for (; place > 0 && wave.value < contenders[place - 1].value; --place) {
      if (place < most_contenders) contenders[place] = contenders[place - 1];
    }
    if (place < most_contenders) contenders[place] = wave;
  }
};

/// A wave that a task asks about.
struct alignas(16) WaveProbe {
  Vec3 k;
  int task;
  int sample;
};

/// Some indices, in the memory of whatever runs the search.
struct List {
  const int* index = nullptr;  ///< null for all from 0
  int count = 0;

  SPHSTAB_HD int operator[](int i) const { return index != nullptr ? index[i] : i; }
};

/// Consecutive tasks of a list that ask alike, and so share the work on a wave.
struct TaskRun {
  static constexpr int longest = 32;

  int first, count;
};

/// The forms of some wavevectors, for the asks of several rows. They lie as [row][key][group][number][lane],
/// and the first number is k².
template <class Real>
struct KeptForms {
  static constexpr int unwanted = -1;

  /// The forms of one row for one key.
  struct Shelf {
    Ask ask;
    int wanted_by = unwanted;  ///< a task, while some of them are to be written
    int ready = 0;             ///< groups
  };

  Real* numbers;
  Shelf* shelves;  ///< [row][key]
  const Vec3* points;
  int point_count;
  int wanted_groups;
  int keys, sides, size, lanes;
  bool is_general;

  [[nodiscard]] SPHSTAB_HD int groups() const { return (point_count - 1) / lanes + 1; }
  [[nodiscard]] SPHSTAB_HD Real* at(int row, int key, int group) const {
    return numbers + ((int64_t{row} * keys + key) * groups() + group) * size * lanes;
  }
  [[nodiscard]] SPHSTAB_HD Shelf& shelf(int row, int key) const { return shelves[row * keys + key]; }

  [[nodiscard]] SPHSTAB_HD bool lacks(int row, int key, int group) const {
    return shelf(row, key).wanted_by != unwanted && shelf(row, key).ready <= group;
  }
  [[nodiscard]] SPHSTAB_HD bool lacks(int row, int group) const {
    for (int key = 0; key < keys; ++key) {
      if (lacks(row, key, group)) return true;
    }
    return false;
  }

  /// Where growth has a definite test, its form also serves the highest frequency.
  [[nodiscard]] SPHSTAB_HD int key_of(const Ask& ask) const {
    const bool has_own_form = ask.frequency && !has_definite_test(*ask.scheme, *ask.row, ask.side);
    const int goal = ask.quantity == Quantity::step_guide ? 4 : (has_own_form ? 3 : ask.polarisation);
    return goal * sides + (ask.row->sides_differ ? ask.side : 0);
  }
};

/// Some tasks' answers at the first `points` of some kept forms.
template <class Real>
struct Scouting {
  KeptForms<Real> forms;
  List tasks;
  const TaskRun* runs;
  int run_count;
  const Conditions<Real>* conditions;  ///< [place in `tasks`]
  int points;
  bool screens;
  Real* answers;  ///< [place in `tasks`][point], in whole groups
  int stride;
};

/// Marks the seeds of some tasks that are below the `ceiling`, and have no more lower neighbours than their
/// task allows.
struct ValleyMarks {
  static constexpr int in_word = 32;

  List tasks;
  const float* heights;  ///< [place in `tasks`][seed]
  int stride;

  float ceiling;
  uint32_t* words;  ///< [place in `tasks`][word], of which the first is not for seeds
  int width;
};

/// Its pointers are into the memory of whatever runs the search.
struct SearchView {
  const SearchSpace* space;
  const SitesView* sites;
  const SearchRow* rows;
  int row_count;
  Finding* findings;  ///< [row][slot]
  Task* tasks;
  const int* open_rows = nullptr;  ///< nonzero for those that are still searched; null for all

  [[nodiscard]] SPHSTAB_HD bool is_open(int row) const { return open_rows == nullptr || open_rows[row] != 0; }

  [[nodiscard]] SPHSTAB_HD Finding& finding(int row, int slot) const {
    return findings[int64_t{row} * space->slots.findings() + slot];
  }

  /// The question of one goal on one side of ℜ = 0.
  [[nodiscard]] SPHSTAB_HD Ask ask_for(int row, int goal, int side, SearchRow::Stepping stepping) const {
    const bool frequency = goal == space->slots.frequency_goal();
    const RowConstants& constants = rows[row].constants;
    return {&rows[row].schemes[stepping],
            &constants,
            &space->criterion,
            static_cast<uint8_t>(constants.sides_differ ? side : compression),
            static_cast<uint8_t>(frequency ? all_modes : goal),
            frequency};
  }

  SPHSTAB_HD void start(Task& task, int row, int slot, int goal, int side,
                        SearchRow::Stepping stepping) const {
    task.ask = ask_for(row, goal, side, stepping);
    task.row = row;
    task.slot = slot;
    task.goal = static_cast<uint8_t>(goal);
    task.side = static_cast<uint8_t>(side);
    task.activity = Activity::idle;
    task.is_faint = false;
    task.may_be_faint = true;
    task.contender_count = 0;
    task.tube_count = 0;
    task.terrain = {};
    task.is_exact = true;
    task.passes = 0;
    task.terrain.walled = !space->periodic || task.ask.polarisation != all_modes;
  }
};

/// Many of a device's threads may do this to one number.
SPHSTAB_HD void raise_to(int& number, int least) {
#ifdef __CUDA_ARCH__
  atomicMax(&number, least);
#else
  number = std::max(number, least);
#endif
}

/// Images of a wave differ by rounding, and the first of them is kept.
SPHSTAB_HD bool is_clearly_below(double value, double known) {
  return known == infinity ? value < known : value < known - 1e-12 * magnitude(known);
}

}  // namespace sphstab
