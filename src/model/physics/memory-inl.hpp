// Arrays whose sizes a scheme decides, in borrowed memory. `Stride` interleaves those of a warp's lanes. Like
// pencil-inl.hpp, this file has no include guard and no namespace.

template <class T, int Stride>
struct Strided {
  SPHSTAB_LANEWISE T& operator[](int i) const { return first[static_cast<ptrdiff_t>(i) * Stride]; }
  [[nodiscard]] SPHSTAB_LANEWISE Strided from(int i) const { return {&(*this)[i]}; }

  // The same memory as complex numbers.
  [[nodiscard]] SPHSTAB_LANEWISE ComplexOf<T> at(int i) const { return {(*this)[2 * i], (*this)[2 * i + 1]}; }
  SPHSTAB_LANEWISE void set(int i, const ComplexOf<T>& value) const {
    (*this)[2 * i] = value.re, (*this)[2 * i + 1] = value.im;
  }

  T* first;
};

/// A complex matrix.
template <class T, int Stride>
struct Grid {
  struct Row {
    T* first;
    SPHSTAB_LANEWISE T& operator[](int j) const { return first[j * 2 * Stride]; }
  };

  static constexpr int size(int order) { return 2 * order * order; }

  /// The real parts.
  SPHSTAB_LANEWISE Row operator[](int i) const { return {first + i * order * 2 * Stride}; }

  /// The imaginary parts as a matrix of their own, which is free until the eigenvalues are sought.
  [[nodiscard]] SPHSTAB_LANEWISE Grid imaginary() const { return {first + Stride, order}; }

  [[nodiscard]] SPHSTAB_LANEWISE ComplexOf<T> at(int i, int j) const {
    const T* entry = &(*this)[i][j];
    return {entry[0], entry[Stride]};
  }
  SPHSTAB_LANEWISE void set(int i, int j, const ComplexOf<T>& value) const {
    T* entry = &(*this)[i][j];
    entry[0] = value.re;
    entry[Stride] = value.im;
  }

  T* first;
  int order;
};

/// The memory of one wave, in the parts that `WaveMemory` names.
template <class T, int Stride>
struct Workspace {
  /// `place(part)` gives where each starts.
  template <class Place>
  SPHSTAB_LANEWISE static Workspace at(const Place& place) {
    return {{place(WaveMemory::matrix)}, {place(WaveMemory::vectors)}, {place(WaveMemory::symbols)},
            {place(WaveMemory::form)},   {place(WaveMemory::entries)}, {place(WaveMemory::spare)}};
  }

  SPHSTAB_LANEWISE static Workspace in(T* first, const WaveMemory& sizes) {
    return at([&](int part)
                  SPHSTAB_LAMBDA { return first + static_cast<ptrdiff_t>(sizes.before(part)) * Stride; });
  }

  Strided<T, Stride> matrix, vectors, symbols, form, entries, spare;
};
