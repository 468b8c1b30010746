// The small matrix product that every stage of the lattice sums is. Included once for each target.
#if defined(SPHSTAB_CPU_PRODUCT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPHSTAB_CPU_PRODUCT_INL
#undef SPHSTAB_CPU_PRODUCT_INL
#else
#define SPHSTAB_CPU_PRODUCT_INL
#endif

#include <algorithm>

#include "cpu/pack-inl.hpp"
#include "cpu/sweep.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

constexpr int registers = HWY_TARGET == HWY_AVX3 ? 32 : 16;

/// Without this, GCC loads a value again for each multiply-add, and the loads become the limit.
HWY_INLINE void hold_in_register([[maybe_unused]] Pack& pack) {
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  asm("" : "+v"(pack.raw.raw));
#endif
}

/// out(row, column) = Σ factors(row, term) table(term, column), added in the order of the terms however the
/// work is cut. `Adjacent` rows of factors follow each other in memory, which saves index registers.
template <bool Adjacent>
struct Product {
  struct Factors {
    const double* first;
    ptrdiff_t term_step;
    ptrdiff_t row_step = 1;
  };
  struct Table {
    const double* first;
    ptrdiff_t term_step;
    int terms;
  };
  struct Out {
    double* first;
    ptrdiff_t row_step;
    ptrdiff_t cell_step = cell;
  };

  Factors factors;
  Table table;
  Out out;

  /// Rounds `columns` up to whole vectors.
  HWY_INLINE void run(int rows, int columns) {
    while (rows > 0) {
      const int taken = take_rows(rows, columns);
      rows -= taken;
      factors.first += taken * factors.row_step;
      out.first += taken * out.row_step;
    }
  }

 private:
  [[nodiscard]] HWY_INLINE int take_rows(int rows, int columns) const {
    if constexpr (registers > 16) {
      constexpr int most = Adjacent ? 9 : 8;
      if (rows == most || rows >= most + 3) return whole_rows<most>(columns);
      if (rows == 6 || rows >= 8) return whole_rows<6>(columns);
      if (rows == 5) return whole_rows<5>(columns);
    }
    if (rows >= 4 && rows != 5 && rows % 3 != 0) return whole_rows<4>(columns);
    if (rows >= 3) return whole_rows<3>(columns);
    return rows == 2 ? whole_rows<2>(columns) : whole_rows<1>(columns);
  }

  /// Takes as many vectors at once as the registers hold.
  template <int Rows>
  HWY_NOINLINE int whole_rows(int columns) const {
    constexpr int widest = std::min(8, (registers - 1) / (Rows + 1));
    const Product local = *this;  // so that the stores cannot alias it
    int first = 0;
    for (; columns - first > widest * lanes; first += widest * lanes) local.block<Rows, widest>(first);
    local.last_block<Rows, widest>(first, (columns - first + lanes - 1) / lanes);
    return Rows;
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
      entry[v] = Pack::load(entries + v * lanes);
      if constexpr (Rows > 1) hold_in_register(entry[v]);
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
      const auto column = static_cast<unsigned>(first + v * lanes);
      double* to = out.first + (Adjacent ? column : column / cell * out.cell_step + column % cell);
      SPHSTAB_UNROLL for (int i = 0; i < Rows; ++i, to += out.row_step) sums[i * Vectors + v].store(to);
    }
  }
};

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
