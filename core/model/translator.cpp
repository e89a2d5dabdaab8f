#include "core/model/translator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "core/expression/cancel.hpp"
#include "core/expression/limits.hpp"
#include "core/model/setting.hpp"

namespace stabmap {
namespace {

constexpr std::string_view kConstantNoun = "a number";

void check_argument_count(const Syntax& call, std::size_t count, std::string_view hint = {}) {
  if (call.operands.size() == count) return;
  call.source.fail(fmt::format("'{}' takes {} argument{}, not {}", call.source.text(), count,
                               count == 1 ? "" : "s", call.operands.size()),
                   call.digit_comma && call.operands.size() > count ? kDecimalCommaCure : hint);
}

std::string cure_for_call(const Symbol& symbol) {
  const std::string_view name = symbol.name.text();
  std::string product = fmt::format("for a product write {}*(...)", name);
  if (symbol.kind != Symbol::Kind::definition && symbol.kind != Symbol::Kind::impact)
    return product;
  return fmt::format("{}; for its past, give it an equation (\"v = {}\") and delay v", product,
                     name);
}

}  // namespace

Expr Translator::translate(const Syntax& syntax, const Context& context) {
  context_ = context;
  const Value value = visit(syntax);
  // A history is a function of time without making the model one.
  return context.variables ? note_time(value) : value.expr;
}

void Translator::spend(std::size_t operations, const Syntax& where) {
  const Source& source = (through_ != nullptr ? *through_ : where).source;
  spent_ += operations;
  check_limit(spent_, kLargestExpansion, "operations, with definitions written out,", source);
  check_limit(model_.graph.size(), kLargestGraph, "distinct operations", source);
  check_limit(depth_, kDeepestExpansion, "levels of nesting in definitions", source);
}

void Translator::forbid(const Syntax& where, std::string_view what, std::string_view hint) const {
  std::string message = fmt::format("{} cannot depend on {}", context_.noun, what);
  if (through_ != nullptr) {
    const int line = through_->source.place().line;
    message += fmt::format(", as it does through '{}'{}", through_->source.text(),
                           line > 0 ? fmt::format(" on line {}", line) : "");
  }
  where.source.fail(message, hint);
}

Translator::Value Translator::visit(const Syntax& syntax) {
  ++depth_;
  spend(1, syntax);
  Value value;
  switch (syntax.kind) {
    case Syntax::Kind::number: value.expr = model_.graph.constant(syntax.value); break;
    case Syntax::Kind::name: value = name(syntax); break;
    case Syntax::Kind::call: value = call(syntax); break;
    case Syntax::Kind::chain: value = chain(syntax); break;
    case Syntax::Kind::negation:
      value = combine(Op::negate, visit(syntax.operands[0]), {}, syntax);
      break;
  }
  --depth_;
  return value;
}

Translator::Value Translator::combine(Op op, Value a, Value b, const Syntax& where) {
  Graph& graph = model_.graph;
  if (op == Op::divide && b.expr == Expr::zero) where.source.fail("division by zero");
  const auto infinite = [&](Expr e) { return std::isinf(graph.as_constant(e).value_or(0)); };
  const Expr result = graph.apply(op, a.expr, b.expr);
  if (std::isnan(graph.as_constant(result).value_or(0)) ||
      (infinite(result) && !infinite(a.expr) && !infinite(b.expr))) {
    where.source.fail("this has no finite value");
  }
  return {result, a.time != nullptr ? a.time : b.time};
}

Translator::Value Translator::chain(const Syntax& syntax) {
  Value value = visit(syntax.operands[0]);
  for (const Syntax& operand : std::span(syntax.operands).subspan(1)) {
    value = combine(operand.join, value, visit(operand), syntax);
  }
  const Op join = syntax.operands[1].join;
  if (value.time == nullptr || (join != Op::add && join != Op::subtract)) return value;
  const Value cancelled = cancel_time(value, syntax);
  return cancelled.time == nullptr ? cancelled : value;
}

Translator::Value Translator::cancel_time(Value value, const Syntax& where) {
  Graph& graph = model_.graph;
  spend(graph.reachable({&value.expr, 1}).size(), where);
  const Expr result = cancel(graph, value.expr, model_.time_slot());
  return {result, graph.mentions(result, model_.time_slot()) ? value.time : nullptr};
}

Translator::Value Translator::time_since(Value moment, const Syntax& where) {
  const Expr now = model_.graph.input(model_.time_slot());
  return cancel_time({model_.graph.subtract(now, moment.expr), &where}, where);
}

Expr Translator::note_time(Value value) {
  if (value.time != nullptr && !model_.explicit_time &&
      model_.graph.mentions(value.expr, model_.time_slot())) {
    model_.explicit_time = value.time->source.place();
  }
  return value.expr;
}

Translator::Value Translator::name(const Syntax& syntax) {
  if (const std::optional<Value> local = local_name(syntax)) return *local;
  if (const Symbol* symbol = scope_.find(syntax.source.text())) {
    return declared_name(syntax, *symbol);
  }
  Graph& graph = model_.graph;
  const std::string word = spelled_out(syntax.source.text());
  if (word == "pi") return {graph.constant(std::numbers::pi)};
  if (word == "inf") return {graph.constant(std::numeric_limits<double>::infinity())};
  if (word == "t") {
    if (!context_.time) forbid(syntax, "time");
    return {graph.input(model_.time_slot()), &syntax};
  }
  if (word == "age") {
    if (context_.individual == nullptr) forbid(syntax, "an individual's age");
    return {graph.input(context_.individual->age)};
  }
  if (context_.noun == kConstantNoun) {
    syntax.source.fail(fmt::format("expected a number, not '{}'", syntax.source.text()),
                       word == "nan" ? "" : "only [definitions] and expressions can use names");
  }
  scope_.fail_unknown(syntax);
}

// A variable of integration or a state of the individual at hand.
std::optional<Translator::Value> Translator::local_name(const Syntax& syntax) {
  Graph& graph = model_.graph;
  const std::string_view text = syntax.source.text();
  const auto binding = std::find_if(bindings_.rbegin(), bindings_.rend(), [&](const Binding& each) {
    return each.name.find_exactly(text) || (scope_.find(text) == nullptr && each.name.find(text));
  });
  if (binding != bindings_.rend()) {
    if (binding->hidden) {
      syntax.source.fail(
          fmt::format("an inner integral cannot depend on '{}', the outer one's variable", text),
          "survival or growth that accumulates with age is written as a [population]");
    }
    if (!binding->shifted) return Value{terms_.running()};
    return Value{graph.subtract(graph.input(model_.time_slot()), terms_.running()), &syntax};
  }
  const Symbol* symbol = context_.individual == nullptr ? nullptr : scope_.find(text);
  if (symbol == nullptr) return std::nullopt;
  for (const IndividualState& state : context_.individual->states) {
    if (state.name == plain_text(symbol->name.text())) return Value{graph.input(state.slot)};
  }
  return std::nullopt;
}

Translator::Value Translator::declared_name(const Syntax& syntax, const Symbol& symbol) {
  switch (symbol.kind) {
    case Symbol::Kind::parameter: return {model_.graph.input(symbol.index)};
    case Symbol::Kind::variable:
      if (!context_.variables) forbid(syntax, symbol.described());
      return {model_.graph.input(model_.variable_slot(symbol.index))};
    case Symbol::Kind::impact:
      if (!context_.terms) {
        forbid(syntax, symbol.described(),
               fmt::format("to feed it back, give it an equation (\"v = {}\") and use v",
                           symbol.name.text()));
      }
      return {symbol.value};
    case Symbol::Kind::state:
      forbid(syntax, symbol.described(), "only the rates of its own population can");
    case Symbol::Kind::definition: break;
  }
  const Syntax* const outer = std::exchange(through_, through_ != nullptr ? through_ : &syntax);
  const Value value = visit(symbol.body);
  through_ = outer;
  return value;
}

Translator::Value Translator::call(const Syntax& syntax) {
  const std::string word = spelled_out(syntax.source.text());
  if (const std::optional<Op> op = function_named(word)) return function(syntax, *op);
  if (word == "integral") return integral(syntax);
  const Symbol* symbol = scope_.find(syntax.source.text());
  if (symbol != nullptr && symbol->kind == Symbol::Kind::variable) {
    return delayed_value(syntax, *symbol);
  }
  if (symbol != nullptr) {
    syntax.source.fail(fmt::format("{} takes no argument", symbol->described()),
                       cure_for_call(*symbol));
  }
  if (word == "t" || word == "pi" || word == "age" || local_name(syntax)) {
    syntax.source.fail(fmt::format("'{}' takes no argument", syntax.source.text()),
                       fmt::format("for a product write {}*(...)", syntax.source.text()));
  }
  scope_.fail_unknown(syntax);
}

Translator::Value Translator::function(const Syntax& syntax, Op op) {
  const bool any_number = (op == Op::min || op == Op::max) && !syntax.digit_comma;
  if (!any_number || syntax.operands.size() < 2) {
    check_argument_count(syntax, is_binary(op) ? 2 : 1);
  }
  Value value = visit(syntax.operands[0]);
  if (!is_binary(op)) return combine(op, value, {}, syntax);
  for (const Syntax& operand : std::span(syntax.operands).subspan(1)) {
    value = combine(op, value, visit(operand), syntax);
  }
  return value;
}

Translator::Value Translator::delayed_value(const Syntax& syntax, const Symbol& variable) {
  if (!context_.variables) forbid(syntax, variable.described());
  check_argument_count(syntax, 1);
  const Syntax& argument = syntax.operands[0];
  const bool time_allowed = std::exchange(context_.time, true);
  const Value moment = visit(argument);
  context_.time = time_allowed;
  if (moment.time == nullptr && !terms_.mentions_running(moment.expr)) {
    syntax.source.fail(
        fmt::format("the argument of {} must be a time", variable.described()),
        fmt::format("write {0}(t - delay) or, for a product, {0}*(...)", syntax.source.text()));
  }
  const Expr delay = note_time(time_since(moment, argument));
  if (!context_.terms && delay != Expr::zero) {
    forbid(syntax, "a delayed value",
           "give the delayed value an equation (\"v = y(t - 1)\") and use v");
  }
  return {terms_.lag(variable.index, delay, syntax.source)};
}

Translator::Value Translator::integral(const Syntax& syntax) {
  if (!context_.terms) {
    forbid(syntax, "an integral",
           context_.variables ? "give the integral an equation (\"v = integral(...)\") and use v"
                              : "");
  }
  check_argument_count(syntax, 4, "write integral(expression, s, from, to)");
  const Syntax& running = syntax.operands[1];
  if (running.kind != Syntax::Kind::name) {
    running.source.fail("the second argument names the variable of integration",
                        "write integral(expression, s, from, to)");
  }
  scope_.check_running_name(running.source);

  const bool outer_hidden = !bindings_.empty() && std::exchange(bindings_.back().hidden, true);
  Value lower = visit(syntax.operands[2]);
  Value upper = visit(syntax.operands[3]);
  bool shifted = false;
  if (lower.time != nullptr || upper.time != nullptr) {
    const Value since_upper = time_since(upper, syntax.operands[3]);
    const Value since_lower = time_since(lower, syntax.operands[2]);
    shifted = since_upper.time == nullptr && since_lower.time == nullptr;
    if (shifted) std::tie(lower, upper) = std::pair(since_upper, since_lower);
  }
  bindings_.push_back({.name = {running.source.text()}, .shifted = shifted});
  const Expr integrand = note_time(visit(syntax.operands[0]));
  bindings_.pop_back();
  if (!bindings_.empty()) bindings_.back().hidden = outer_hidden;
  note_time(lower);
  note_time(upper);
  return {terms_.integral(integrand, lower.expr, upper.expr, syntax.source)};
}

double constant_value(const Source& expression) {
  Model model;
  const Scope scope;
  const Syntax syntax = parse_expression(expression);
  const Expr value = Translator(model, scope).translate(syntax, {.noun = kConstantNoun});
  return model.graph[value].value;
}

}  // namespace stabmap
