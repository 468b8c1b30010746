#pragma once

#include <algorithm>
#include <functional>
#include <set>

#include "emulator.hpp"

namespace emulator {

/// Ranks the instructions so that each comes after all that lead to it, and a loop before what follows it.
class Ranker {
 public:
  explicit Ranker(std::vector<Instruction>& code) : code_(code) {}

  /// One function, after those that it calls, so that lanes in a call return before the others go on.
  void rank(int first, int end) {
    std::set<int> starts = {first};
    for (int pc = first; pc + 1 < end; ++pc) {
      if (code_[pc].flow == Flow::branch) starts.insert({code_[pc].target, pc + 1});
    }
    for (const int start : starts) code_[start].joins = true;
    if (end < std::ssize(code_)) code_[end].joins = true;
    order(starts);
  }

 private:
  int end_of(int block) const {
    ++block;
    while (block < std::ssize(code_) && !code_[block].joins) ++block;
    return block;
  }

  std::vector<int> successors(int block) const {
    const int end = end_of(block);
    const Instruction& last = code_[end - 1];
    if (last.flow != Flow::branch) return {end};
    return last.guard == always ? std::vector{last.target} : std::vector{last.target, end};
  }

  /// Tarjan's strong components, last first, each with its head at the back.
  std::vector<std::vector<int>> components(const std::set<int>& blocks) const {
    std::vector<std::vector<int>> found;
    std::map<int, size_t> depth;
    std::vector<int> stack;
    const std::function<size_t(int)> visit = [&](int block) {
      const auto [known, fresh] = depth.emplace(block, stack.size());
      if (!fresh) return known->second;
      const size_t own = stack.size();
      size_t low = own;
      stack.push_back(block);
      for (const int next : successors(block)) low = blocks.contains(next) ? std::min(low, visit(next)) : low;
      if (low < own) return low;
      for (const int member : found.emplace_back(stack.rbegin(), stack.rend() - own))
        depth[member] = SIZE_MAX;
      stack.resize(own);
      return SIZE_MAX;
    };
    for (const int block : blocks) visit(block);
    return found;
  }

  void order(const std::set<int>& blocks) {
    for (auto parts = components(blocks); !parts.empty(); parts.pop_back()) {
      const int head = parts.back().back();
      for (int pc = head, end = end_of(head); pc < end; ++pc) code_[pc].rank = next_++;
      order({parts.back().begin(), parts.back().end() - 1});
      code_[head].loop_end = next_++;
    }
  }

  std::vector<Instruction>& code_;
  int next_ = 0;
};

}  // namespace emulator
