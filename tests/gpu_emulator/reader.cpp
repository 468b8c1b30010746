// From a fat binary to decoded kernels.
#include <dlfcn.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <set>

#include "ranker.hpp"

namespace emulator {
namespace {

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

class Reader {
 public:
  Reader(const Module& module, const std::string& name) : tokens_(module.tokens), headings_(module.headings) {
    kernel_.name = name;
    kernel_.architecture = module.architecture;
    Scope& special =
        scopes_.emplace_back(Scope{{"_", {sink}}, {"%laneid", {laneid}}, {"%lanemask_ge", {lanemask_ge}}});
    for (const auto& [prefix, first] :
         {std::pair{"%tid.", tid}, {"%ntid.", ntid}, {"%ctaid.", ctaid}, {"%nctaid.", nctaid}}) {
      for (int axis = 0; axis < 3; ++axis) special[prefix + std::string(1, "xyz"[axis])] = {first + axis};
    }
    for (const size_t at : module.shared) {
      at_ = at;
      declare(Space::shared);
    }
    body(declared(name, Space::param));
    kernel_.code.back() = instruction_of("exit");
    for (size_t next = 1; next < order_.size(); ++next) body(*order_[next]);
    for (auto& [reg, value] : kernel_.numbers) value += reg == dynamic_ ? kernel_.shared_bytes : 0;
    Ranker ranker(kernel_.code);
    link(*order_[0], ranker);
  }

  Kernel kernel() && { return std::move(kernel_); }

 private:
  /// A register, or a variable whose address is in one.
  struct Symbol {
    int reg;
    Space space = Space::generic;
    int size = 0;
  };
  using Scope = std::map<std::string, Symbol>;

  /// None is recursive, so each has one set of registers and one frame.
  struct Function {
    enum class State { unlinked, linking, linked } state = State::unlinked;
    Scope scope;
    std::vector<Symbol> variables;  ///< any result, and then the arguments
    bool has_result = false;
    int return_register = 0;
    size_t first_token = 0;
    int first = 0, end = 0;  ///< of its code
    std::vector<std::pair<int, Function*>> calls;
  };

  std::string take() { return std::string(tokens_.at(at_++).text); }
  bool skip(std::string_view text) {
    const bool is_next = tokens_.at(at_).text == text;
    at_ += is_next ? 1 : 0;
    return is_next;
  }

  [[noreturn]] void refuse(const std::string& text) const {
    fault("PTX line " + std::to_string(tokens_[at_ - 1].line) + ": " + text);
  }

  int number(uint64_t value) {
    const auto [known, fresh] = numbers_.emplace(value, kernel_.registers);
    if (fresh) kernel_.numbers[kernel_.registers++] = value;
    return known->second;
  }

  /// Reads `.align 8 .b8 name[16]`, and gives it a place.
  Symbol declare(Space space) {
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
        return scopes_.back()[word] = {dynamic_, space};
      }
      size *= std::stoi(take());
      skip("]");
    }
    used = (used + alignment - 1) / alignment * alignment;
    const Symbol variable = scopes_.back()[word] = {number(used), space, size};
    if (space == Space::param) kernel_.parameters.emplace_back(used, size);
    used += space == Space::shared ? (size + 15) / 16 * 16 : size;
    return variable;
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

  static Instruction instruction_of(const std::string& opcode, std::initializer_list<int> operands = {}) {
    Instruction instruction;
    instruction.opcode = opcode;
    decode(instruction, -1);
    for (const int operand : operands) instruction.operand.at(instruction.operands++) = operand;
    return instruction;
  }

  /// Reads its heading the first time that it is named.
  Function& declared(const std::string& name, Space space) {
    if (!headings_.contains(name)) refuse("unknown function " + name);
    const auto [known, fresh] = functions_.try_emplace(name);
    Function& function = known->second;
    if (!fresh) return function;
    const size_t resume = std::exchange(at_, headings_.at(name));
    function.has_result = tokens_[at_].text == "(";
    function.return_register = kernel_.registers++;
    scopes_.emplace_back();
    while (!skip("{")) {
      const std::string word = take();
      if (word == ".param") function.variables.push_back(declare(space));
      if (word == ".maxntid") kernel_.most_threads = std::stoi(take());
    }
    function.scope = std::move(scopes_.back());
    scopes_.pop_back();
    function.first_token = std::exchange(at_, resume);
    return *order_.emplace_back(&function);
  }

