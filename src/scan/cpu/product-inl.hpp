// The small matrix product that every stage of the lattice sums is. Included once for each target.
#if defined(SPHSTAB_CPU_PRODUCT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPHSTAB_CPU_PRODUCT_INL
#undef SPHSTAB_CPU_PRODUCT_INL
#else
#define SPHSTAB_CPU_PRODUCT_INL
#endif

#include <algorithm>

#include "scan/cpu/pack-inl.hpp"
#include "scan/cpu/sweep.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

constexpr int registers = HWY_TARGET == HWY_AVX3 ? 32 : 16;

/// Without this, GCC loads a value again for each multiply-add, and the loads become the limit.
HWY_INLINE Pack held_in_register(const double* from) {
  auto value = hn::LoadU(Tag(), from);
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  auto raw = value.raw;
  asm("" : "+v"(raw));
  value.raw = raw;
#endif
  return Pack(value);
}

struct ProductTable {
  const double* first;
  ptrdiff_t term_step;
  int terms;

  [[nodiscard]] HWY_INLINE ProductTable from(int column) const { return {first + column, term_step, terms}; }
};

/// out(row, column) = Σ factors(row, term) table(term, column), added in the order of the terms however the
/// work is cut. `Adjacent` rows of factors follow each other in memory, which saves index registers.
template <bool Adjacent>
struct Product {
  struct Factors {
    const double* first;
    ptrdiff_t term_step;
    ptrdiff_t row_step = 1;
  };
  struct Out {
    double* first;
    ptrdiff_t row_step;
    ptrdiff_t cell_step = cell;
  };

  Factors factors;
  ProductTable table;
  Out out;

  /// Rounds `columns` up to whole vectors.
  HWY_INLINE void run(int rows, int columns) {
    for (; fits(usual_rows, rows); rows -= usual_rows) {
      whole_rows<usual_rows>(columns);
      skip(usual_rows);
    }
    if (rows > 0) other_rows(rows, columns);
  }

 private:
  /// These divide the nine channels of 3-D and the eight runs of a band. Their code is inlined, since
  /// a product can be as short as its call.
  static constexpr int usual_rows = registers > 16 ? (Adjacent ? 9 : 8) : (Adjacent ? 3 : 4);

  /// Whether to take so many of the rows next. A remainder of one or two would be bound by its loads.
  static constexpr bool fits(int taken, int rows) {
    return rows == taken || rows - taken >= std::min(taken - 1, 3);
  }

  HWY_INLINE void skip(int rows) {
    factors.first += rows * factors.row_step;
    out.first += rows * out.row_step;
  }

  template <int Rows = (registers > 16 ? 6 : 4)>
  HWY_INLINE void other_rows(int rows, int columns) {
    for (; fits(Rows, rows); rows -= Rows) {
      outlined_rows<Rows>(*this, columns);
      skip(Rows);
    }
    if constexpr (Rows > 1) {
      if (rows > 0) other_rows<Rows - 1>(rows, columns);
    }
  }

  template <int Rows>
  static HWY_NOINLINE void outlined_rows(const Product product, int columns) {
    product.whole_rows<Rows>(columns);
  }

  /// Takes as many vectors at once as the registers hold.
  template <int Rows>
  HWY_INLINE void whole_rows(int columns) const {
    constexpr int widest = std::min(8, (registers - 1) / (Rows + 1));
    int first = 0;
    for (; columns - first > widest * lanes; first += widest * lanes) block<Rows, widest>(first);
    last_block<Rows, widest>(first, (columns - first + lanes - 1) / lanes);
  }

  template <int Rows, int Vectors>
  HWY_INLINE void last_block(int first, int vectors) const {
    if (vectors == Vectors) return block<Rows, Vectors>(first);
    if constexpr (Vectors > 1) last_block<Rows, Vectors - 1>(first, vectors);
  }

  template <bool First, int Rows, int Vectors>
  HWY_INLINE void add_term(const double* factor, const double* entries, Pack* sums) const {
    std::array<Pack, Vectors> entry;
    SPHSTAB_UNROLL for (ptrdiff_t v = 0; v < Vectors; ++v) {
      entry[v] = Rows > 1 ? held_in_register(entries + v * lanes) : Pack::load(entries + v * lanes);
    }
    SPHSTAB_UNROLL for (ptrdiff_t i = 0; i < Rows; ++i) {
      const Pack weight(factor[Adjacent ? i : i * factors.row_step]);
      SPHSTAB_UNROLL for (int v = 0; v < Vectors; ++v) {
        Pack& sum = sums[i * Vectors + v];
        sum = First ? weight * entry[v] : mul_add(weight, entry[v], sum);
      }
    }
  }

  template <int Rows, int Vectors>
  HWY_INLINE void block(int first) const {
    std::array<Pack, size_t{Rows} * Vectors> sums;
    const double* entries = table.first + first;
    const double* factor = factors.first;
    const double* const last = factor + (table.terms - 1) * factors.term_step;
    add_term<true, Rows, Vectors>(factor, entries, sums.data());
    while (factor != last) {
      factor += factors.term_step;
      entries += table.term_step;
      add_term<false, Rows, Vectors>(factor, entries, sums.data());
    }
    SPHSTAB_UNROLL for (int v = 0; v < Vectors; ++v) {
      // Rounding changes nothing, but tells the compiler that the column starts a vector.
      const auto column = static_cast<unsigned>(first + v * lanes) / lanes * lanes;
      double* to = out.first + (Adjacent ? column : column / cell * out.cell_step + column % cell);
      SPHSTAB_UNROLL for (int i = 0; i < Rows; ++i, to += out.row_step) sums[i * Vectors + v].store(to);
    }
  }
};

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
