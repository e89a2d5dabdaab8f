// Seeded properties of the parser and the reader.
#include <gmock/gmock.h>

#include <array>
#include <random>

#include "core/expression/formula.hpp"
#include "core/model/slot_names.hpp"
#include "core/numerics/quasi_polynomial.hpp"
#include "tests/fuzz/read_anything.hpp"
#include "tests/io/model/refusal.hpp"

namespace stabmap {
namespace {

template <class Items>
auto pick(const Items& items, std::mt19937& random) {
  return items[random() % items.size()];
}

/// Each '@' of a pattern becomes another pattern, and at the bottom a leaf.
std::string grow(const std::vector<std::string>& patterns, const std::vector<std::string>& leaves,
                 std::mt19937& random, int depth) {
  if (depth == 0) return pick(leaves, random);
  std::string text;
  for (const char character : pick(patterns, random)) {
    text += character == '@' ? grow(patterns, leaves, random, static_cast<int>(random() % depth))
                             : std::string(1, character);
  }
  return text;
}

TEST(ReaderProperty, APrintedFormulaHasTheSameValue) {
  const std::vector<std::string> patterns = {"@ + @",
                                             "@ - @",
                                             "@*@",
                                             "@/(9 + (@)^2)",
                                             "-@",
                                             "(@)",
                                             "(@)^3",
                                             "a^(@)",
                                             "tau^-(@)",
                                             "sin(@)",
                                             "max(@, @)",
                                             "if(@ < @ + 0.01, @, @)",
                                             "(@ >= 0.02 - @ or a != @)",
                                             "atan2(@, 9 + (@)^2)",
                                             "sign(@ + 0.03)",
                                             "erf(@)"};
  const std::array values = {0.8, 1.1, -0.7};
  std::mt19937 random(3);
  for (int trial = 0; trial < 500; ++trial) {
    const std::string text = grow(patterns, {"a", "tau", "y", "0.5", "-1.5"}, random, 6);
    const Model first = model_from_text(with_equation("y' = " + text)).model;
    const std::string shown =
        formula(first.graph, first.variables[0].rhs, slot_names(first), 100'000);
    const Model second = model_from_text(with_equation("y' = " + shown)).model;
    const double expected = first.graph.evaluate(first.variables[0].rhs, values);
    ASSERT_NEAR(second.graph.evaluate(second.variables[0].rhs, values), expected,
                1e-9 * (1 + std::abs(expected)))
        << text << " became " << shown;
  }
}

TEST(ReaderProperty, RandomTermsAreRefusedOrKeepTheSlotRules) {
  const std::vector<std::string> patterns = {"@ + @",
                                             "@ - @",
                                             "@*@",
                                             "exp(@)",
                                             "y(t - @)",
                                             "y(@)",
                                             "integral(@, s, 0, @)",
                                             "integral(y(u)*@, u, t - @, t)",
                                             "integral(y(t - s)*@, s, @, inf)"};
  std::mt19937 random(4);
  int accepted = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const std::string text = grow(patterns, {"a", "tau", "y", "1", "t", "s", "u"}, random, 4);
    ASSERT_NO_THROW(accepted += read_anything(with_equation("y' = " + text)) ? 1 : 0) << text;
  }
  EXPECT_GT(accepted, 200);
}

TEST(ReaderProperty, RandomIndicesAndDerivativesAreRefusedOrKeepTheSlotRules) {
  const std::vector<std::string> patterns = {"@ + @",
                                             "@*@",
                                             "x[i]'(t - @)",
                                             "x[@]",
                                             "w[@]",
                                             "f(@, @)",
                                             "sum(@, j, 1, @)",
                                             "if(@ < @, @, @)",
                                             "integral((s - 1)^@*f(x[i](t - s), @), s, 1, 2)",
                                             "mod(@, N)"};
  const std::vector<std::string> leaves = {"1", "2", "i", "N", "a", "x[i]", "x[1]'", "x[i]''", "t"};
  std::mt19937 random(6);
  int accepted = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const std::string text = "model.equations = \"a*x[i]'' + " + grow(patterns, leaves, random, 2) +
                             " = " + grow(patterns, leaves, random, 3) + R"x( for i = 1:N"
        parameters = { N = 2, a = 0.5, w = [1, 2] }
        definitions = { "f(u, a)" = "u*exp(a)" })x";
    ASSERT_NO_THROW(accepted += read_anything(text) ? 1 : 0) << text;
  }
  EXPECT_GT(accepted, 200);
}

