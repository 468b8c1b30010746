// Runs a launch. Each lane has its own place in the code, and waits at a collective for the lanes it names.
#include <cxxabi.h>

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <random>

#include "emulator.hpp"

namespace emulator {
namespace {

enum class Order { together, forward, reverse, shuffled };

Order wanted_order() noexcept {
  const std::map<std::string, Order> known = {{"together", Order::together},
                                              {"forward", Order::forward},
                                              {"reverse", Order::reverse},
                                              {"shuffled", Order::shuffled}};
  const auto found = known.find(setting("ORDER", "together"));
  if (found == known.end()) fault("GPU_EMULATOR_ORDER is together, forward, reverse or shuffled.");
  return found->second;
}
const Order order = wanted_order();

std::mt19937 seeded_chance() noexcept {
  return std::mt19937(std::strtoul(setting("SEED", "1").c_str(), nullptr, 10));
}
std::mt19937 chance = seeded_chance();

std::vector<unsigned> in_order(size_t count) {
  std::vector<unsigned> turns(count);
  for (size_t i = 0; i < count; ++i) turns[i] = order == Order::reverse ? count - 1 - i : i;
  if (order == Order::shuffled) std::shuffle(turns.begin(), turns.end(), chance);
  return turns;
}

std::string readable(const std::string& name) {
  const std::unique_ptr<char, decltype(&std::free)> text(
      abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr), std::free);
  return text ? std::string(text.get(), std::string_view(text.get()).find('(')) : name;
}

/// Lanes that run together join any that are there already. Otherwise each runs alone until it must wait.
void add_path(Warp& warp, const Path& path) {
  if (path.lanes == 0) return;
  if (order != Order::together && !path.waiting) {
    for (const unsigned lane : in_order(32)) {
      if ((path.lanes >> lane & 1) != 0)
        warp.paths.push_back({path.pc, -static_cast<int>(warp.paths.size()), 1U << lane});
    }
    return std::reverse(warp.paths.end() - std::popcount(path.lanes), warp.paths.end());
  }
  for (Path& other : warp.paths) {
    if (other.pc == path.pc && other.waiting == path.waiting) return void(other.lanes |= path.lanes);
  }
  warp.paths.push_back(path);
}

void count(Warp& warp, Instruction& in, Mask lanes) {
  ++warp.issues;
  ++in.issues;
  in.lanes += std::popcount(lanes);
}

Mask guarded(const Warp& warp, const Instruction& in, Mask lanes) {
  if (in.guard == always) return lanes;
  warp.require_set(in, in.guard, lanes, "a branch");
  const auto holds = static_cast<Mask>(warp.value[in.guard].lane[0]);
  return lanes & (in.negated ? ~holds : holds);
}

/// Runs the collective for each set of `arrived` that is complete, and gives those lanes.
Mask meet(Warp& warp, Instruction& in, Mask arrived) {
  const auto& names = warp.value[in.operand[in.operands - 1]].lane;
  Mask done = 0;
  for (Mask rest = arrived; rest != 0;) {
    const auto named = static_cast<Mask>(names[std::countr_zero(rest)]);
    Mask alike = 0;
    for_lanes(rest, [&](int i) { alike |= Mask{static_cast<Mask>(names[i]) == named} << i; });
    if ((alike & ~named) != 0) warp.fault(in, alike & ~named, "a collective does not name its own lane");
    if (alike == named) {
      count(warp, in, named);
      in.action(warp, in, named);
      done |= named;
    }
    rest &= ~alike;
  }
  return done;
}

/// Into a function, or back to where each lane called it.
void jump(Warp& warp, int pc, Mask lanes) {
  std::vector<Instruction>& code = warp.launch->kernel->code;
  Instruction& in = code[pc];
  auto& returns = warp.value[in.operand[0]].lane;
  count(warp, in, lanes);
  if (in.flow == Flow::call) {
    for_lanes(lanes, [&](int i) { returns[i] = pc + 1; });
    return add_path(warp, {in.target, code[in.target].rank, lanes});
  }
  while (lanes != 0) {
    const uint64_t to = returns[std::countr_zero(lanes)];
    Mask alike = 0;
    for_lanes(lanes, [&](int i) { alike |= Mask{returns[i] == to} << i; });
    add_path(warp, {static_cast<int>(to), code[to].rank, alike});
    lanes &= ~alike;
  }
}

/// Until the lanes part, wait, end, or may meet others.
void follow(Warp& warp, Path path) {
  std::vector<Instruction>& code = warp.launch->kernel->code;
  const bool may_join = order == Order::together && !warp.paths.empty();
  const Mask lanes = path.lanes;
  for (int pc = path.pc;;) {
    Instruction& in = code[pc];
    const Mask active = guarded(warp, in, lanes);
    if (in.flow == Flow::call || in.flow == Flow::back) return jump(warp, pc, lanes);
    if (in.flow == Flow::collective || in.flow == Flow::barrier) {
      Mask arrived = active;
      std::erase_if(warp.paths, [&](const Path& other) {
        return other.waiting && other.pc == pc && (arrived |= other.lanes);
      });
      const Mask onward = (lanes & ~active) | (in.flow == Flow::collective ? meet(warp, in, arrived) : 0);
      add_path(warp, {pc, in.rank, arrived & ~onward, true});
      if (onward != lanes) return add_path(warp, {pc + 1, code[pc + 1].rank, onward});
    } else {
      count(warp, in, in.flow == Flow::branch ? lanes : active);
      if (in.flow == Flow::exit) {
        warp.alive &= ~active;
        return active == lanes ? void() : add_path(warp, {pc + 1, code[pc + 1].rank, lanes & ~active});
      }
      if (in.flow == Flow::branch && active != 0) {
        if (active == lanes && !may_join) {
          pc = in.target;
          continue;
        }
        const Instruction& to = code[in.target];
        add_path(warp, {in.target, to.rank <= in.rank ? to.loop_end : to.rank, active});
        return add_path(warp, {pc + 1, code[pc + 1].rank, lanes & ~active});
      }
      if (active != 0) in.action(warp, in, active);
    }
    if (const Instruction& next = code[++pc]; next.joins && may_join)
      return add_path(warp, {pc, next.rank <= in.rank ? next.loop_end : next.rank, lanes});
  }
}

/// Until it ends, or is at a barrier of the block.
void advance(Warp& warp) {
  while (!warp.paths.empty()) {
    auto next = warp.paths.end();
    for (auto path = warp.paths.begin(); path != warp.paths.end(); ++path) {
      if (!path->waiting && (next == warp.paths.end() || order != Order::together || path->rank < next->rank))
        next = path;
    }
    if (next == warp.paths.end()) {
      const Instruction& in = warp.launch->kernel->code[warp.paths[0].pc];
      if (in.flow == Flow::barrier && warp.paths.size() == 1) return;
      warp.fault(in, warp.paths[0].lanes, "a collective that not all its lanes reach");
    }
    const Path path = *next;
    warp.paths.erase(next);
    follow(warp, path);
  }
}

std::unique_ptr<Warp> new_warp(const Kernel& kernel) {
  auto warp = std::make_unique<Warp>();
  warp->value.resize(kernel.registers);
  warp->value[always].lane[0] = everyone;
  for (const auto& [reg, value] : kernel.numbers) warp->value[reg].lane.fill(value);
  return warp;
}

void begin(Warp& warp, Launch& launch, unsigned block, unsigned own, unsigned threads) {
  const Kernel& kernel = *launch.kernel;
  warp.launch = &launch;
  warp.who = 64 * block + own;
  warp.issues = 0;
  warp.alive = threads - 32 * own >= 32 ? everyone : (1U << threads % 32) - 1;
  warp.unset.assign(kernel.registers, everyone);
  std::fill_n(warp.unset.begin(), fixed, 0);
  for (const auto& number : kernel.numbers) warp.unset[number.first] = 0;
  warp.stack.assign(32 * kernel.frame_bytes, 0xff);
  warp.stack_origin.assign(32 * kernel.frame_bytes, nobody);
  for (unsigned lane = 0; lane < 32; ++lane) {
    warp.value[laneid].lane[lane] = lane;
    warp.value[lanemask_ge].lane[lane] = everyone << lane;
    for (unsigned axis = 0, t = 32 * own + lane, b = block; axis < 3;
         t /= launch.block[axis], b /= launch.grid[axis], ++axis) {
      warp.value[tid + axis].lane[lane] = t % launch.block[axis];
      warp.value[ntid + axis].lane[lane] = launch.block[axis];
      warp.value[ctaid + axis].lane[lane] = b % launch.grid[axis];
      warp.value[nctaid + axis].lane[lane] = launch.grid[axis];
    }
  }
  add_path(warp, {0, 0, warp.alive});
}

void run_block(Launch& launch, unsigned block, unsigned threads) {
  Kernel& kernel = *launch.kernel;
  const unsigned warps = (threads + 31) / 32;
  Memory shared(kernel.shared_bytes + launch.dynamic_bytes);
  launch.shared = &shared;
  launch.block_met = 0;
  while (kernel.warps.size() < warps) kernel.warps.push_back(new_warp(kernel));
  for (unsigned own = 0; own < warps; ++own) begin(*kernel.warps[own], launch, block, own, threads);
  for (int barrier = 0; barrier >= 0;) {
    for (const unsigned own : in_order(warps)) advance(*kernel.warps[own]);
    barrier = -1;
    launch.block_met = ++now;
    for (unsigned own = 0; own < warps; ++own) {
      Warp& warp = *kernel.warps[own];
      launch.longest_warp = std::max(launch.longest_warp, warp.issues);
      if (warp.paths.empty()) continue;
      const int pc = warp.paths[0].pc;
      if (barrier >= 0 && pc != barrier)
        warp.fault(kernel.code[pc], warp.alive, "warps wait at different barriers");
      barrier = pc;
      count(warp, kernel.code[pc], warp.alive);
      warp.paths.clear();
      add_path(warp, {pc + 1, kernel.code[pc + 1].rank, warp.alive});
    }
  }
}

std::ofstream counts_file() { return std::ofstream(setting("COUNTS", ""), std::ios::app); }

}  // namespace

