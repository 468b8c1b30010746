// From a fat binary to decoded kernels.
#include <dlfcn.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <set>

#include "emulator.hpp"

namespace emulator {
namespace {

struct Token {
  std::string_view text;
  int line;
};

std::vector<Token> tokens_of(std::string_view ptx) {
  constexpr std::string_view marks = ",;{}[]()|", ends = ",;{}[]()| \t\r\n";
  std::vector<Token> tokens;
  int line = 1;
  for (size_t at = 0; at < ptx.size();) {
    size_t end = at + 1;
    if (ptx.substr(at, 2) == "//" || ptx.substr(at, 5) == ".loc\t" || ptx.substr(at, 5) == ".loc ") {
      end = ptx.find('\n', at);
    } else if (ptx[at] > ' ') {
      if (marks.find(ptx[at]) == marks.npos) end = ptx.find_first_of(ends, at);
      tokens.push_back({ptx.substr(at, end - at), line});
    }
    line += ptx[at] == '\n';
    at = end;
  }
  return tokens;
}

/// Ranks the instructions so that each comes after all that lead to it, and a loop before what follows it.
class Ranker {
 public:
  explicit Ranker(std::vector<Instruction>& code) : code_(code) {
    std::set<int> starts = {0};
    for (int pc = 0; pc + 1 < std::ssize(code); ++pc) {
      if (code[pc].flow == Flow::branch) starts.insert({code[pc].target, pc + 1});
    }
    for (const int start : starts) code[start].joins = true;
    order(starts);
  }

