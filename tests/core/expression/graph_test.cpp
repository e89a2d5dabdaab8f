#include "core/expression/graph.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <random>

#include "core/expression/cancel.hpp"
#include "core/expression/formula.hpp"
#include "core/expression/jumps.hpp"
#include "core/expression/tape.hpp"

namespace stabmap {
namespace {

/// Every operation that a model can mention.
std::vector<Op> spoken_ops() {
  std::vector<Op> ops;
  for (auto op = static_cast<int>(Op::add); op <= static_cast<int>(Op::abs); ++op) {
    if (op < static_cast<int>(Op::polygamma) || op > static_cast<int>(Op::chain))
      ops.push_back(static_cast<Op>(op));
  }
  return ops;
}

/// In inputs 0, 1 and 2. Operands are squeezed into (0.2, 1.2), where every operation is tame.
Expr random_expression(Graph& graph, std::mt19937& random, int depth) {
  if (depth == 0) return graph.input(random() % 3);
  const auto operand = [&] {
    const Expr wave = graph.apply(Op::sin, random_expression(graph, random, depth - 1));
    return graph.add(graph.constant(0.7), graph.multiply(graph.constant(0.5), wave));
  };
  const std::vector<Op> ops = spoken_ops();
  const Op op = ops[random() % ops.size()];
  Expr a = operand();
  if (op == Op::asin || op == Op::acos) a = graph.multiply(graph.constant(0.5), a);
  return graph.apply(op, a, is_binary(op) ? operand() : Expr::zero);
}

double central_difference(const Graph& graph, Expr e, std::array<double, 3> point, Slot slot) {
  constexpr double kStep = 1e-6;
  point[slot] += kStep;
  const double above = graph.evaluate(e, point);
  point[slot] -= 2 * kStep;
  return (above - graph.evaluate(e, point)) / (2 * kStep);
}

TEST(Graph, FirstAndSecondDerivativesMatchDifferences) {
  std::mt19937 random(1);
  const std::array point = {0.31, -0.77, 1.43};
  for (int trial = 0; trial < 300; ++trial) {
    Graph graph;
    Expr e = random_expression(graph, random, 1 + trial % 3);
    for (int order = 1; order <= 2; ++order) {
      const Slot slot = random() % 3;
      const Expr slope = graph.derivative(e, slot);
      const double expected = central_difference(graph, e, point, slot);
      ASSERT_NEAR(graph.evaluate(slope, point), expected, 1e-7 * (1 + std::abs(expected)))
          << "trial " << trial << ", order " << order;
      e = slope;
    }
  }
}

TEST(Graph, EqualExpressionsAreOneNode) {
  Graph graph;
  const Expr x = graph.input(0);
  const Expr y = graph.input(1);
  EXPECT_EQ(graph.multiply(x, y), graph.multiply(y, x));
  EXPECT_NE(graph.divide(x, y), graph.divide(y, x));
  EXPECT_EQ(graph.apply(Op::power, x, graph.constant(2)), graph.multiply(x, x));
  EXPECT_EQ(graph.derivative(graph.apply(Op::exp, x), 1), Expr::zero);
}

TEST(Graph, SubstitutesAllAtOnce) {
  Graph graph;
  const Expr x = graph.input(0);
  const Expr y = graph.input(1);
  EXPECT_EQ(graph.substitute(graph.divide(x, y), {{0, y}, {1, x}}), graph.divide(y, x));
}

TEST(Graph, SlopeOfAClippedRootIsZeroWhereItIsClipped) {
  Graph graph;
  const Expr clipped = graph.apply(Op::max, graph.input(0), Expr::zero);
  for (const double exponent : {0.5, 0.3}) {
    const Expr root = graph.apply(Op::power, clipped, graph.constant(exponent));
    EXPECT_EQ(graph.evaluate(graph.derivative(root, 0), std::array{-1.0}), 0);
  }
}

TEST(Graph, AChoiceIgnoresItsOtherBranchInEveryDerivative) {
  Graph graph;
  const Expr x = graph.input(0);
  Expr e =
      graph.select(graph.apply(Op::positive, x), graph.apply(Op::log, x), graph.multiply(x, x));
  for (const auto& [left, right] :
       {std::pair{9.0, std::log(2.0)}, {-6, 0.5}, {2, -0.25}, {0, 0.25}}) {
    EXPECT_DOUBLE_EQ(graph.evaluate(e, std::array{-3.0}), left);
    EXPECT_DOUBLE_EQ(graph.evaluate(e, std::array{2.0}), right);
    e = graph.derivative(e, 0);
  }
}

TEST(Jumps, AreTheSwitchesWhoseSidesDiffer) {
  Graph graph;
  const Expr x = graph.input(0);
  const Expr excess = graph.subtract(x, graph.input(1));
  const Expr above = graph.apply(Op::positive, excess);
  const auto jumps = [&](Expr e) { return jumps_of(graph, {&e, 1}); };
  EXPECT_TRUE(jumps(graph.select(above, excess, Expr::zero)).empty());
  EXPECT_TRUE(jumps(graph.select(above, x, graph.input(1))).empty());
  EXPECT_EQ(jumps(graph.select(above, x, Expr::zero)), std::vector{above});
  const Expr twice = graph.apply(Op::positive, graph.add(excess, excess));
  EXPECT_EQ(jumps(graph.multiply(above, twice)).size(), 2U);
}

TEST(Cancel, RemovesAnInputFromSumsAndProducts) {
  Graph graph;
  const Expr t = graph.input(0);
  const Expr s = graph.input(1);
  const Expr mu = graph.input(2);
  const Expr earlier = graph.subtract(t, s);
  EXPECT_EQ(cancel(graph, graph.subtract(t, earlier), 0), s);
  const Expr scaled = graph.subtract(graph.multiply(mu, t), graph.multiply(mu, earlier));
  const Expr cancelled = cancel(graph, scaled, 0);
  EXPECT_FALSE(graph.mentions(cancelled, 0));
  EXPECT_EQ(graph.evaluate(cancelled, std::array{100.0, 2.0, 3.0}), 6);
  EXPECT_TRUE(graph.mentions(cancel(graph, graph.subtract(t, graph.multiply(mu, t)), 0), 0));
  EXPECT_TRUE(graph.mentions(cancel(graph, graph.apply(Op::floor, t), 0), 0));
}

TEST(Formula, StopsAtItsLimit) {
  Graph graph;
  Expr e = graph.input(0);
  for (int i = 0; i < 100; ++i) e = graph.add(e, e);
  const std::array<std::string, 1> names = {"x"};
  EXPECT_EQ(formula(graph, e, names, 8), "x + x + x...");
}

TEST(Tape, BatchesAndScalarsMatchTheGraph) {
  constexpr std::size_t kWidth = 19;
  std::mt19937 random(2);
  std::uniform_real_distribution<double> uniform(-2, 2);
  for (std::size_t trial = 0; trial < 200; ++trial) {
    Graph graph;
    const Expr e = random_expression(graph, random, 3);
    const std::array outputs = {e, graph.derivative(e, 0), graph.input(2), graph.constant(3)};
    Tape batch(graph, outputs, std::array<Slot, 2>{0, 1}, kWidth);
    Tape scalar(graph, outputs);
    std::array point = {0.0, 0.0, uniform(random)};
    batch.bind(point);
    for (const std::size_t k : {0, 1})
      std::ranges::generate(batch.input(k), [&] { return uniform(random); });
    const std::size_t count = 1 + trial % kWidth;
    batch.run(count);
    for (std::size_t member = 0; member < count; ++member) {
      point = {batch.input(0)[member], batch.input(1)[member], point[2]};
      scalar.bind(point);
      for (std::size_t i = 0; i < outputs.size(); ++i) {
        const double expected = graph.evaluate(outputs[i], point);
        ASSERT_NEAR(scalar[i], expected, 1e-13 * (1 + std::abs(expected))) << trial;
        ASSERT_NEAR(batch.output(i)[member], expected, 1e-13 * (1 + std::abs(expected))) << trial;
      }
    }
  }
}

// Vector libraries are valid only in a range, and differ in what they make of NaN.
TEST(Tape, BatchesMatchTheGraphAtExtremeArguments) {
  constexpr double kInf = std::numeric_limits<double>::infinity();
  const std::array values = {0.0,    -1.0,  0.5, 2.5,  5e-324, 1e-300, 1e-9,  708.0,       -708.0,
                             -740.0, 800.0, 1e5, -1e9, 1e300,  kInf,   -kInf, std::nan("")};
  std::vector<Op> ops = spoken_ops();
  ops.insert(ops.end(), {Op::floor, Op::positive, Op::step});
  for (const Op op : ops) {
    Graph graph;
    const Expr e = graph.apply(op, graph.input(0), is_binary(op) ? graph.input(1) : Expr::zero);
    Tape tape(graph, {&e, 1}, std::array<Slot, 2>{0, 1}, values.size());
    tape.bind(std::array{0.0, 0.0});
    for (const double b : values) {
      std::ranges::copy(values, tape.input(0).begin());
      std::ranges::fill(tape.input(1), b);
      tape.run(values.size());
      for (std::size_t i = 0; i < values.size(); ++i) {
        const double expected = compute(op, values[i], b);
        const double got = tape.output(0)[i];
        const bool same = got == expected || (std::isnan(got) && std::isnan(expected));
        const double slack = 1e-12 * std::abs(expected) + std::numeric_limits<double>::min();
        EXPECT_TRUE(same || (std::isfinite(expected) && std::abs(got - expected) <= slack))
            << "op " << static_cast<int>(op) << " of " << values[i] << ", " << b << " is " << got;
      }
      if (!is_binary(op)) break;
    }
  }
}

}  // namespace
}  // namespace stabmap
