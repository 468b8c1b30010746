// Every access is checked for bounds, alignment, its card and races, and is counted.
#include <algorithm>
#include <cstring>

#include "emulator.hpp"

namespace emulator {

std::vector<std::unique_ptr<Memory>> allocations;
uint32_t now = 1;

namespace {

bool races_are_wanted() noexcept { return setting("RACES", "1") != "0"; }
const bool seeks_races = races_are_wanted();

/// Whether a launch or a barrier lies between `earlier` and what these lanes do now.
bool is_ordered(const Warp& warp, const Touch& earlier, Mask lanes) {
  if (earlier.time < warp.launch->began) return true;
  if ((earlier.who | Touch::warp_bits) != (warp.who | Touch::warp_bits)) return false;
  if (earlier.time < warp.launch->block_met) return true;
  if (earlier.who != warp.who) return false;
  if (earlier.time < warp.met || (earlier.lanes == lanes && std::has_single_bit(lanes))) return true;
  bool ordered = true;
  for_lanes(lanes, [&](int i) {
    for_lanes(earlier.lanes & ~(1U << i), [&](int j) { ordered &= earlier.time < warp.pair_met[i][j]; });
  });
  return ordered;
}

/// Reads, and atomics, gather until a barrier parts them from the next.
void gather(const Warp& warp, Touch& touch, Mask lanes, bool atomic) {
  const bool same_block = (touch.who | Touch::warp_bits) == (warp.who | Touch::warp_bits);
  if (touch.time < warp.launch->began || (same_block && touch.time < warp.launch->block_met) ||
      (touch.who == warp.who && touch.time < warp.met)) {
    touch = {now, atomic, warp.who, lanes};
  } else {
    const uint32_t several = same_block ? warp.who | Touch::warp_bits : Touch::several_blocks;
    touch = {now, atomic, touch.who == warp.who ? warp.who : several, touch.lanes | lanes};
  }
}

void seek_race(const Warp& warp, const Instruction& in, Mask lanes, Touch* cell, int size, Use use) {
  const auto race = [&](const Touch& other, const char* kind) {
    warp.fault(
        in, lanes,
        std::string("a race with a ") + kind + " by another " + (other.who == warp.who ? "lane" : "warp"));
  };
  for (int byte = 0; byte < size; byte += 2, cell += 2) {
    Touch &write = cell[0], &read = cell[1];
    if (!(use == Use::atomic && write.atomic) && !is_ordered(warp, write, lanes)) race(write, "write");
    if (use != Use::read && !is_ordered(warp, read, lanes)) race(read, "read");
    if (use == Use::write) {
      write = {now, false, warp.who, lanes};
    } else {
      gather(warp, use == Use::read ? read : write, lanes, use == Use::atomic);
    }
  }
}

}  // namespace

bool locate(Warp& warp, const Instruction& in, int address, Mask lanes, int size, Use use,
            std::array<Place, 32>& places) {
  static std::array<Origin, 32> given = [] {
    std::array<Origin, 32> origins;
    origins.fill(host);
    return origins;
  }();
  warp.require_set(in, address, lanes, "an address");
  Launch& launch = *warp.launch;
  const auto& addresses = warp.value[address].lane;
  const uint64_t first = addresses[std::countr_zero(lanes)];
  uint64_t differences = 0;
  for_lanes(lanes, [&](int i) { differences |= addresses[i] ^ first; });
  const Space space = in.space == Space::generic ? static_cast<Space>(first >> 60) : in.space;
  const uint64_t base = in.space == Space::generic || space == Space::global ? window(space) : 0;
  const bool on_stack = space == Space::local || space == Space::call;
  const bool one = differences == 0 && use == Use::read && !on_stack;
  const uint64_t frame = launch.kernel->frame_bytes;
  std::array<uint64_t, 32> sectors;
  int sector_count = 0;

  for_lanes(one ? lanes & -lanes : lanes, [&](int i) {
    const Mask these = one ? lanes : 1U << i;
    uint64_t at = addresses[i] + in.offset - base;
    if (space == Space::shared && in.space == space) at = static_cast<uint32_t>(at);
    const auto require_within = [&](uint64_t limit) {
      if (at >= limit || at + size > limit)
        warp.fault(in, these,
                   "out of bounds: byte " + std::to_string(int64_t(at)) + " of " + std::to_string(limit));
      if ((at & (size - 1)) != 0) warp.fault(in, these, "a misaligned address");
    };
    if (on_stack) {
      require_within(frame);
      places[i] = {&warp.stack[i * frame + at], &warp.stack_origin[i * frame + at]};
      return;
    }
    if (space == Space::param && use == Use::read) {
      require_within(launch.arguments.size());
      places[i] = {&launch.arguments[at], given.data()};
      return;
    }
    Memory* memory = launch.shared;
    if (space != Space::shared) {
      const uint64_t number = at >> allocation_shift;
      if (space != Space::global || number >= allocations.size() || !allocations[number])
        warp.fault(in, these, "an address in no allocation: freed, the host's, or wild");
      memory = allocations[number].get();
      if (memory->card != launch.card) warp.fault(in, these, "an address on another card");
      const uint64_t sector = at / 32;
      at -= number << allocation_shift;
      require_within(memory->size);
      if (std::find(sectors.rend() - sector_count, sectors.rend(), sector) == sectors.rend())
        sectors[sector_count++] = sector;
      launch.distinct_sectors += std::exchange(memory->sector_time[at / 32], launch.began) != launch.began;
    }
    require_within(memory->size);
    places[i] = {&memory->bytes[at], &memory->origin[at]};
    if (seeks_races)
      seek_race(warp, in, these, &memory->touches[at / 2 * 2], size, in.is_relaxed ? Use::atomic : use);
  });

  Traffic& traffic = launch.traffic[static_cast<int>(space)];
  ++traffic.requests;
  traffic.bytes += size * std::popcount(lanes);
  traffic.sectors += sector_count;
  return one;
}

}  // namespace emulator
