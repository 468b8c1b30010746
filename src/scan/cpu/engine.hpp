// A thread and its vector lanes, as an engine of search/prober.hpp. It takes one row at a time.
#pragma once

#include <bit>
#include <tuple>

#include "scan/search/task.hpp"
#include "support/aligned.hpp"

namespace sphstab {

class CpuEngine {
 public:
  static constexpr int most_lanes = 16;

  /// So that their forms, and the answers about them, stay in the second-level cache.
  static constexpr int most_points = 1024;
  static int most_answers() { return 1 << 16; }

  template <class T>
  class Array {
   public:
    explicit Array(CpuEngine& /*engine*/) {}

    T* sized(int64_t count) {
      const size_t numbers = static_cast<size_t>(count) * sizeof(T) / sizeof(double) + 1;
      if (numbers > numbers_.size()) numbers_.reserve(numbers + numbers / 2);
      return data();
    }
    T* data() { return reinterpret_cast<T*>(numbers_.data()); }

   private:
    AlignedArray numbers_;
  };

  CpuEngine();

  void take_row(const Scheme& scheme, const RowsOverview& row) {
    sizes_ = {WaveMemory(scheme, false, row.mirror_numbers), WaveMemory(scheme, true, row.mirror_numbers)};
    memory_.reserve(size_t{8} * std::max(sizes_[0].total(), sizes_[1].total()));
  }

  template <class Function>
  static void each(int count, const Function& function) {
    for (int i = 0; i < count; ++i) function(i);
  }

  template <class Test>
  static List select(int count, const Test& test, Array<int>& array) {
    int* chosen = array.sized(count);
    int passed = 0;
    for (int i = 0; i < count; ++i) {
      if (test(i)) chosen[passed++] = i;
    }
    return {chosen, passed};
  }

  template <class Test>
  static List select(int rows, int columns, const Test& test, Array<int>& array) {
    int* chosen = array.sized(int64_t{rows} * columns);
    int count = 0;
    for (int row = 0; row < rows; ++row) {
      for (int column = 0; column < columns; ++column) {
        if (test(row, column)) chosen[count++] = row * columns + column;
      }
    }
    return {chosen, count};
  }

  static List list_marks(const uint32_t* words, int count, Array<int>& array) {
    int* chosen = array.sized(int64_t{count} * ValleyMarks::in_word);
    int passed = 0;
    for (int word = 0; word < count; ++word) {
      for (uint32_t bits = words[word]; bits != 0; bits &= bits - 1)
        chosen[passed++] = word * ValleyMarks::in_word + std::countr_zero(bits);
    }
    return {chosen, passed};
  }

  void mark_valleys(const SearchView& view, const ValleyMarks& marks) const {
    std::get<MarkValleys>(kernels_)(view, marks);
  }

  template <class Real>
  [[nodiscard]] int lanes() const {
    return kernels<Real>().lanes;
  }

  template <class Real>
  List select_unanswered(const Real* values, int count, Array<int>& array) const {
    int* chosen = array.sized(count);
    return {chosen, kernels<Real>().list_unanswered(values, count, chosen)};
  }

  template <class Real, bool General>
  void answer(const SearchView& view, const WaveProbe* probes, List list, double* answers) {
    kernels<Real>().answer(view, probes, list, answers, General, memory_for(General));
  }

  template <class Real>
  void write_forms(const SearchView& view, List rows, const KeptForms<Real>& forms) {
    kernels<Real>().write_forms(view, rows, forms, memory_for(forms.is_general));
  }

  template <class Real>
  void scout(const SearchView& view, const Scouting<Real>& scouting) {
    kernels<Real>().scout(view, scouting, memory_for(scouting.forms.is_general));
  }

  /// For the waves of one pack.
  struct Memory {
    double* first;
    const WaveMemory* sizes;
  };

  /// The vector code of one target, in one precision.
  template <class Real>
  struct Kernels {
    int lanes;
    int (*list_unanswered)(const Real*, int, int*);
    void (*answer)(const SearchView&, const WaveProbe*, List, double*, bool, Memory);
    void (*write_forms)(const SearchView&, List, const KeptForms<Real>&, Memory);
    void (*scout)(const SearchView&, const Scouting<Real>&, Memory);
  };
  using MarkValleys = void (*)(const SearchView&, const ValleyMarks&);
  using AllKernels = std::tuple<Kernels<float>, Kernels<double>, MarkValleys>;

 private:
  template <class Real>
  [[nodiscard]] const Kernels<Real>& kernels() const {
    return std::get<Kernels<Real>>(kernels_);
  }
  Memory memory_for(bool is_general) { return {memory_.data(), &sizes_[is_general ? 1 : 0]}; }

  AllKernels kernels_;
  std::array<WaveMemory, 2> sizes_;
  AlignedArray memory_;
};

}  // namespace sphstab
