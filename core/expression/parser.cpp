#include "core/expression/parser.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/expression/lexer.hpp"
#include "core/expression/limits.hpp"
#include "core/expression/spelling.hpp"

namespace stabmap {
namespace {

Syntax leaf_of(Syntax::Kind kind, const Token& token) {
  return {.kind = kind, .value = token.value, .source = token.source, .operands = {}};
}

Syntax parent_of(Syntax::Kind kind, Syntax operand) {
  Syntax parent{.kind = kind, .source = operand.source, .operands = {}};
  parent.operands.push_back(std::move(operand));
  return parent;
}

class Parser {
 public:
  explicit Parser(const Source& source) : lexer_(source), token_(lexer_.next()) {}

  Syntax expression() {
    Syntax result = sum();
    finish();
    return result;
  }

  EquationSyntax equation() {
    EquationSyntax result = left_side();
    result.rhs = expression();
    return result;
  }

  Syntax equality() {
    Syntax left = sum();
    if (!accept("=")) stumble("expected '='", "a stage ends at an equation, such as \"x = 2.5\"");
    return difference(std::move(left), expression());
  }

  std::vector<InequalitySyntax> inequalities() {
    std::vector<InequalitySyntax> result;
    do {
      Syntax left = sum();
      if (!at_comparison()) stumble("expected >, <, >= or <=", "such as \"b > 0 and S > 0\"");
      while (at_comparison()) {
        const std::string relation = take().text;
        Syntax right = sum();
        result.push_back({relation[0] == '>' ? difference(left, right) : difference(right, left),
                          relation.size() == 1});
        left = std::move(right);
      }
    } while (accept("and"));
    finish();
    return result;
  }

 private:
  [[nodiscard]] bool at(std::string_view text) const { return token_.text == text; }
  [[nodiscard]] bool at_comparison() const { return at("<") || at(">") || at("<=") || at(">="); }

  const Token& take() {
    previous_ = std::exchange(token_, lexer_.next());
    return previous_;
  }

  bool accept(std::string_view text) {
    if (!at(text)) return false;
    take();
    return true;
  }

  [[nodiscard]] bool at_comma_between_digits() const {
    if (!at(",") || previous_.kind != Token::Kind::number) return false;
    const Token after = Lexer(lexer_).next();
    const Source all = previous_.source.through(after.source);
    return after.kind == Token::Kind::number &&
           plain_text(all.text()).find(' ') == std::string::npos;
  }

  /// After a complete operand. The usual mistakes are recognised first.
  [[noreturn]] void stumble(std::string_view message, std::string_view hint = {}) const {
    if (at_comma_between_digits()) token_.source.fail("a decimal comma", kDecimalCommaCure);
    if (at("or")) token_.source.fail("conditions can only be joined with 'and'");
    if (at("'")) {
      previous_.source.through(token_.source)
          .fail("a derivative, present or delayed, can only stand on the left of an equation",
                "neutral differential equations are not supported in this form");
    }
    if (token_.kind == Token::Kind::number && previous_.kind == Token::Kind::number) {
      previous_.source.through(token_.source)
          .fail("two numbers in a row", "a number has no spaces and at most one point");
    }
    if (token_.kind == Token::Kind::number || token_.kind == Token::Kind::name || at("(")) {
      token_.source.fail(
          fmt::format("missing operator between '{}' and '{}'", previous_.source.text(),
                      token_.source.text()),
          fmt::format("for a product write {}*{}", previous_.source.text(), token_.source.text()));
    }
    token_.source.fail(message, hint);
  }

  void finish() const {
    if (token_.kind == Token::Kind::end) return;
    if (at(")")) token_.source.fail("this ')' closes nothing");
    stumble(fmt::format("unexpected '{}'", token_.source.text()),
            at("=") ? "give each equation its own string in [model]" : "");
  }

  void close(const Source& opening) {
    if (token_.kind == Token::Kind::end) opening.fail("this '(' is never closed");
    if (!accept(")")) stumble("expected ')'");
  }