void Warp::fault(const Instruction& in, Mask lanes, const std::string& text) const {
  char where[96];
  std::snprintf(where, sizeof where, ", PTX line %d, block %u, warp %u, lanes %08x, of ", in.line, who / 64,
                who % 64, lanes);
  emulator::fault(text + ", at " + in.opcode + where + readable(launch->kernel->name));
}

void run(Launch& launch) {
  const unsigned threads = launch.block[0] * launch.block[1] * launch.block[2];
  const uint64_t blocks = uint64_t{launch.grid[0]} * launch.grid[1] * launch.grid[2];
  if (blocks >= 1 << 26 || now >= 1 << 30) fault("this is too much work to emulate.");
  launch.began = ++now;
  std::vector<unsigned> turns = in_order(blocks);
  if (launch.kernel->awaits_blocks) std::ranges::sort(turns);
  for (const unsigned block : turns) run_block(launch, block, threads);

  std::ofstream file = counts_file();
  file << R"({"launch": ")" << readable(launch.kernel->name) << R"(", "card": )" << launch.card
       << R"(, "blocks": )" << blocks << R"(, "threads": )" << threads << R"(, "shared_bytes": )"
       << launch.dynamic_bytes << R"(, "longest_warp": )" << launch.longest_warp
       << R"(, "distinct_sectors": )" << launch.distinct_sectors;
  for (int space = 1; const char* name : {"global", "shared", "local", "param"}) {
    const Traffic& traffic = launch.traffic[space++];
    file << ", \"" << name << "\": [" << traffic.requests << ", " << traffic.bytes << ", " << traffic.sectors
         << "]";
  }
  file << "}\n";
}

void write_counts(const Kernel& kernel) {
  std::ofstream file = counts_file();
  file << R"({"kernel": ")" << readable(kernel.name) << R"(", "code": [)";
  for (const Instruction& in : kernel.code) {
    file << (&in == kernel.code.data() ? "[" : ", [") << in.line << ", \"" << in.opcode << "\", " << in.issues
         << ", " << in.lanes << "]";
  }
  file << "]}\n";
}

}  // namespace emulator
