// What the parts share: a decoded kernel, a warp's state, and checked memory.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace emulator {

/// A bit for each lane.
using Mask = uint32_t;
constexpr Mask everyone = ~Mask{0};

template <class Function>
inline void for_lanes(Mask lanes, const Function& function) {
  if (lanes == everyone) {
    for (int lane = 0; lane < 32; ++lane) function(lane);
  } else {
    for (; lanes != 0; lanes &= lanes - 1) function(std::countr_zero(lanes));
  }
}

/// Ends the process with status 70.
[[noreturn]] void fault(const std::string& text);

/// The variable GPU_EMULATOR_`name`.
std::string setting(const char* name, const char* otherwise);

// ---- Code

/// The top four bits of a generic address. A `call` variable is an argument or a result, kept on the stack.
enum class Space { generic, global, shared, local, param, call };
constexpr uint64_t window(Space space) { return static_cast<uint64_t>(space) << 60; }

struct Warp;
struct Instruction;
using Action = void (*)(Warp&, const Instruction&, Mask);

enum class Flow { onward, branch, call, back, exit, collective, barrier };

/// The first registers of every kernel. The special ones come in threes, for x, y and z.
enum Fixed {
  always,
  sink,
  laneid,
  lanemask_ge,
  tid,
  ntid = tid + 3,
  ctaid = ntid + 3,
  nctaid = ctaid + 3,
  fixed = nctaid + 3
};

struct Instruction {
  Action action = nullptr;
  Flow flow = Flow::onward;
  int guard = always;
  bool negated = false;
  std::array<int, 6> operand{};  ///< registers, in the order written; a number has a register too
  int operands = 0;
  int64_t offset = 0;  ///< of an address
  Space space = Space::generic;
  int variant = 0;  ///< a rounding mode, or a vector's length
  bool ftz = false;
  bool is_relaxed = false;  ///< an access that other blocks may share
  int target = 0;           ///< of a branch or a call
  int rank = 0;             ///< of diverged lanes, those with the lowest go first, so that they meet again
  int loop_end = 0;         ///< the rank of lanes that branch back to here
  bool joins = false;
  uint64_t issues = 0, lanes = 0;
  int line = 0;
  std::string opcode;
};

struct alignas(64) Register {
  std::array<uint64_t, 32> lane;  ///< a predicate is a `Mask` in the first
};

struct Kernel {
  std::string name;
  std::vector<Instruction> code;
  std::vector<std::pair<int, int>> parameters;  ///< offset and size
  std::map<int, uint64_t> numbers;              ///< by register
  int registers = fixed;
  int parameter_bytes = 0, frame_bytes = 0, shared_bytes = 0;
  int architecture = 0;
  unsigned most_threads = 1024;
  bool awaits_blocks =
      false;  ///< its blocks wait for earlier ones, as in CUB's scans, so they must run in order
  std::vector<std::unique_ptr<Warp>> warps;  ///< kept between launches
};

std::string ptx_in(const void* fat_binary);

struct Token {
  std::string_view text;
  int line;
};

/// The PTX of many kernels, which is split once.
struct Module {
  explicit Module(std::string text);
  Module(const Module&) = delete;
  Module& operator=(const Module&) = delete;

  std::string ptx;
  std::vector<Token> tokens;
  std::map<std::string, size_t> headings;  ///< where each function starts
  std::vector<size_t> shared;              ///< where variables outside them are declared
  int architecture = 0;
};

/// With the functions that it calls.
Kernel read_kernel(const Module& module, const std::string& name);

/// Sets the action and the flow from the opcode. `packing` is where a braced operand is, or −1.
bool decode(Instruction& instruction, int packing);

// ---- Memory

/// Who last touched two bytes, and when.
struct Touch {
  static constexpr uint32_t warp_bits = 63;  ///< all set: several warps of the block
  static constexpr uint32_t several_blocks = ~0U;

  uint32_t time : 31, atomic : 1;
  uint32_t who;  ///< 64 × block + warp
  Mask lanes;
};

/// Zeroes that cost nothing until they are touched.
template <class T>
struct Zeroes : std::unique_ptr<T[], decltype(&std::free)> {
  explicit Zeroes(size_t count)
      : Zeroes::unique_ptr(static_cast<T*>(std::calloc(count + 1, sizeof(T))), std::free) {}
};

enum Origin : uint8_t { nobody, host, device };

struct Memory {
  /// It starts as NaN.
  explicit Memory(size_t size, int card = 0)
      : size(size), card(card), bytes(size, 0xff), origin(size), touches(size + 1), sector_time(size / 32) {}

  size_t size;
  int card;
  std::vector<uint8_t> bytes;
  Zeroes<Origin> origin;
  Zeroes<Touch> touches;  ///< the write and then the read, for each two bytes
  Zeroes<uint32_t> sector_time;
};

/// The number of an allocation is in its address, which the host cannot follow.
constexpr int allocation_shift = 36;
extern std::vector<std::unique_ptr<Memory>> allocations;

enum class Use { read, write, atomic };

struct Place {
  uint8_t* bytes;
  Origin* origin;
};

/// Checks and counts an access by some lanes. Gives whether they all have one place.
bool locate(Warp& warp, const Instruction& instruction, int address, Mask lanes, int size, Use use,
            std::array<Place, 32>& places);

// ---- Running

struct Traffic {
  uint64_t requests = 0, bytes = 0, sectors = 0;
};

struct Launch {
  Kernel* kernel;
  int card;
  std::array<unsigned, 3> grid, block;
  size_t dynamic_bytes;
  std::vector<uint8_t> arguments;

  uint32_t began = 0, block_met = 0;
  Memory* shared = nullptr;
  std::array<Traffic, 6> traffic{};  ///< by space
  uint64_t distinct_sectors = 0, longest_warp = 0;
};

/// Lanes that are at one instruction.
struct Path {
  int pc, rank;
  Mask lanes;
  bool waiting = false;
};

struct Warp {
  Launch* launch = nullptr;
  uint32_t who = 0;
  Mask alive = 0;
  std::vector<Path> paths;
  std::vector<Register> value;
  std::vector<Mask> unset;  ///< [register]: the lanes whose value comes from one that was never set
  std::vector<uint8_t> stack;
  std::vector<Origin> stack_origin;
  uint32_t met = 0;  ///< when all the lanes last synchronised
  std::array<std::array<uint32_t, 32>, 32> pair_met{};
  uint64_t issues = 0;

  [[noreturn]] void fault(const Instruction& instruction, Mask lanes, const std::string& text) const;

  void require_set(const Instruction& instruction, int reg, Mask lanes, const char* what) const {
    if (const Mask bad = unset[reg] & lanes)
      fault(instruction, bad, std::string(what) + " depends on an uninitialised value");
  }
};

/// It ticks at each launch and barrier.
extern uint32_t now;

void run(Launch& launch);

/// Appends a line of JSON to the file GPU_EMULATOR_COUNTS, if that is set.
void write_counts(const Kernel& kernel);

}  // namespace emulator
