// --set, --axis, --vary and --equilibrium, and what --resume compares.
#include <gmock/gmock.h>

#include "tests/io/model/refusal.hpp"

namespace stabmap {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Words = std::vector<std::string>;

TEST(Set, ChangesAParameterAndKeepsTheFilesValue) {
  const Parameter mu = shipped_model("daphnia", {"mu=1", " mu = −.25 "}).model.parameters[0];
  EXPECT_EQ(mu.value, -0.25);
  EXPECT_EQ(mu.file_value, 0.1);
}

TEST(Set, ReachesAnyDottedKey) {
  const ModelFile file = shipped_model(
      "daphnia", {"numerics.M=40.0", "numerics.matrix_spectrum=true", "model.title=a = \"b\"",
                  "sweep.axes.C.points=7", "population.b.stages.adult.mortality=0.5",
                  "equilibrium.positive.guess={ b = 1, S = 'C' }"});
  EXPECT_EQ(file.sweep_options.degree, 40);
  EXPECT_TRUE(file.spectrum_options.matrix_spectrum);
  EXPECT_EQ(file.sweep_options.eigenvalues, 1);
  EXPECT_EQ(file.spectrum_options.eigenvalues, 6);
  EXPECT_EQ(file.model.title, "a = \"b\"");
  EXPECT_EQ(file.axes[1].size(), 7);
  EXPECT_EQ(file.model.graph.as_constant(file.model.populations[0].stages[1].mortality), 0.5);
  EXPECT_EQ(file.model.equilibria[0].guess[0], Expr::one);
}

TEST(Set, RefusesSlips) {
  for (const auto& [flag, message] :
       TextCases{{"mu", "expected a name, '=' and a value"},
                 {"mu=", "expected a name"},
                 {"MU=1", "did you mean 'mu'? Case matters"},
                 {"mu=0,2", "set: a decimal comma"},
                 {"mu=nan", "expected a number"},
                 {"mu=inf", "must be finite"},
                 {"mu=2x", "missing operator"},
                 {"parameters.mu.x=2", "has no 'x'"},
                 {"fr=1", "did you mean definitions.fr?"},
                 {"M=40", "did you mean numerics.M?"},
                 {"definitions.rf=1", "did you mean 'fr'?"},
                 {"population.b.impacts.grazin=1", "did you mean 'grazing'?"},
                 {"population.b.stages.adlut.mortality=1", "did you mean 'adult'?"},
                 {"numeric.M=40", "did you mean 'numerics'?"},
                 {"numerics.m=40", "did you mean 'M'?"},
                 {"numerics.M=40.5", "whole number"},
                 {"numerics.M=Auto", "\"auto\" or a whole number"},
                 {"numerics.tolerance=0", "must lie between"},
                 {"numerics.matrix_spectrum=true", "needs a fixed M"}}) {
    EXPECT_THAT(refusal(daphnia_text(), {flag}), HasSubstr(message)) << flag;
  }
}

TEST(Axes, FlagsReplaceTheFilesAndIncludeBothEnds) {
  const ModelFile file = shipped_model("daphnia");
  EXPECT_EQ(select_axes(file).size(), 2);
  const std::vector<Axis> axes = parse_axes(
      file.model, Words{"h=.001:1e3:7.0:log", "μ = −1 : 1 : 5", "C=[.5, 2]", "xi=3:3:1"});
  ASSERT_EQ(axes.size(), 4);
  EXPECT_EQ(axes[0].front(), 0.001);
  EXPECT_NEAR(axes[0][4], 10, 1e-13);
  EXPECT_EQ(axes[0].back(), 1000);
  EXPECT_EQ(axes[1].name, "mu");
  EXPECT_EQ(axes[1][1], -0.5);
  EXPECT_THAT(axes[2].values, ElementsAre(0.5, 2));
  EXPECT_EQ(axes[3].size(), 1);
}

TEST(Axes, RefusesBadRanges) {
  const ModelFile file = shipped_model("daphnia");
  for (const auto& each : TextCases{{"mu=1:0:5", "reversed"},
                                    {"mu=1:1:5", "empty"},
                                    {"mu=0:1:0", "at least 1"},
                                    {"mu=0:1:1", "both ends"},
                                    {"mu=0:1:2.5", "whole number"},
                                    {"mu=0:0.1:1.5", "whole number"},
                                    {"mu=0:1", "FROM:TO:POINTS"},
                                    {"mu=0,1:0,3:5", "a decimal comma"},
                                    {"mu=0:nan:5", "expected a number"},
                                    {"mu=0:inf:5", "must be finite"},
                                    {"mu=-1e308:1e308:5", "too wide"},
                                    {"mu=1:1.000000000000001:50", "too narrow"},
                                    {"mu=0:1:5:log", "above 0"},
                                    {"mu=1:2:5:lgo", "did you mean 'log'?"},
                                    {"mu=[]", "empty"},
                                    {"mu=[2, 1]", "must increase"},
                                    {"c=0:1:5", "did you mean 'C'?"},
                                    {"a1=0:1:5", "already an axis 'a1'"}}) {
    const Words flags = {"a1=1:2:2", each.first};
    EXPECT_THAT(message_of([&] { (void)parse_axes(file.model, flags); }), HasSubstr(each.second))
        << each.first;
  }
  EXPECT_THAT(message_of([] { (void)select_axes(model_from_text(with_equation("y' = 1"))); }),
              HasSubstr("has no axes"));
}

TEST(Vary, IsAParameterAndTwoEnds) {
  const Model model = shipped_model("daphnia").model;
  const ParameterSpan range = span_of(model, parse_range("C=.3:pi/pi"));
  EXPECT_EQ(std::tuple(range.parameter, range.low, range.high), std::tuple(1U, 0.3, 1.0));
  EXPECT_THAT(message_of([&] { (void)span_of(model, parse_range("C=2:1")); }),
              HasSubstr("reversed"));
  EXPECT_THAT(message_of([&] { (void)parse_range("C=1:2:3"); }), HasSubstr("FROM:TO"));
}

TEST(Equilibria, AreSelectedOnceAndInTheFilesOrder) {
  const Model model = shipped_model("daphnia").model;
  EXPECT_THAT(select_equilibria(model), ElementsAre(0, 1));
  EXPECT_THAT(select_equilibria(model, Words{"trivial"}), ElementsAre(1));
  EXPECT_THAT(select_equilibria(model, Words{"trivial", "positive", "trivial"}), ElementsAre(0, 1));
  EXPECT_THAT(message_of([&] { (void)select_equilibria(model, Words{"postive"}); }),
              HasSubstr("did you mean 'positive'?"));
}

Words parts_changed_by(const std::string& old, const std::string& fresh) {
  Fingerprint before = shipped_model("daphnia").fingerprint;
  Words parts;
  for (const auto& [part, text] : model_from_text(edited(daphnia_text(), old, fresh)).fingerprint) {
    if (before[part] != text) parts.push_back(part);
  }
  return parts;
}

TEST(Fingerprint, IgnoresCommentsAndLayout) {
  for (const auto& [old, fresh] : TextCases{{"mortality rate", "deaths"},
                                            {"feeding on", "eating"},
                                            {"S' = a1*S*(1 - ", "dS/dt=a1 × S * (1.0−"},
                                            {"0.13", "13e-2"},
                                            {"[sweep]", "[numerics]\nM = 'auto'\n[sweep]"},
                                            {"points = 200", "points = 20"}}) {
    EXPECT_THAT(parts_changed_by(old, fresh), ElementsAre()) << fresh;
  }
}

TEST(Fingerprint, NamesThePartThatChanged) {
  EXPECT_THAT(parts_changed_by("70.0", "70.00000000000001"), ElementsAre("parameter h"));
  EXPECT_THAT(parts_changed_by("S' =", "S ="), ElementsAre("equation of S"));
  EXPECT_THAT(parts_changed_by("1 + xi", "2 + xi"), ElementsAre("definitions.fr"));
  EXPECT_THAT(parts_changed_by("= xA", "= xm"), ElementsAre("population.b.stages[1].until"));
  EXPECT_THAT(parts_changed_by("b > 0", "b >= 0"), ElementsAre("equilibrium.positive.require"));
  EXPECT_THAT(parts_changed_by("[sweep]", "[numerics]\nM = 9\n[sweep]"), ElementsAre("numerics.M"));
}

}  // namespace
}  // namespace stabmap
