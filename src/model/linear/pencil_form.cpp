// Finds D = a aᵀ + ℜ(V + w aᵀ + a wᵀ) in a derived system.
#include <algorithm>

#include "model/linear/structure.hpp"

namespace sphstab {
namespace {

class PencilFinder {
 public:
  explicit PencilFinder(const RowSystem& system)
      : system_(system),
        dim_(system.derivation().system.dim),
        wanted_(channels_of_pencil(dim_, Form::coupled_pencil)),
        values_(wanted_.size()) {}

  PencilForm run() {
    for (int i = 0; i < dim_; ++i) {
      if (!take_diagonal(i)) return {};
    }
    for (int i = 0; i < dim_; ++i) {
      for (int j = 0; j <= i; ++j) {
        if (!take_linear_part(i, j) || !reproduces(i, j)) return {};
      }
    }
    bool is_coupled = false;
    for (int i = 0; i < dim_; ++i)
      is_coupled = is_coupled || (values_[i] + values_[w_at() + i]).snapped().value != 0;
    if (!is_coupled)
      std::erase_if(shares_, [&](const PencilForm::Share& share) { return share.channel >= w_at(); });
    return {is_coupled ? Form::coupled_pencil : Form::pencil, shares_};
  }

 private:
  [[nodiscard]] int w_at() const { return dim_ + triangle(dim_); }
  [[nodiscard]] const DerivedSum& entry(int i, int j) const {
    return system_.derivation().matrices[stiffness_matrix].entries[i * dim_ + j];
  }

  bool add_share(int channel, int symbol, const Rounded& factor) {
    const std::vector<Channel>& sources = system_.derivation().channels;
    const int source = symbol - first_channel;
    if (source < 0 || source >= std::ssize(sources) || sources[source].is_odd != wanted_[channel].is_odd ||
        sources[source].flips != wanted_[channel].flips)
      return false;
    shares_.push_back({channel, source, factor.value});
    values_[channel] = values_[channel] + factor * system_.general_wave().symbol(symbol);
    return true;
  }

  /// Its square gives a, and its products with that give w.
  bool take_diagonal(int i) {
    const DerivedSum& terms = entry(i, i);
    const auto square = std::ranges::find_if(terms, [&](const DerivedTerm& term) {
      return system_.counts(term) && system_.coefficient(term).at_zero.value > 0;
    });
    if (square == terms.end() || square->a != square->b) return false;
    const Rounded own = system_.coefficient(*square).at_zero;
    const double size = std::sqrt(own.value);
    if (!add_share(i, square->a, {size, own.error / size})) return false;
    const Rounded half_inverse{0.5 / size, own.error / (size * own.value)};
    return std::ranges::all_of(terms, [&](const DerivedTerm& term) {
      if (!system_.counts(term) || (term.a != square->a && term.b != square->a)) return true;
      return add_share(w_at() + i, term.a + term.b - square->a,
                       half_inverse * system_.coefficient(term).per_stress);
    });
  }

  bool take_linear_part(int i, int j) {
    return std::ranges::all_of(entry(i, j), [&](const DerivedTerm& term) {
      return !system_.counts(term) || term.a != unit_symbol ||
             add_share(dim_ + packed(i, j), term.b, system_.coefficient(term).per_stress);
    });
  }

  [[nodiscard]] bool reproduces(int i, int j) const {
    const auto [at_zero, per_stress] = system_.general_wave().entry(stiffness_matrix, i, j);
    const Rounded b =
        values_[dim_ + packed(i, j)] + values_[w_at() + i] * values_[j] + values_[i] * values_[w_at() + j];
    return (at_zero + -1.0 * (values_[i] * values_[j])).snapped().value == 0 &&
           (per_stress + -1.0 * b).snapped().value == 0;
  }

  const RowSystem& system_;
  int dim_;
  std::span<const Channel> wanted_;
  std::vector<Rounded> values_;  ///< of the pencil's channels, in the general wave
  std::vector<PencilForm::Share> shares_;
};

}  // namespace

PencilForm pencil_form_of(const RowSystem& system, const WaveSystem& structure) {
  if (!structure.has_rank_one || structure.is_damped ||
      !system.derivation().matrices[rates_matrix].variables.is_second_order)
    return {};
  return PencilFinder(system).run();
}

std::span<const Channel> channels_of_pencil(int dim, Form form) {
  static const std::array<std::vector<Channel>, 3> all = [] {
    std::array<std::vector<Channel>, 3> lists;
    for (int axes = 1; axes <= 3; ++axes) {
      std::vector<Channel>& list = lists.at(axes - 1);
      for (int i = 0; i < axes; ++i) list.push_back({0, true, -1, 1 << i});
      for (int i = 0; i < axes; ++i) {
        for (int j = 0; j <= i; ++j) list.push_back({0, false, -1, (1 << i) ^ (1 << j)});
      }
      for (int i = 0; i < axes; ++i) list.push_back({0, true, -1, 1 << i});
    }
    return lists;
  }();
  return std::span(all.at(dim - 1)).first(dim + triangle(dim) + (form == Form::coupled_pencil ? dim : 0));
}

}  // namespace sphstab