  EquationSyntax left_side() {
    const auto expect = [this](bool found) {
      if (found) return;
      token_.source.fail("an equation starts with the variable that it is for",
                         at("'") ? "for a second derivative, add a variable for the first"
                                 : R"(write "x' = ..." or "x = ...")");
    };
    const auto skip_time = [&] {
      if (accept("(")) expect(accept("t") && accept(")"));
    };
    const auto name = [&] {
      expect(token_.kind == Token::Kind::name);
      return take().source;
    };
    EquationSyntax result;
    result.variable = name();
    result.differential = accept("'");
    skip_time();
    if (!result.differential && plain_text(result.variable.text())[0] == 'd' && accept("/")) {
      expect(accept("dt"));
      const Source& written = result.variable;
      const std::size_t prefix = written.text()[0] == 'd' ? 1 : std::string_view("𝑑").size();
      result.variable = written.text().size() > prefix ? written.part(prefix) : name();
      result.differential = true;
      skip_time();
    }
    expect(accept("="));
    return result;
  }

  static Syntax difference(Syntax left, Syntax right) {
    Syntax result = parent_of(Syntax::Kind::chain, std::move(left));
    right.join = Op::subtract;
    result.operands.push_back(std::move(right));
    return result;
  }

  /// Operands of one precedence, joined from left to right.
  Syntax chain(Syntax (Parser::*operand)(), std::pair<std::string_view, Op> one,
               std::pair<std::string_view, Op> other) {
    const Source start = token_.source;
    Syntax first = (this->*operand)();
    if (!at(one.first) && !at(other.first)) return first;
    Syntax result = parent_of(Syntax::Kind::chain, std::move(first));
    while (at(one.first) || at(other.first)) {
      const Op join = take().text == one.first ? one.second : other.second;
      result.operands.push_back((this->*operand)());
      result.operands.back().join = join;
    }
    result.source = start.through(previous_.source);
    return result;
  }

  Syntax sum() { return chain(&Parser::product, {"+", Op::add}, {"-", Op::subtract}); }

  Syntax product() { return chain(&Parser::signed_power, {"*", Op::multiply}, {"/", Op::divide}); }

  // Every cycle of the grammar passes through here.
  Syntax signed_power() {
    if (++depth_ > kDeepestExpression) {
      token_.source.fail(fmt::format("nested deeper than the limit of {}", kDeepestExpression));
    }
    Syntax result;
    if (accept("-")) {
      result = parent_of(Syntax::Kind::negation, signed_power());
    } else {
      result = accept("+") ? signed_power() : power();
    }
    --depth_;
    return result;
  }

  Syntax power() {
    const Source start = token_.source;
    Syntax base = primary();
    const bool raised = token_.kind == Token::Kind::superscript;
    if (!raised && !accept("^")) return base;
    Syntax result = parent_of(Syntax::Kind::chain, std::move(base));
    result.operands.push_back(raised ? leaf_of(Syntax::Kind::number, take()) : signed_power());
    result.operands.back().join = Op::power;
    result.source = start.through(previous_.source);
    return result;
  }

  Syntax primary() {
    if (token_.kind == Token::Kind::number) return leaf_of(Syntax::Kind::number, take());
    if (token_.kind == Token::Kind::name && !at("and")) {
      Syntax name = leaf_of(Syntax::Kind::name, take());
      if (at("(")) arguments(name);
      return name;
    }
    if (!accept("(")) {
      token_.source.fail(token_.kind == Token::Kind::end
                             ? "the expression ends where a number or a name should follow"
                             : fmt::format("expected a number or a name, not '{}'", token_.text),
                         at(",") ? kDecimalCommaCure : "");
    }
    const Source opening = previous_.source;
    Syntax inner = sum();
    close(opening);
    return inner;
  }

  void arguments(Syntax& call) {
    call.kind = Syntax::Kind::call;
    const Source opening = take().source;
    do {
      call.operands.push_back(sum());
      if (at_comma_between_digits()) call.digit_comma = true;
    } while (accept(","));
    close(opening);
  }

  Lexer lexer_;
  Token token_;
  Token previous_;
  std::size_t depth_ = 0;
};

}  // namespace

Syntax parse_expression(const Source& source) { return Parser(source).expression(); }

EquationSyntax parse_equation(const Source& source) { return Parser(source).equation(); }

Syntax parse_equality(const Source& source) { return Parser(source).equality(); }

std::vector<InequalitySyntax> parse_inequalities(const Source& source) {
  return Parser(source).inequalities();
}

}  // namespace stabmap
