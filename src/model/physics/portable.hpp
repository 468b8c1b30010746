// Scalar arithmetic under the names that pencil-inl.hpp uses, for host and device code.
#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>

#ifdef __CUDACC__
#define SPHSTAB_HD __host__ __device__ inline
#define SPHSTAB_LANEWISE __host__ __device__ __forceinline__
#define SPHSTAB_OUTLINED __host__ __device__ inline __noinline__
#define SPHSTAB_KERNEL __device__
#else
#define SPHSTAB_KERNEL
#define SPHSTAB_HD inline
#define SPHSTAB_OUTLINED inline
#ifdef SPHSTAB_SANITIZED  // instrumenting the inlined and unrolled code takes a compiler many minutes
#define SPHSTAB_LANEWISE inline
#else
#define SPHSTAB_LANEWISE inline __attribute__((always_inline))
#endif
#endif

// A lambda does not take its function's vector target, so the CPU back end defines this again for each.
#define SPHSTAB_LAMBDA

#ifdef __CUDA_ARCH__
#define SPHSTAB_UNROLL _Pragma("unroll")
#define SPHSTAB_KEEP_ROLLED _Pragma("unroll 1")
#elif defined(__CUDACC__) || defined(SPHSTAB_SANITIZED)
#define SPHSTAB_UNROLL
#define SPHSTAB_KEEP_ROLLED
#else
#define SPHSTAB_UNROLL _Pragma("GCC unroll 24")
#define SPHSTAB_KEEP_ROLLED
#endif

namespace sphstab {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double rounding = std::numeric_limits<double>::epsilon();
constexpr double pi = 3.141592653589793;

/// Keeps divisions defined. Its square is a normal number.
constexpr double tiny = 1e-140;

// Compilers are told not to fuse on their own, so a value never depends on where it was inlined.
SPHSTAB_LANEWISE double mul_add(double a, double b, double c) {
#ifdef __CUDA_ARCH__
  return fma(a, b, c);
#else
  return a * b + c;
#endif
}
SPHSTAB_LANEWISE double root(double x) { return std::sqrt(x); }
SPHSTAB_LANEWISE double magnitude(double x) { return std::fabs(x); }
SPHSTAB_LANEWISE double lesser(double a, double b) { return b < a ? b : a; }
SPHSTAB_LANEWISE double greater(double a, double b) { return a < b ? b : a; }
SPHSTAB_LANEWISE double if_below(double a, double b, double yes, double no) { return a < b ? yes : no; }

SPHSTAB_LANEWISE bool any_below(double a, double b) { return a < b; }
SPHSTAB_LANEWISE bool positive(double x) { return x > 0; }
SPHSTAB_LANEWISE bool both(bool a, bool b) { return a && b; }
SPHSTAB_LANEWISE double where(bool holds, double yes, double no) { return holds ? yes : no; }

/// The type of one lane of T, which is a number or a SIMD pack.
template <class T>
struct LaneType {
  using Type = typename T::Scalar;
};
template <std::floating_point T>
struct LaneType<T> {
  using Type = T;
};
template <class T>
using ScalarOf = typename LaneType<T>::Type;

/// Single precision is *rough*: it steers searches and rules waves out, and never gives a result.
template <class T>
constexpr bool is_rough = std::same_as<ScalarOf<T>, float>;

template <class T>
constexpr double rounding_in = std::numeric_limits<ScalarOf<T>>::epsilon();
template <class T>
constexpr double tiny_in = is_rough<T> ? 1e-18 : tiny;

template <std::floating_point T>
SPHSTAB_LANEWISE void store(T value, T* to) {
  *to = value;
}

// The same in single precision, where a host fuses as a device does, so that their searches go the same way.
// As templates they take no call that mixes types.
template <std::same_as<float> F>
SPHSTAB_LANEWISE F mul_add(F a, F b, F c) {
#ifdef __CUDA_ARCH__
  return fmaf(a, b, c);
#else
  return static_cast<F>(double{a} * b + c);
#endif
}
template <std::same_as<float> F>
SPHSTAB_LANEWISE F root(F x) {
  return std::sqrt(x);
}
template <std::same_as<float> F>
SPHSTAB_LANEWISE F magnitude(F x) {
  return std::fabs(x);
}
template <std::same_as<float> F>
SPHSTAB_LANEWISE F lesser(F a, F b) {
  return b < a ? b : a;
}
template <std::same_as<float> F>
SPHSTAB_LANEWISE F greater(F a, F b) {
  return a < b ? b : a;
}
template <std::same_as<float> F>
SPHSTAB_LANEWISE F if_below(F a, F b, F yes, F no) {
  return a < b ? yes : no;
}

template <std::same_as<float> F>
SPHSTAB_LANEWISE bool any_below(F a, F b) {
  return a < b;
}
template <std::same_as<float> F>
SPHSTAB_LANEWISE bool positive(F x) {
  return x > 0;
}
template <std::same_as<float> F>
SPHSTAB_LANEWISE F where(bool holds, F yes, F no) {
  return holds ? yes : no;
}

template <int N>
inline constexpr double inverse_factorial = inverse_factorial<N - 1> / N;
template <>
inline constexpr double inverse_factorial<0> = 1;

/// Entries of a symmetric n × n matrix.
SPHSTAB_LANEWISE constexpr int triangle(int n) { return n * (n + 1) / 2; }

/// The same for a loop that is to be unrolled, whose condition may hold no call.
template <int N>
constexpr int triangle_of = triangle(N);

/// Place of entry (i, j) in the lower triangle stored by rows, so that leading blocks come first.
SPHSTAB_LANEWISE constexpr int packed(int i, int j) { return i < j ? triangle(j) + i : triangle(i) + j; }

}  // namespace sphstab
