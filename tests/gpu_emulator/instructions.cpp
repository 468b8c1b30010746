// What each PTX instruction does. One that is not here, or has a modifier that is not, is refused.
#include <algorithm>
#include <cfenv>
#include <cmath>
#include <cstring>
#include <limits>
#include <sstream>

#include "emulator.hpp"

namespace emulator {
namespace {

template <class T>
using Bits = std::conditional_t<sizeof(T) == 8, uint64_t, uint32_t>;

template <class T>
T as(uint64_t bits) {
  if constexpr (std::is_floating_point_v<T>)
    return std::bit_cast<T>(static_cast<Bits<T>>(bits));
  else
    return static_cast<T>(bits);
}

/// Signed integers are extended, as a load or a conversion into a wider register needs.
template <class T>
uint64_t bits_of(T value) {
  if constexpr (std::is_floating_point_v<T>)
    return std::bit_cast<Bits<T>>(value);
  else
    return static_cast<uint64_t>(value);
}

template <class T>
constexpr unsigned width = 8 * sizeof(T);

void blend(Mask& old, Mask fresh, Mask lanes) { old = (old & ~lanes) | (fresh & lanes); }

Mask truth(const Warp& warp, int reg) { return static_cast<Mask>(warp.value[reg].lane[0]); }

void set_truth(Warp& warp, int reg, Mask value, Mask unset, Mask lanes) {
  warp.value[reg].lane[0] = (truth(warp, reg) & ~lanes) | (value & lanes);
  blend(warp.unset[reg], unset, lanes);
}

template <class T>
T flushed(T x) {
  if constexpr (std::is_same_v<T, float>)
    return std::fpclassify(x) == FP_SUBNORMAL ? std::copysign(0.0F, x) : x;
  else
    return x;
}

/// With a directed rounding, or with subnormals flushed.
template <class R, class Function, class... A>
[[gnu::noinline]] R specially(const Instruction& in, A... a) {
  std::fesetround(in.variant);
  const auto input = [&]<class T>(T x) {
    const volatile T held = in.ftz ? flushed(x) : x;  // so that the work is not moved before the mode is set
    return T{held};
  };
  const volatile R result = Function{}(input(a)...);
  std::fesetround(FE_TONEAREST);
  return in.ftz ? flushed<R>(result) : result;
}

/// operand 0 = Function(operand 1, ...), in each lane.
template <class R, class Function, class... A>
void lanewise(Warp& warp, const Instruction& in, Mask lanes) {
  [&]<size_t... I>(std::index_sequence<I...>) {
    const std::array<const uint64_t*, sizeof...(A)> from = {warp.value[in.operand[I + 1]].lane.data()...};
    const Mask unset = (warp.unset[in.operand[I + 1]] | ...);
    if constexpr (std::is_same_v<R, bool>) {
      Mask holds = 0;
      for_lanes(lanes, [&](int i) { holds |= Mask{Function{}(as<A>(from[I][i])...)} << i; });
      set_truth(warp, in.operand[0], holds, unset, lanes);
    } else {
      uint64_t* to = warp.value[in.operand[0]].lane.data();
      if (in.variant != FE_TONEAREST || in.ftz) {
        for_lanes(lanes, [&](int i) { to[i] = bits_of(specially<R, Function>(in, as<A>(from[I][i])...)); });
      } else {
        for_lanes(lanes, [&](int i) { to[i] = bits_of<R>(Function{}(as<A>(from[I][i])...)); });
      }
      blend(warp.unset[in.operand[0]], unset, lanes);
    }
  }
  (std::index_sequence_for<A...>{});
}

template <class R, class... A, class Function>
Action each(Function) {
  return lanewise<R, Function, A...>;
}

/// A quotient by zero is unspecified, so it counts as uninitialised.
template <class T, bool Remainder>
void divide(Warp& warp, const Instruction& in, Mask lanes) {
  Mask by_zero = 0;
  for_lanes(lanes, [&](int i) { by_zero |= Mask{as<T>(warp.value[in.operand[2]].lane[i]) == 0} << i; });
  each<T, T, T>([](T a, T b) -> T {
    if (b == 0 || (std::is_signed_v<T> && b == T(-1))) return Remainder ? 0 : 0 - bits_of(a);
    return Remainder ? a % b : a / b;
  })(warp, in, lanes);
  warp.unset[in.operand[0]] |= by_zero;
}

void select(Warp& warp, const Instruction& in, Mask lanes) {
  const auto [to, yes, no, test, e, f] = in.operand;
  const Mask holds = truth(warp, test);
  uint64_t* out = warp.value[to].lane.data();
  const uint64_t *a = warp.value[yes].lane.data(), *b = warp.value[no].lane.data();
  for_lanes(lanes, [&](int i) { out[i] = (holds >> i & 1) != 0 ? a[i] : b[i]; });
  blend(warp.unset[to], warp.unset[test] | (holds & warp.unset[yes]) | (~holds & warp.unset[no]), lanes);
}

template <char Operator>
void logic(Warp& warp, const Instruction& in, Mask lanes) {
  const Mask a = truth(warp, in.operand[1]), b = truth(warp, in.operand[2]);
  const Mask open_a = warp.unset[in.operand[1]], open_b = warp.unset[in.operand[2]], open = open_a | open_b;
  if (Operator == '&') set_truth(warp, in.operand[0], a & b, open & (open_a | a) & (open_b | b), lanes);
  if (Operator == '|') set_truth(warp, in.operand[0], a | b, open & (open_a | ~a) & (open_b | ~b), lanes);
  if (Operator == '^') set_truth(warp, in.operand[0], a ^ b, open, lanes);
  if (Operator == '=' || Operator == '!')
    set_truth(warp, in.operand[0], Operator == '=' ? a : ~a, open_a, lanes);
}

template <class Half>
void unpack(Warp& warp, const Instruction& in, Mask lanes) {
  for (int half = 0; half < 2; ++half) {
    uint64_t* to = warp.value[in.operand[half]].lane.data();
    const uint64_t* from = warp.value[in.operand[2]].lane.data();
    for_lanes(lanes, [&](int i) { to[i] = static_cast<Half>(from[i] >> 8 * sizeof(Half) * half); });
    blend(warp.unset[in.operand[half]], warp.unset[in.operand[2]], lanes);
  }
}

template <class Half>
Action moving_halves(bool unpacks) {
  if (unpacks) return unpack<Half>;
  return each<uint64_t, Half, Half>(
      [](uint64_t low, uint64_t high) { return low | high << 8 * sizeof(Half); });
}

/// An address that was in another window stays outside this one, so using it is a fault.
template <bool ToGeneric>
void convert_address(Warp& warp, const Instruction& in, Mask lanes) {
  const uint64_t shift = in.space == Space::global ? 0 : (ToGeneric ? window(in.space) : -window(in.space));
  uint64_t* to = warp.value[in.operand[0]].lane.data();
  const uint64_t* from = warp.value[in.operand[1]].lane.data();
  for_lanes(lanes, [&](int i) { to[i] = from[i] + shift; });
  blend(warp.unset[in.operand[0]], warp.unset[in.operand[1]], lanes);
}

// ---- Memory

/// A compiler may copy a struct's flags together with the padding after them, so up to three set bytes before
/// unset ones count as a value.
template <class T>
bool is_unset(const Origin* origin) {
  const Origin* end = origin + sizeof(T);
  const Origin* gap = std::find(origin, end, nobody);
  const bool is_padded = gap != origin && gap - origin < 4 && std::count(gap, end, nobody) == end - gap;
  return gap != end && !is_padded;
}

template <class T>
T fetch(const uint8_t* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <class T>
void load(Warp& warp, const Instruction& in, Mask lanes) {
  std::array<Place, 32> places;
  const bool one = locate(warp, in, in.operand[in.variant], lanes, in.variant * sizeof(T), Use::read, places);
  for (int part = 0; part < in.variant; ++part) {
    uint64_t* to = warp.value[in.operand[part]].lane.data();
    Mask unset = 0;
    for_lanes(one ? lanes & -lanes : lanes, [&](int i) {
      to[i] = bits_of(fetch<T>(places[i].bytes + part * sizeof(T)));
      unset |= Mask{is_unset<T>(places[i].origin + part * sizeof(T))} << i;
    });
    if (one) for_lanes(lanes, [to, value = to[std::countr_zero(lanes)]](int i) { to[i] = value; });
    blend(warp.unset[in.operand[part]], one && unset != 0 ? everyone : unset, lanes);
  }
}

template <class T>
void store(Warp& warp, const Instruction& in, Mask lanes) {
  std::array<Place, 32> places;
  locate(warp, in, in.operand[0], lanes, in.variant * sizeof(T), Use::write, places);
  const bool is_result =
      in.space == Space::global ||
      warp.value[in.operand[0]].lane[std::countr_zero(lanes)] >> 60 == uint64_t(Space::global);
  for (int part = 0; part < in.variant; ++part) {
    const int from = in.operand[part + 1];
    if (is_result) warp.require_set(in, from, lanes, "a value stored in global memory");
    for_lanes(lanes, [&](int i) {
      std::memcpy(places[i].bytes + part * sizeof(T), &warp.value[from].lane[i], sizeof(T));
      std::memset(places[i].origin + part * sizeof(T), (warp.unset[from] >> i & 1) != 0 ? nobody : device,
                  sizeof(T));
    });
  }
}

template <class T, class Function>
void atomic(Warp& warp, const Instruction& in, Mask lanes) {
  std::array<Place, 32> places;
  locate(warp, in, in.operand[1], lanes, sizeof(T), Use::atomic, places);
  warp.require_set(in, in.operand[2], lanes, "an atomic");
  for_lanes(lanes, [&](int i) {
    if (is_unset<T>(places[i].origin)) warp.fault(in, 1U << i, "an atomic depends on an uninitialised value");
    const T old = fetch<T>(places[i].bytes),
            fresh = Function{}(old, as<T>(warp.value[in.operand[2]].lane[i]));
    std::memcpy(places[i].bytes, &fresh, sizeof fresh);
    std::memset(places[i].origin, device, sizeof fresh);
    warp.value[in.operand[0]].lane[i] = bits_of(old);
  });
  warp.unset[in.operand[0]] &= ~lanes;
}

/// Copies an argument or a result between two frames. It is the reader's own instruction, and not PTX.
void pass(Warp& warp, const Instruction& in, Mask lanes) {
  const auto number = [&](int i) { return warp.value[in.operand[i]].lane[0]; };
  for_lanes(lanes, [&](int i) {
    const size_t frame = size_t(i) * warp.launch->kernel->frame_bytes;
    std::memcpy(&warp.stack[frame + number(0)], &warp.stack[frame + number(1)], number(2));
    std::memcpy(&warp.stack_origin[frame + number(0)], &warp.stack_origin[frame + number(1)], number(2));
  });
}

// ---- Collectives, which are called once all their lanes have come

enum class Shuffle { up, down, bfly, idx };

template <Shuffle Mode>
void shuffle(Warp& warp, const Instruction& in, Mask lanes) {
  const int* rest = &in.operand[in.operands - 4];
  warp.require_set(in, rest[1], lanes, "a shuffle's lane");
  const Register from = warp.value[rest[0]];
  Mask within = 0, unset = 0;
  for_lanes(lanes, [&](int i) {
    const int b = warp.value[rest[1]].lane[i] & 31, c = as<int>(warp.value[rest[2]].lane[i]);
    const int segment = c >> 8 & 31, last = (i & segment) | (c & 31 & ~segment);
    int j = Mode == Shuffle::up ? i - b : (Mode == Shuffle::down ? i + b : i ^ b);
    if (Mode == Shuffle::idx) j = (i & segment) | (b & ~segment);
    const bool valid = Mode == Shuffle::up ? j >= last : j <= last;
    if (!valid) j = i;
    within |= Mask{valid} << i;
    unset |= ((warp.unset[rest[0]] | ~lanes) >> j & 1) << i;
    warp.value[in.operand[0]].lane[i] = from.lane[j];
  });
  blend(warp.unset[in.operand[0]], unset, lanes);
  if (in.operands == 6) set_truth(warp, in.operand[1], within, 0, lanes);
}

template <char Mode>
void vote(Warp& warp, const Instruction& in, Mask lanes) {
  warp.require_set(in, in.operand[1], lanes, "a vote");
  const Mask ayes = truth(warp, in.operand[1]) & lanes;
  if (Mode != 'b')
    return set_truth(warp, in.operand[0], (Mode == '&' ? ayes == lanes : ayes != 0) ? everyone : 0, 0, lanes);
  for_lanes(lanes, [&](int i) { warp.value[in.operand[0]].lane[i] = ayes; });
  warp.unset[in.operand[0]] &= ~lanes;
}

template <class T, class Function>
void reduce(Warp& warp, const Instruction& in, Mask lanes) {
  warp.require_set(in, in.operand[1], lanes, "a reduction");
  const auto& from = warp.value[in.operand[1]].lane;
  T total = as<T>(from[std::countr_zero(lanes)]);
  for_lanes(lanes & (lanes - 1), [&](int i) { total = Function{}(total, as<T>(from[i])); });
  for_lanes(lanes, [&](int i) { warp.value[in.operand[0]].lane[i] = bits_of(total); });
  warp.unset[in.operand[0]] &= ~lanes;
}

/// Of the collectives, only this orders memory.
void synchronise(Warp& warp, const Instruction&, Mask lanes) {
  ++now;
  if (lanes == warp.alive) return void(warp.met = now);
  for_lanes(lanes, [&](int i) { for_lanes(lanes, [&](int j) { warp.pair_met[i][j] = now; }); });
}

// ---- Decoding

template <class Choose>
Action with_type(const std::string& name, const Choose& choose) {
  if (name == "f32") return choose(float{});
  if (name == "f64") return choose(double{});
  if (name == "s8") return choose(int8_t{});
  if (name == "s16") return choose(int16_t{});
  if (name == "s32") return choose(int32_t{});
  if (name == "s64") return choose(int64_t{});
  if (name == "u8" || name == "b8") return choose(uint8_t{});
  if (name == "u16" || name == "b16") return choose(uint16_t{});
  if (name == "u32" || name == "b32") return choose(uint32_t{});
  if (name == "u64" || name == "b64") return choose(uint64_t{});
  return nullptr;
}

/// The operations that plain instructions, atomics and reductions share.
template <class T, class Choose>
Action with_combiner(const std::string& name, const Choose& choose) {
  if (name == "add") return choose([](T a, T b) -> T { return bits_of(a) + bits_of(b); });
  if (name == "min") return choose([](T a, T b) { return std::min(a, b); });
  if (name == "max") return choose([](T a, T b) { return std::max(a, b); });
  if (name == "and") return choose([](T a, T b) -> T { return a & b; });
  if (name == "or") return choose([](T a, T b) -> T { return a | b; });
  if (name == "xor") return choose([](T a, T b) -> T { return a ^ b; });
  return nullptr;
}

template <class T>
Action comparison(const std::string& name) {
  if (name == "eq") return each<bool, T, T>([](T a, T b) { return a == b; });
  if (name == "ne") return each<bool, T, T>([](T a, T b) { return a < b || a > b; });
  if (name == "lt") return each<bool, T, T>([](T a, T b) { return a < b; });
  if (name == "le") return each<bool, T, T>([](T a, T b) { return a <= b; });
  if (name == "gt") return each<bool, T, T>([](T a, T b) { return a > b; });
  if (name == "ge") return each<bool, T, T>([](T a, T b) { return a >= b; });
  if constexpr (std::is_floating_point_v<T>) {
    if (name == "equ") return each<bool, T, T>([](T a, T b) { return !(a < b || a > b); });
    if (name == "neu") return each<bool, T, T>([](T a, T b) { return a != b; });
    if (name == "ltu") return each<bool, T, T>([](T a, T b) { return !(a >= b); });
    if (name == "leu") return each<bool, T, T>([](T a, T b) { return !(a > b); });
    if (name == "gtu") return each<bool, T, T>([](T a, T b) { return !(a <= b); });
    if (name == "geu") return each<bool, T, T>([](T a, T b) { return !(a < b); });
    if (name == "nan") return each<bool, T, T>([](T a, T b) { return std::isunordered(a, b); });
    if (name == "num") return each<bool, T, T>([](T a, T b) { return !std::isunordered(a, b); });
  }
  return nullptr;
}

/// ptxas may fuse an operation that names no rounding, so its result cannot be known and it is refused.
template <class T>
Action on_reals(const std::string& name, bool rounded) {
  if (name == "abs") return each<T, T>([](T a) { return std::fabs(a); });
  if (name == "neg") return each<T, T>([](T a) { return -a; });
  if (name == "min")
    return each<T, T, T>(
        [](T a, T b) { return std::isnan(b) || a < b || (a == b && std::signbit(a)) ? a : b; });
  if (name == "max")
    return each<T, T, T>(
        [](T a, T b) { return std::isnan(b) || a > b || (a == b && std::signbit(b)) ? a : b; });
  if (!rounded) return nullptr;
  if (name == "add") return each<T, T, T>([](T a, T b) { return a + b; });
  if (name == "sub") return each<T, T, T>([](T a, T b) { return a - b; });
  if (name == "mul") return each<T, T, T>([](T a, T b) { return a * b; });
  if (name == "div") return each<T, T, T>([](T a, T b) { return a / b; });
  if (name == "fma") return each<T, T, T, T>([](T a, T b, T c) { return std::fma(a, b, c); });
  if (name == "rcp") return each<T, T>([](T a) { return 1 / a; });
  if (name == "sqrt") return each<T, T>([](T a) { return std::sqrt(a); });
  return nullptr;
}

template <class T>
Action on_integers(const std::string& name) {
  using Wide = std::conditional_t<std::is_signed_v<T>, int64_t, uint64_t>;
  using Widest = std::conditional_t<std::is_signed_v<T>, __int128, unsigned __int128>;
  if (name == "sub") return each<T, T, T>([](T a, T b) { return bits_of(a) - bits_of(b); });
  if (name == "neg") return each<T, T>([](T a) { return 0 - bits_of(a); });
  if (name == "abs") return each<T, T>([](T a) { return Wide(a) > 0 ? bits_of(a) : 0 - bits_of(a); });
  if (name == "not") return each<T, T>([](T a) { return ~a; });
  if (name == "mul.lo") return each<T, T, T>([](T a, T b) { return bits_of(a) * bits_of(b); });
  if (name == "mul.hi") return each<T, T, T>([](T a, T b) { return Widest{a} * b >> width<T>; });
  if (name == "mul.wide") return each<Wide, T, T>([](T a, T b) { return bits_of(a) * bits_of(b); });
  if (name == "mad.lo")
    return each<T, T, T, T>([](T a, T b, T c) { return bits_of(a) * bits_of(b) + bits_of(c); });
  if (name == "div") return divide<T, false>;
  if (name == "rem") return divide<T, true>;
  if (name == "shl")
    return each<T, T, uint32_t>([](T a, uint32_t n) { return n < width<T> ? bits_of(a) << n : 0; });
  if (name == "shr") {
    return each<T, T, uint32_t>(
        [](T a, uint32_t n) -> T { return n < width<T> ? a >> n : a >> (width<T> - 1) >> 1; });
  }
  if constexpr (std::is_unsigned_v<T>) {
    if (name == "popc") return each<uint32_t, T>([](T a) { return std::popcount(a); });
    if (name == "clz") return each<uint32_t, T>([](T a) { return std::countl_zero(a); });
    if (name == "bfind.shiftamt")
      return each<uint32_t, T>([](T a) { return a == 0 ? -1 : std::countl_zero(a); });
    if (name == "bfi") {
      return each<T, T, T, uint8_t, uint8_t>([](T a, T b, unsigned from, unsigned count) {
        for (unsigned i = 0; i < count && from + i < width<T>; ++i)
          b ^= ((b >> (from + i) ^ a >> i) & 1) << (from + i);
        return b;
      });
    }
    if (name == "prmt" && sizeof(T) == 4) {
      return each<T, T, T, T>([](T low, T high, T choices) {
        T picked = 0;
        for (int i = 0; i < 4; ++i, choices >>= 4) {
          const auto byte = static_cast<uint8_t>((uint64_t{high} << 32 | low) >> 8 * (choices & 7));
          picked |= T{(choices & 8) == 0 ? byte : static_cast<uint8_t>(byte < 128 ? 0 : 255)} << 8 * i;
        }
        return picked;
      });
    }
    if (name == "shf.l.wrap" && sizeof(T) == 4)
      return each<T, T, T, T>(
          [](T low, T high, T n) { return (uint64_t{high} << 32 | low) << (n & 31) >> 32; });
    if (name == "brev") {
      return each<T, T>([](T a) {
        T mirrored = 0;
        for (; a != 0; a &= a - 1) mirrored |= T{1} << (width<T> - 1 - std::countr_zero(a));
        return mirrored;
      });
    }
  }
  return with_combiner<T>(name, [](auto combine) { return each<T, T, T>(combine); });
}

/// `whole` is for a real that is rounded to a whole number.
template <class To, class From>
Action conversion(bool whole) {
  if constexpr (std::is_floating_point_v<From>) {
    if (whole) {
      return each<To, From>([](From x) -> To {
        using Limits = std::numeric_limits<To>;
        x = std::nearbyint(x);
        if (std::is_floating_point_v<To>) return x;
        if (std::isnan(x)) return sizeof(To) == 8 || sizeof(From) == 8 ? uint64_t{1} << (width<To> - 1) : 0;
        return x <= From(Limits::min()) ? Limits::min() : (x >= From(Limits::max()) ? Limits::max() : To(x));
      });
    }
  }
  return each<To, From>([](From x) { return static_cast<To>(x); });
}

/// The parts of an opcode, which are struck out as they are understood.
struct Words : std::vector<std::string> {
  explicit Words(const std::string& opcode) {
    std::istringstream stream(opcode);
    for (std::string word; std::getline(stream, word, '.');) push_back(word);
  }

  bool strike(const std::string& word) { return std::erase(static_cast<vector&>(*this), word) > 0; }

  std::string last() {
    const std::string word = empty() ? "" : back();
    if (!empty()) pop_back();
    return word;
  }

  std::string rest() const {
    std::string text;
    for (const std::string& word : *this) text += (text.empty() ? "" : ".") + word;
    return text;
  }
};

Action memory_action(Instruction& in, Words words) {
  const std::string type = words.last();
  for (const auto& [word, space] : {std::pair{"global", Space::global},
                                    {"shared", Space::shared},
                                    {"local", Space::local},
                                    {"param", Space::param}}) {
    if (words.strike(word) && in.space != Space::call) in.space = space;
  }
  in.variant = words.strike("v2") ? 2 : (words.strike("v4") ? 4 : 1);
  words.strike("nc");
  words.strike("volatile");
  in.is_relaxed = words.strike("relaxed") && words.strike("gpu");
  const std::string name = words.rest();
  if (name == "cvta" && type == "u64") return convert_address<true>;
  if (name == "cvta.to" && type == "u64") return convert_address<false>;
  return with_type(type, [&]<class T>(T) -> Action {
    if (name == "ld") return load<T>;
    if (name == "st") return store<T>;
    if constexpr (std::is_integral_v<T> && sizeof(T) >= 4) {
      if (name.starts_with("atom."))
        return with_combiner<T>(name.substr(5), []<class F>(F) -> Action { return atomic<T, F>; });
    }
    return nullptr;
  });
}

Action collective_action(const std::string& opcode, Words words) {
  static const std::map<std::string, Action> known = {{"bar.warp.sync", synchronise},
                                                      {"shfl.sync.up.b32", shuffle<Shuffle::up>},
                                                      {"shfl.sync.down.b32", shuffle<Shuffle::down>},
                                                      {"shfl.sync.bfly.b32", shuffle<Shuffle::bfly>},
                                                      {"shfl.sync.idx.b32", shuffle<Shuffle::idx>},
                                                      {"vote.sync.ballot.b32", vote<'b'>},
                                                      {"vote.sync.all.pred", vote<'&'>},
                                                      {"vote.sync.any.pred", vote<'|'>}};
  if (known.contains(opcode)) return known.at(opcode);
  if (words[0] != "redux" || words.size() != 4) return nullptr;
  return with_type(words[3], [&]<class T>(T) -> Action {
    if constexpr (std::is_integral_v<T> && sizeof(T) == 4)
      return with_combiner<T>(words[2], []<class F>(F) -> Action { return reduce<T, F>; });
    return nullptr;
  });
}

Action arithmetic_action(Instruction& in, Words words, int packing) {
  static const std::map<std::string, Action> on_predicates = {
      {"and", logic<'&'>}, {"or", logic<'|'>}, {"xor", logic<'^'>}, {"not", logic<'!'>}, {"mov", logic<'='>}};
  const std::string type = words.last();
  if (type == "pred") return on_predicates.contains(words.rest()) ? on_predicates.at(words.rest()) : nullptr;
  if (packing >= 0) {
    if (words.rest() != "mov" || in.operands != 3) return nullptr;
    return type == "b64" ? moving_halves<uint32_t>(packing == 0) : moving_halves<uint16_t>(packing == 0);
  }
  bool rounded = false, whole = false;
  for (const auto& [word, mode] :
       {std::pair{"rn", FE_TONEAREST}, {"rz", FE_TOWARDZERO}, {"rm", FE_DOWNWARD}, {"rp", FE_UPWARD}}) {
    if (words.strike(word)) {
      in.variant = mode;
      rounded = true;
    }
    if (words.strike(word + std::string("i"))) {
      in.variant = mode;
      whole = true;
    }
  }
  in.ftz = words[0] != "setp" && words.strike("ftz");
  const std::string name = words.rest();
  return with_type(type, [&]<class T>(T) -> Action {
    if (words.size() == 2 && words[0] == "cvt")
      return with_type(words[1], [&]<class To>(To) { return conversion<To, T>(whole); });
    if constexpr (sizeof(T) > 1) {
      if (words.size() == 2 && words[0] == "setp") return comparison<T>(words[1]);
      if (name == "mov") return each<uint64_t, uint64_t>([](uint64_t a) { return a; });
      if (name == "selp") return select;
      if constexpr (std::is_floating_point_v<T>)
        return on_reals<T>(name, rounded);
      else
        return on_integers<T>(name);
    }
    return nullptr;
  });
}

}  // namespace

bool decode(Instruction& in, int packing) {
  static_assert(FE_TONEAREST == 0);
  static const std::map<std::string, Flow> flows = {
      {"bra", Flow::branch},  {"bra.uni", Flow::branch}, {"ret", Flow::branch},      {"call", Flow::call},
      {"return", Flow::back}, {"exit", Flow::exit},      {"bar.sync", Flow::barrier}};
  if (flows.contains(in.opcode)) {
    in.flow = flows.at(in.opcode);
    return in.operands <= 1;
  }
  const Words words(in.opcode);
  if (in.opcode == "pass") {
    in.action = pass;
  } else if (in.opcode == "membar.cta" || in.opcode == "nanosleep.u32") {
    in.action = [](Warp&, const Instruction&, Mask) {};  // here every store is seen at once
  } else if (in.opcode == "trap") {
    in.action = [](Warp& warp, const Instruction& in, Mask lanes) { warp.fault(in, lanes, "a trap"); };
  } else if (in.opcode.find(".sync") != in.opcode.npos) {
    in.flow = Flow::collective;
    in.action = collective_action(in.opcode, words);
  } else if (words[0] == "ld" || words[0] == "st" || words[0] == "atom" || words[0] == "cvta") {
    in.action = memory_action(in, words);
  } else if (words.size() > 1) {
    in.action = arithmetic_action(in, words, packing);
  }
  return in.action != nullptr;
}

}  // namespace emulator
