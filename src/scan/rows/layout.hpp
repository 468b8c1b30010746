// The numbers of one (kernel, h) row of a result. JSON, HDF5 and Python all follow this one description.
#pragma once

#include <string>
#include <vector>

#include "scan/plan/plan.hpp"

namespace sphstab {

struct Field {
  std::string name;               ///< "group.member" for a member of a JSON object
  std::vector<std::string> dims;  ///< within a row
  std::vector<int64_t> shape;
  int64_t offset = 0;             ///< in the row; two fields may share their numbers
  double missing = not_a_number;  ///< what JSON's null stands for

  [[nodiscard]] int64_t size() const;

  /// How many separate runs over k it has in a dispersion's row.
  [[nodiscard]] int64_t runs() const { return dims.empty() ? 0 : (dims[0] == "stress" ? shape[0] : 1); }

  /// The name where there are no groups: "group_member".
  [[nodiscard]] std::string flat_name() const;
};

/// Offsets in a row of a scan. Those of results that `keep` leaves out are negative.
struct ScanPlaces {
  struct End {
    int64_t stress, k, direction, polarisation, longitudinal_share, bracket;
  };
  struct Map {
    int64_t growth, fastest_k;
    int64_t below_rounding = -1;
    std::array<End, 2> end;  ///< lower, upper
  };
  std::array<Map, 3> map;
  int64_t max_frequency, resolution, error_constant, error_slope, time_step, courant, critical_end,
      growth_bound;
  std::array<int64_t, 2> sound_constant, sound_slope;  ///< by side
};

/// Offsets in a row of a dispersion result.
struct DispersionPlaces {
  int64_t omega2, growth, polarisation, c2, c2_slope, damping_rate, damped_frequency, poisson;
  int64_t frequency = -1;
  int64_t k = -1;  ///< only where parameters move the wavevectors
};

class Layout {
 public:
  explicit Layout(const Plan& plan) : Layout(plan, {.segments = plan.samples().segments()}) {}

  /// Of the slice of a dispersion row that a tile covers.
  Layout(const Plan& plan, const Tile& tile);

  [[nodiscard]] const std::vector<Field>& fields() const { return fields_; }
  [[nodiscard]] const Field& field(const std::string& name) const;
  [[nodiscard]] int64_t size() const { return size_; }

  /// The parameters' names as columns or dimensions. One that an array already has gets "parameter_" before
  /// it.
  [[nodiscard]] std::vector<std::string> parameter_names() const;

  /// Whether rows hold numbers that only serve other results, and are not stored.
  [[nodiscard]] bool has_unstored() const { return has_unstored_; }

  /// The four measures of resolution come first, in the order of `Measure`.
  int64_t density = -1;
  ScanPlaces scan{};
  DispersionPlaces dispersion{};

  /// Whether ends are found by bracketing, and so come with their brackets.
  bool bracketed;

  int64_t first_sample;
  int64_t samples;

 private:
  int64_t add(const std::string& name, const std::vector<std::string>& dims = {},
              double missing = not_a_number);
  void add_scan_fields();
  void add_ends(int polarisation);
  void add_dispersion_fields();
  void check_kept_names() const;
  void drop_unkept();

  const Plan& plan_;
  std::vector<Field> fields_;
  std::vector<std::string> all_names_;
  int64_t size_ = 0;
  bool has_unstored_ = false;
};

/// A plan with the layout of its result.
struct Job {
  explicit Job(Config config, Tiling tiling = {}, Pruning pruning = Pruning::on)
      : plan(std::move(config), tiling, pruning), layout(plan) {}

  Plan plan;
  Layout layout;

  /// A tile that covers all samples gives finished rows. Any other gives [row][slot][value, sample]
  /// for a scan, and a slice of each row for a dispersion.
  [[nodiscard]] int64_t payload_size(int64_t tile) const {
    if (!plan.is_scan() && plan.parts() > 1)
      return plan.tile(tile).rows * Layout(plan, plan.tile(tile)).size();
    return plan.tile(tile).rows * (plan.parts() == 1 ? layout.size() : 2 * int64_t{plan.slots().count()});
  }
};

}  // namespace sphstab
