#include "core/model/scope.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "core/expression/limits.hpp"
#include "core/model/setting.hpp"

namespace stabmap {
namespace {

constexpr std::array<std::pair<std::string_view, Op>, 14> kFunctions = {{{"exp", Op::exp},
                                                                         {"log", Op::log},
                                                                         {"ln", Op::log},
                                                                         {"sqrt", Op::sqrt},
                                                                         {"pow", Op::power},
                                                                         {"sin", Op::sin},
                                                                         {"cos", Op::cos},
                                                                         {"tan", Op::tan},
                                                                         {"sinh", Op::sinh},
                                                                         {"cosh", Op::cosh},
                                                                         {"tanh", Op::tanh},
                                                                         {"abs", Op::abs},
                                                                         {"min", Op::min},
                                                                         {"max", Op::max}}};

/// What a reserved name stands for; empty if it is free.
std::string_view reserved_for(std::string_view name) {
  const std::string spelling = spelled_out(name);
  if (spelling == "t") return "time";
  if (spelling == "age") return "an individual's age";
  if (spelling == "pi" || spelling == "inf") return "a constant";
  if (spelling == "and") return "joining conditions";
  return spelling == "integral" || function_named(spelling) ? "a function" : "";
}

void check_free_name(const Source& name) {
  check_limit(name.text().size(), kLongestName, "bytes in a name", name);
  if (!is_name(name.text())) {
    name.fail(fmt::format("'{}' cannot be a name", name.text()),
              "a name is a letter or _, then letters, digits and _");
  }
  const std::string_view use = reserved_for(name.text());
  if (!use.empty()) {
    name.fail(fmt::format("'{}' is reserved for {}", name.text(), use), "choose another name");
  }
}

void add_running_names(const Syntax& syntax, NameList& names) {
  if (plain_text(syntax.kind == Syntax::Kind::call ? syntax.source.text() : "") == "integral" &&
      syntax.operands.size() > 1 && syntax.operands[1].kind == Syntax::Kind::name) {
    names.add(syntax.operands[1].source.text());
  }
  for (const Syntax& operand : syntax.operands) add_running_names(operand, names);
}

}  // namespace

std::optional<Op> function_named(std::string_view name) {
  for (const auto& [known, op] : kFunctions) {
    if (known == name) return op;
  }
  return std::nullopt;
}

std::string Symbol::described() const {
  constexpr std::array<std::string_view, 5> kNouns = {"parameter", "variable", "definition",
                                                      "impact", "individual state"};
  return fmt::format("the {} '{}'", kNouns[static_cast<std::size_t>(kind)], name.text());
}

Symbol& Scope::declare(const Source& name, Symbol::Kind kind) {
  check_free_name(name);
  const std::optional<std::size_t> index = names_.find_exactly(name.text());
  if (!index) {
    names_.add(name.text());
    return symbols_.emplace_back(Symbol{.kind = kind, .name = name, .body = {}});
  }
  Symbol& earlier = symbols_[*index];
  if (earlier.kind == kind && kind >= Symbol::Kind::impact) return earlier;
  const int line = earlier.name.place().line;
  name.fail(fmt::format("this name already belongs to {}{}", earlier.described(),
                        line > 0 ? fmt::format(" of line {}", line) : ""),
            kind == Symbol::Kind::variable && earlier.kind == kind
                ? "a variable has one equation, or is the birth rate of one population"
                : "rename one of them");
}

void Scope::check_running_name(const Source& name) const {
  if (name.text() != "age") check_free_name(name);
  const std::optional<std::size_t> index = names_.find_exactly(name.text());
  if (index && symbols_[*index].kind != Symbol::Kind::state) {
    name.fail(
        fmt::format("the variable of integration would hide {}", symbols_[*index].described()),
        "rename one of them");
  }
}

const Symbol* Scope::find(std::string_view name) const {
  const std::optional<std::size_t> index = names_.find(name);
  return index ? &symbols_[*index] : nullptr;
}

void Scope::fail_unknown(const Syntax& name) const {
  const std::string text = plain_text(name.source.text());
  const bool called = name.kind == Syntax::Kind::call;
  NameList known = called ? NameList{"integral"} : names_;
  if (called) {
    for (const auto& function : kFunctions) known.add(function.first);
    for (const Symbol& symbol : symbols_) {
      if (symbol.kind == Symbol::Kind::variable) known.add(symbol.name.text());
    }
    name.source.fail(fmt::format("unknown function '{}'", text), known.suggest_or_list(text));
  }
  if (reserved_for(text) == "a function") {
    name.source.fail(fmt::format("'{}' is a function", text), fmt::format("write {}(...)", text));
  }
  for (const std::string_view reserved : {"t", "age", "pi", "inf"}) known.add(reserved);
  std::string hint = known.suggest(text);
  const Symbol* rest = find(std::string_view(text).substr(1));
  if (text[0] == 'd' && rest != nullptr && rest->kind == Symbol::Kind::variable) {
    hint = "a derivative can only stand on the left of an equation; a product needs a *";
  }
  for (std::size_t cut = 1; cut < text.size() && hint.empty(); ++cut) {
    const std::string left = text.substr(0, cut);
    const std::string right = text.substr(cut);
    if (known.find(left) && known.find(right))
      hint = fmt::format("did you mean {}*{}?", left, right);
  }
  if (hint.empty()) hint = text == "e" ? "write exp(x) for e^x" : "declare it in [parameters]";
  name.source.fail(fmt::format("unknown name '{}'", text), hint);
}

struct Scope::Search {
  NameList running;  ///< A definition may mention the variable of any integral
  std::vector<const Symbol*> path;
  std::set<const Symbol*> finished;
};

void Scope::check_definitions(std::span<const EquationSyntax> equations) const {
  Search search;
  for (const EquationSyntax& equation : equations) add_running_names(equation.rhs, search.running);
  for (const Symbol& symbol : symbols_) add_running_names(symbol.body, search.running);
  for (const Symbol& symbol : symbols_) {
    if (symbol.kind != Symbol::Kind::definition) continue;
    visit({.kind = Syntax::Kind::name, .source = symbol.name, .operands = {}}, search, 0);
  }
}

void Scope::visit(const Syntax& syntax, Search& search, std::size_t depth) const {
  check_limit(depth, kDeepestExpansion, "levels of nesting in definitions", syntax.source);
  for (const Syntax& operand : syntax.operands) visit(operand, search, depth + 1);
  if (syntax.kind != Syntax::Kind::name && syntax.kind != Syntax::Kind::call) return;
  const std::string_view name = syntax.source.text();
  if (!reserved_for(name).empty()) return;
  const Symbol* symbol = find(name);
  if (symbol == nullptr && !search.running.find(name)) fail_unknown(syntax);
  if (symbol == nullptr || symbol->kind != Symbol::Kind::definition) return;
  if (search.finished.contains(symbol)) return;
  if (const auto start = std::ranges::find(search.path, symbol); start != search.path.end()) {
    std::string cycle;
    for (auto step = start; step != search.path.end(); ++step) {
      cycle += fmt::format("{} -> ", (*step)->name.text());
    }
    syntax.source.fail(fmt::format("the definitions form a cycle: {}{}", cycle, name),
                       "an implicit relation is an equation of [model]");
  }
  search.path.push_back(symbol);
  visit(symbol->body, search, depth + 1);
  search.path.pop_back();
  search.finished.insert(symbol);
}

}  // namespace stabmap