TEST(ReaderProperty, ARandomCharacteristicFunctionKeepsItsZero) {
  const std::vector<std::string> patterns = {"@ + @", "@ - a*@", "(@)*(@)", "(@)/(2 + (@)^2)"};
  const std::vector<std::string> leaves = {"lambda", "a", "3", "exp(-a*lambda)", "1/(lambda + a)"};
  std::mt19937 random(7);
  int accepted = 0;
  for (int trial = 0; trial < 400; ++trial) {
    // Less its value at 0.7, the function has a zero there.
    const std::string function = "lambda^3 + " + grow(patterns, leaves, random, 4);
    const Model plain = model_from_text("model.equations = \"y = " + function +
                                        "\"\nparameters = { a = 0.4, lambda = 0.7 }")
                            .model;
    const double level = plain.graph.evaluate(plain.variables[0].rhs, plain.parameter_values());
    const std::string text =
        "model.characteristic = \"" + function + " - level\"\nparameters = { a = 0.4, level = 1 }";
    if (!read_anything(text)) continue;
    ++accepted;
    const Model model = model_from_text(text).model;
    const std::array values{0.4, level};
    std::vector<QuasiTerm> terms;
    for (const auto& [key, coefficient] : model.characteristic.value().numerator) {
      terms.push_back({model.graph.evaluate(coefficient, values),
                       model.graph.evaluate(key.first, values), key.second});
    }
    ASSERT_EQ(order_of_zero(terms, 0.7, 1, 1e-9), 1) << function;
    ASSERT_EQ(order_of_zero(terms, 0.9, 1, 1e-9), 0) << function;
  }
  EXPECT_GT(accepted, 200);
}

// The graph moves in memory as it grows; here it does so at each step of an integral in turn.
TEST(ReaderProperty, AnIntegralDoesNotDependOnWhatCameBefore) {
  std::string before = "a";
  for (int nodes = 0; nodes < 70; ++nodes) {
    before.insert(0, "sin(").append(")");
    const Model model =
        model_from_text(with_equation("y' = " + before + "*integral(y(u), u, t - a, t)")).model;
    ASSERT_EQ(slot_names(model)[model.integrals.at(0).slot], "integral(y(t - s), s, 0, a)");
  }
}

TEST(ReaderProperty, ADamagedFileIsReadOrRefused) {
  const std::vector<std::string> splinters = {"\"", "'", R"(""")", "“",    "\\",  "\n", "[", "]",
                                              "{",  "}", ",",      ".",    "=",   "#",  "(", "-",
                                              "μ",  "t", "9",      "\xFF", "inf", ""};
  std::mt19937 random(5);
  int accepted = 0;
  for (const std::string name : {"daphnia", "sirs", "shrinking-gompertz", "gene-ring", "loop"}) {
    const std::string clean = shipped_model(name).text;
    for (int trial = 0; trial < 600; ++trial) {
      std::string text = clean;
      for (int hit = 0; hit <= trial % 3; ++hit) {
        const std::size_t at = random() % text.size();
        const std::size_t length = random() % 4;
        text.replace(at, length, pick(splinters, random));
      }
      ASSERT_NO_THROW(accepted += read_anything(text) ? 1 : 0) << text;
    }
  }
  EXPECT_GT(accepted, 100);
}

}  // namespace
}  // namespace stabmap
