#include "core/kernels/subdivision.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <boost/math/quadrature/gauss.hpp>
#include <numbers>
#include <string>

#include "tests/support/models.hpp"

namespace stabmap {
namespace {

using std::numbers::pi;

/// A formula in x, from 0 to 1.
class Cut {
 public:
  explicit Cut(const std::string& formula, std::size_t most = 20000)
      : model_(model_from_text("model.equations = [\"x' = " + formula + "\"]").model),
        slot_(model_.variable_slot(0)),
        values_(model_.slot_count),
        bound_(model_.graph, {&model_.variables[0].rhs, 1}, {&slot_, 1}) {
    bound_.bind(values_);
    parts_ = subdivide(bound_, 0, 1, kHiddenTolerance, most).value_or(Subdivision{});
  }

  [[nodiscard]] const Subdivision& parts() const { return parts_; }
  [[nodiscard]] std::string_view trouble() const { return bound_.trouble(model_); }

  /// By one Gauss rule on each panel.
  double integral() {
    Tape tape(model_.graph, {&model_.variables[0].rhs, 1});
    const auto value = [&](double x) {
      values_[slot_] = x;
      tape.bind(values_);
      return tape[0];
    };
    double sum = 0;
    for (std::size_t i = 1; i < parts_.edges.size(); ++i)
      sum += boost::math::quadrature::gauss<double, 20>::integrate(value, parts_.edges[i - 1],
                                                                   parts_.edges[i]);
    return sum;
  }

 private:
  Model model_;
  Slot slot_;
  std::vector<double> values_;
  PanelBound bound_;
  Subdivision parts_;
};

TEST(Subdivision, ResolvesAPulseThatNoSampleWouldMeet) {
  EXPECT_NEAR(Cut("1 + 1e6*exp(-((x - 0.3137)*1e6)^2)").integral(), 1 + std::sqrt(pi), 1e-8);
  EXPECT_NEAR(Cut("1 + 1e5*(tanh(1e7*(x - 0.71)) - tanh(1e7*(x - 0.71001)))").integral(), 3, 1e-8);
  EXPECT_NEAR(Cut("1e5/(1 + exp(1e7*(0.42 - x)))/(1 + exp(1e7*(x - 0.42001)))").integral(), 1,
              1e-8);
}

TEST(Subdivision, LeavesASmoothFunctionWhole) {
  EXPECT_THAT(Cut("exp(-x)*cos(2*x)").parts().edges, testing::ElementsAre(0, 1));
}

TEST(Subdivision, LocatesEveryTurnOfARecurringSwitch) {
  const std::vector<double> turns = Cut("if(cos(2000*pi*x) > 0.9999, 1, 0)").parts().switches;
  ASSERT_EQ(turns.size(), 2000);
  const double half_width = std::acos(0.9999) / (2000 * pi);
  for (std::size_t k = 0; k < 1000; ++k) {
    EXPECT_NEAR(turns[2 * k], static_cast<double>(k) / 1000 + half_width, 1e-13);
    EXPECT_NEAR(turns[2 * k + 1], static_cast<double>(k + 1) / 1000 - half_width, 1e-13);
  }
}

TEST(Subdivision, NamesTheTermThatCannotBeBounded) {
  const Cut cut("x + sin(1/(x - 0.3))", 500);
  EXPECT_THAT(cut.parts().edges, testing::IsEmpty());
  EXPECT_TRUE(is_unbounded_term(cut.trouble()));
  EXPECT_THAT(std::string(cut.trouble()), testing::HasSubstr("x - 0.3"));
}

TEST(Subdivision, TellsAPoleFromASingularityThatHasAnIntegral) {
  EXPECT_TRUE(Cut("1/(x - 0.3)").parts().has_pole);
  const Cut integrable("1/sqrt(abs(x - 0.3))");
  EXPECT_FALSE(integrable.parts().edges.empty());
  EXPECT_FALSE(integrable.parts().has_pole);
}

}  // namespace
}  // namespace stabmap