  void body(Function& function) {
    current_ = &function;
    at_ = function.first_token;
    function.first = static_cast<int>(kernel_.code.size());
    scopes_.push_back(function.scope);
    std::map<std::string, int> labels;
    std::map<int, std::string> branches;
    while (scopes_.size() > 1) statement(labels, branches);
    labels["the end"] = static_cast<int>(kernel_.code.size());
    kernel_.code.push_back(instruction_of("return", {function.return_register}));
    function.end = static_cast<int>(kernel_.code.size());
    for (const auto& [pc, label] : branches) kernel_.code[pc].target = labels.at(label);
  }

  void link(Function& function, Ranker& ranker) {
    if (function.state == Function::State::linking) fault("a function is recursive");
    if (function.state == Function::State::linked) return;
    function.state = Function::State::linking;
    for (const auto& [pc, callee] : function.calls) {
      link(*callee, ranker);
      kernel_.code[pc].target = callee->first;
    }
    ranker.rank(function.first, function.end);
    function.state = Function::State::linked;
  }

  void statement(std::map<std::string, int>& labels, std::map<int, std::string>& branches) {
    std::string word = take();
    if (word == ";") return;
    if (word == "{") return void(scopes_.emplace_back());
    if (word == "}") return scopes_.pop_back();
    if (word == ".reg") return declare_registers();
    if (word == ".local") return void(declare(Space::local));
    if (word == ".shared") return void(declare(Space::shared));
    if (word == ".param") return void(declare(Space::call));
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
    kernel_.awaits_blocks = kernel_.awaits_blocks || word.starts_with("ld.relaxed");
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
    Function& callee = declared(name, Space::call);
    const auto pass = [&](const Symbol& to, const Symbol& from) {
      kernel_.code.push_back(instruction_of("pass", {to.reg, from.reg, number(to.size)}));
    };
    for (size_t i = callee.has_result ? 1 : 0; i < bound.size(); ++i) pass(callee.variables.at(i), bound[i]);
    current_->calls.emplace_back(kernel_.code.size(), &callee);
    kernel_.code.push_back(instruction_of("call", {callee.return_register}));
    if (callee.has_result) pass(bound.at(0), callee.variables[0]);
  }

  const std::vector<Token>& tokens_;
  size_t at_ = 0;
  const std::map<std::string, size_t>& headings_;
  std::map<std::string, Function> functions_;
  std::vector<Function*> order_;  ///< as they were first named
  Function* current_ = nullptr;
  std::vector<Scope> scopes_;
  std::map<uint64_t, int> numbers_;
  int dynamic_ = -1;
  Kernel kernel_;
};

template <class T>
T field(const char* at) {
  T value;
  std::memcpy(static_cast<void*>(&value), at, sizeof value);
  return value;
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

Module::Module(std::string text) : ptx(std::move(text)), tokens(tokens_of(ptx)) {
  const auto next = [&](size_t at, std::string_view one, std::string_view other) {
    while (tokens.at(at).text != one && tokens[at].text != other) ++at;
    return at;
  };
  int depth = 0;
  for (size_t at = 0; at < tokens.size(); ++at) {
    const std::string_view word = tokens[at].text;
    depth += (word == "{") - (word == "}");
    if (word == ".target") architecture = std::stoi(std::string(tokens.at(at + 1).text.substr(3)));
    if (depth == 0 && word == ".shared") shared.push_back(at + 1);
    if (word != ".entry" && word != ".func") continue;
    const size_t name = tokens.at(at + 1).text == "(" ? next(at, ")", ")") + 1 : at + 1;
    if (tokens[next(name, "{", ";")].text == "{") headings[std::string(tokens[name].text)] = at + 1;
  }
}

Kernel read_kernel(const Module& module, const std::string& name) { return Reader(module, name).kernel(); }

}  // namespace emulator
