#include "model/language/syntax.hpp"

#include <algorithm>
#include <functional>

#include "model/language/tokens.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

class SyntaxParser {
 public:
  explicit SyntaxParser(std::string_view text) : tokens_(tokens_of(text)) {}

  std::vector<Statement> run() {
    std::vector<Statement> statements;
    for (; at_ < tokens_.size(); ++at_) {
      statements.push_back(statement());
      if (next().kind != Token::Kind::end_of_statement) refuse_stray();
      statements.back().last_line = next().line;
    }
    return statements;
  }

 private:
  using Kind = Expression::Kind;

  [[nodiscard]] const Token& next(size_t ahead = 0) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
  }

  [[nodiscard]] std::string shown() const {
    return next().kind == Token::Kind::end_of_statement ? "the end of the line" : quote(next().text);
  }

  bool take(std::string_view symbol) {
    const bool found = next().kind == Token::Kind::symbol && next().text == symbol;
    at_ += static_cast<size_t>(found);
    return found;
  }

  [[noreturn]] void refuse_stray() const {
    if (next().text == ",")
      reject_line(next().line,
                  "a comma stands outside a function's brackets. Write a decimal point, as in 1.5.");
    if (next().text == "=")
      reject_line(
          next().line,
          "there is an \"=\" too many. Give each equation a line, and close its brackets. To compare, use <, >, <= or >=.");
    reject_line(next().line, "{} follows {} with no operator between. Add one, such as *.", shown(),
                quote(tokens_[at_ - 1].text));
  }

  Statement statement() {
    const int line = next().line;
    Statement::Kind kind = Statement::Kind::definition;
    if (next().text == "d" && next(1).text == "/" && next(2).text == "dt") {
      kind = Statement::Kind::rate;
      at_ += 3;
    } else if ((next().text == "solve" || next().text == "rest") && next(1).kind == Token::Kind::name) {
      kind = next().text == "solve" ? Statement::Kind::solve : Statement::Kind::rest;
      ++at_;
    }
    const std::string name = next().text;
    const bool is_solve = kind == Statement::Kind::solve;
    if (next().kind != Token::Kind::name || next(1).text != (is_solve ? ":" : "="))
      reject_line(
          line,
          R"(the line at {} is no equation. Write "name = ...", "d/dt name = ...", "rest name = ..." or "solve name: ... = ...".)",
          shown());
    at_ += 2;
    Expression value = comparison();
    if (!is_solve) return {kind, name, line, std::move(value)};
    if (!take("="))
      reject_line(line, R"(the equation that fixes {0} has no "=". Write "solve {0}: left = right".)", name);
    return {kind, name, line, joined(std::move(value), "-", comparison())};
  }

  static Expression joined(Expression left, const std::string& symbol, Expression right) {
    Expression both{Kind::chain, left.line};
    both.operands.push_back(std::move(left));
    both.operands.push_back(std::move(right));
    both.operators = {symbol};
    return both;
  }

  Expression chain(std::initializer_list<std::string_view> symbols, Expression (SyntaxParser::*operand)()) {
    Expression whole{Kind::chain, next().line};
    whole.operands.push_back((this->*operand)());
    while (std::ranges::any_of(symbols, [&](std::string_view symbol) { return take(symbol); })) {
      whole.operators.push_back(tokens_[at_ - 1].text);
      whole.operands.push_back((this->*operand)());
    }
    return whole.operators.empty() ? std::move(whole.operands[0]) : std::move(whole);
  }

  Expression comparison() { return chain({"<", ">", "<=", ">="}, &SyntaxParser::sum); }
  Expression sum() { return chain({"+", "-"}, &SyntaxParser::product); }
  Expression product() { return chain({"*", "·", "/"}, &SyntaxParser::signed_power); }

  Expression signed_power() {
    if (++depth_ > limits::equations_nesting)
      reject_line(
          next().line,
          "the expression at {} is nested over the limit of {} levels. Give its parts names of their own.",
          shown(), limits::equations_nesting);
    Expression value{Kind::number, next().line};
    if (take("-") || take("+")) {
      const std::string sign = tokens_[at_ - 1].text;
      value = joined(std::move(value), sign, signed_power());
    } else {
      value = atom();
      if (take("^")) value = joined(std::move(value), "^", signed_power());
    }
    --depth_;
    return value;
  }

  Expression atom() {
    const Token& token = next();
    if (take("(")) {
      Expression inner = comparison();
      if (!take(")")) refuse_stray();
      return inner;
    }
    if (token.kind != Token::Kind::name && token.kind != Token::Kind::number)
      reject_line(
          token.line,
          "{} stands where a number, a name or a bracket is needed. Add one, or remove the operator before it.",
          shown());
    ++at_;
    Expression value{token.kind == Token::Kind::name ? Kind::name : Kind::number, token.line, token.text,
                     token.value};
    if (value.kind == Kind::number || !take("(")) return value;
    value.kind = Kind::call;
    do {
      value.operands.push_back(comparison());
    } while (take(","));
    if (!take(")")) refuse_stray();
    return value;
  }

  std::vector<Token> tokens_;
  size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

std::vector<Statement> parse_equations(std::string_view text) { return SyntaxParser(text).run(); }

bool uses_step(std::string_view text) {
  const std::function<bool(const Expression&)> reads = [&](const Expression& expression) {
    return expression.name == "dt" || std::ranges::any_of(expression.operands, reads);
  };
  return std::ranges::any_of(parse_equations(text), reads, &Statement::value);
}

}  // namespace sphstab