 private:
  int end_of(int block) const {
    while (++block < std::ssize(code_) && !code_[block].joins) {
    }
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

class Reader {
 public:
  Reader(const std::string& ptx, const std::string& name) : tokens_(tokens_of(ptx)) {
    kernel_.name = name;
    Scope& special = scopes_.emplace_back(Scope{{"_", {sink}}, {"%laneid", {laneid}}});
    for (const auto& [prefix, first] :
         {std::pair{"%tid.", tid}, {"%ntid.", ntid}, {"%ctaid.", ctaid}, {"%nctaid.", nctaid}}) {
      for (int axis = 0; axis < 3; ++axis) special[prefix + std::string(1, "xyz"[axis])] = {first + axis};
    }
    for (int depth = 0; at_ < tokens_.size();) {
      const std::string word = take();
      depth += (word == "{") - (word == "}");
      if (depth == 0 && word == ".shared") declare(Space::shared);
      if (word == ".entry" || word == ".func") note_function();
    }
    function(name, {});
    add("exit");
    for (auto& [reg, value] : kernel_.numbers) value += reg == dynamic_ ? kernel_.shared_bytes : 0;
    Ranker{kernel_.code};
  }

  Kernel kernel() && { return std::move(kernel_); }

 private:
  /// A register, or a variable whose address is in one.
  struct Symbol {
    int reg;
    Space space = Space::generic;
  };
  using Scope = std::map<std::string, Symbol>;

  std::string take() { return std::string(tokens_.at(at_++).text); }
  bool skip(std::string_view text) { return tokens_.at(at_).text == text && ++at_; }

  [[noreturn]] void refuse(const std::string& text) const {
    fault("PTX line " + std::to_string(tokens_[at_ - 1].line) + ": " + text);
  }

  void note_function() {
    const size_t start = at_;
    if (skip("("))
      while (take() != ")") {
      }
    const std::string name = take();
    while (tokens_[at_].text != "{" && tokens_[at_].text != ";") ++at_;
    if (tokens_[at_].text == "{") functions_[name] = start;
  }

  int number(uint64_t value) {
    const auto [known, fresh] = numbers_.emplace(value, kernel_.registers);
    if (fresh) kernel_.numbers[kernel_.registers++] = value;
    return known->second;
  }

  /// Reads `.align 8 .b8 name[16]`, and gives it a place, or else that of `alias`.
  void declare(Space space, const Symbol* alias = nullptr) {
    int alignment = 1, size = 1;
    std::string word;
    while ((word = take())[0] == '.') {
      if (word == ".align") alignment = std::stoi(take());
      if (word.size() > 2 && std::isdigit(word[2])) size = std::stoi(word.substr(2)) / 8;
    }
    alignment = std::max(alignment, size);
    int& used = space == Space::shared
                    ? kernel_.shared_bytes
                    : (space == Space::param ? kernel_.parameter_bytes : kernel_.frame_bytes);
    if (skip("[")) {
      if (skip("]")) {  // dynamic shared memory follows the static
        if (dynamic_ < 0) kernel_.numbers[dynamic_ = kernel_.registers++] = 0;
        scopes_.back()[word] = {dynamic_, space};
        return;
      }
      size *= std::stoi(take()), skip("]");
    }
    if (alias != nullptr) return void(scopes_.back()[word] = *alias);
    used = (used + alignment - 1) / alignment * alignment;
    scopes_.back()[word] = {number(used), space};
    if (space == Space::param) kernel_.parameters.emplace_back(used, size);
    used += space == Space::shared ? (size + 15) / 16 * 16 : size;
  }

  void declare_registers() {
    take();
    do {
      const std::string word = take();
      const size_t bracket = word.find('<');
      if (bracket == word.npos) scopes_.back()[word] = {kernel_.registers++};
      for (int i = bracket == word.npos ? 0 : std::stoi(word.substr(bracket + 1)); i-- > 0;)
        scopes_.back()[word.substr(0, bracket) + std::to_string(i)] = {kernel_.registers++};
    } while (take() == ",");
  }

  Symbol symbol(const std::string& word) {
    if (word.starts_with("0f") || word.starts_with("0d"))
      return {number(std::stoull(word.substr(2), nullptr, 16))};
    if (std::isdigit(word[0]) || word[0] == '-') return {number(std::stoull(word, nullptr, 0))};
    for (auto scope = scopes_.rbegin(); scope != scopes_.rend(); ++scope) {
      if (const auto known = scope->find(word); known != scope->end()) return known->second;
    }
    refuse("unknown operand " + word);
  }

  Instruction& add(const std::string& opcode) {
    Instruction& instruction = kernel_.code.emplace_back();
    instruction.opcode = opcode;
    decode(instruction, -1);
    return instruction;
  }

  /// `bound` are the caller's variables for the result and the arguments.
  void function(const std::string& name, const std::vector<Symbol>& bound) {
    if (!functions_.contains(name) || scopes_.size() > 64) refuse("unknown or recursive function " + name);
    const size_t resume = std::exchange(at_, functions_[name]);
    const size_t depth = scopes_.size();
    scopes_.emplace_back();
    for (size_t next = 0; !skip("{");) {
      const std::string word = take();
      if (word == ".param") depth == 1 ? declare(Space::param) : declare(Space::call, &bound.at(next++));
      if (word == ".maxntid") kernel_.most_threads = std::stoi(take());
    }
    std::map<std::string, int> labels;
    std::map<int, std::string> branches;
    while (scopes_.size() > depth) statement(labels, branches);
    labels["the end"] = std::ssize(kernel_.code);
    for (const auto& [pc, label] : branches) kernel_.code[pc].target = labels.at(label);
    at_ = resume;
  }

  void statement(std::map<std::string, int>& labels, std::map<int, std::string>& branches) {
    std::string word = take();
    if (word == ";") return;
    if (word == "{") return void(scopes_.emplace_back());
    if (word == "}") return scopes_.pop_back();
    if (word == ".reg") return declare_registers();
    if (word == ".local") return declare(Space::local);
    if (word == ".shared") return declare(Space::shared);
    if (word == ".param") return declare(Space::call);
    if (word == ".pragma") {
      while (take() != ";") {
      }
      return;
    }
    if (word.back() == ':') return void(labels[word.substr(0, word.size() - 1)] = std::ssize(kernel_.code));
    if (word == "call" || word == "call.uni") return call();
    Instruction instruction;
    instruction.line = tokens_[at_ - 1].line;
    if (word[0] == '@') {
      instruction.negated = word[1] == '!';
      instruction.guard = symbol(word.substr(instruction.negated ? 2 : 1)).reg;
      word = take();
    }
    instruction.opcode = word;
    if (word == "ret" || word.starts_with("bra"))
      branches[std::ssize(kernel_.code)] = word == "ret" ? "the end" : take();
    const int packing = operands(instruction);
    if (!decode(instruction, packing)) refuse("unknown instruction " + word);
    kernel_.code.push_back(instruction);
  }

  int operands(Instruction& instruction) {
    int packing = -1;
    for (std::string word; (word = take()) != ";";) {
      if (word == "{") packing = instruction.operands;
      if (word == "|" && !instruction.opcode.starts_with("shfl")) refuse("unknown second result");
      if (word.size() == 1 && std::strchr(",{}[]|", word[0]) != nullptr) continue;
      const size_t plus = word.find('+');
      if (plus != word.npos) instruction.offset = std::stoll(word.substr(plus + 1), nullptr, 0);
      if (plus != word.npos && tokens_[at_].text != "]") refuse("unknown operand " + word);
      const bool is_truth = instruction.opcode.ends_with(".pred") && (word == "1" || word == "-1");
      const Symbol found = is_truth ? Symbol{always} : symbol(word.substr(0, plus));
      if (found.space == Space::call) instruction.space = Space::call;
      instruction.operand.at(instruction.operands++) = found.reg;
    }
    return packing;
  }

  void call() {
    std::string name;
    std::vector<Symbol> bound;
    bool listing = false;
    for (std::string word; (word = take()) != ";";) {
      if (word == "(" || word == ")") {
        listing = word == "(";
      } else if (word != ",") {
        listing ? bound.push_back(symbol(word)) : void(name = word);
      }
    }
    function(name, bound);
  }

  std::vector<Token> tokens_;
  size_t at_ = 0;
  std::map<std::string, size_t> functions_;
  std::vector<Scope> scopes_;
  std::map<uint64_t, int> numbers_;
  int dynamic_ = -1;
  Kernel kernel_;
};

template <class T>
T field(const char* at) {
  T value;
  return std::memcpy(&value, at, sizeof value), value;
}

template <class Function>
Function* borrowed(const char* library, const char* name) {
  void* handle = dlopen(library, RTLD_NOW);
  if (handle == nullptr) fault(std::string("the PTX is compressed. Install ") + library);
  return reinterpret_cast<Function*>(dlsym(handle, name));
}

}  // namespace

// NVIDIA does not document this layout. It is what nvcc 13.0 writes.
std::string ptx_in(const void* fat_binary) {
  const char* fat = field<const char*>(static_cast<const char*>(fat_binary) + 8);
  const char* end = fat + 16 + field<uint64_t>(fat + 8);
  for (const char* entry = fat + 16; entry < end;
       entry += field<uint32_t>(entry + 4) + field<uint64_t>(entry + 8)) {
    if (field<uint16_t>(entry) != 1) continue;
    const char* data = entry + field<uint32_t>(entry + 4);
    const auto packed = field<uint32_t>(entry + 16);
    if (packed == 0) return {data, strnlen(data, field<uint64_t>(entry + 8))};
    std::string text(field<uint64_t>(entry + 56), 0);
    if (field<uint32_t>(data) == 0xfd2fb528) {
      borrowed<size_t(char*, size_t, const char*, size_t)>("libzstd.so.1", "ZSTD_decompress")(
          text.data(), text.size(), data, packed);
    } else {
      borrowed<int(const char*, char*, int, int)>("liblz4.so.1", "LZ4_decompress_safe")(data, text.data(),
                                                                                        packed, text.size());
    }
    return text.c_str();
  }
  fault("the program holds no PTX. Build it for an architecture without `-real`.");
}

Kernel read_kernel(const std::string& ptx, const std::string& name) { return Reader(ptx, name).kernel(); }

}  // namespace emulator
