// Places where a plain implementation of the method gives a wrong map without any error.
#include "core/stability/convergence.hpp"
#include "tests/core/equilibrium/points.hpp"

namespace stabmap {
namespace {

TEST(DaphniaTraps, TheMatrixsRightmostEigenvalueIsDroppedWhereItIsNoRoot) {
  const Spectrum spectrum = daphnia_report({"mu=0.243845788916114", "C=0.5", "numerics.M=30",
                                            "numerics.matrix_spectrum=true"})
                                .spectrum;
  EXPECT_EQ(spectrum.matrix_spectrum.size(), 61U);
  ASSERT_FALSE(spectrum.roots.empty());
  EXPECT_LE(std::abs(spectrum.roots[0].value - Complex(-0.1311336381711998, 0.033705842358099716)),
            1e-10);
  EXPECT_GT(spectrum.matrix_spectrum.at(0).real(), spectrum.roots[0].value.real() + 1e-3);
}

TEST(DaphniaTraps, ACoarseMeshDoesNotHideFiftyFourUnstableRoots) {
  for (const char* mesh : {"numerics.M=2", "numerics.M=16", "numerics.M=auto"}) {
    const Spectrum spectrum = daphnia_report({"mu=0.005", "C=1", mesh}).spectrum;
    EXPECT_EQ(spectrum.status, Status::unstable);
    EXPECT_EQ(spectrum.unstable, 54);
  }
}

TEST(DaphniaTraps, WhereNobodyMaturesThereIsOneRoot) {
  const PointReport report = daphnia_report({"mu=0.04", "C=0.05"}, 1);
  ASSERT_EQ(report.spectrum.roots.size(), 1U);
  EXPECT_EQ(report.spectrum.roots[0].value, -0.5);
  EXPECT_EQ(report.stage_ages.at(0).at(0), kInfinity);
}

TEST(DaphniaTraps, ASteepR0IsSolvedToRoundingError) {
  EXPECT_NEAR(daphnia_report({"mu=0.01", "C=2"}).state.at(1), 0.102050827852999, 1e-15);
}

TEST(DaphniaTraps, TheNarrowStableBandIsSeen) {
  const auto status_at = [](const char* capacity) {
    return daphnia_report({"mu=0.01", capacity}).spectrum.status;
  };
  EXPECT_EQ(status_at("C=0.1020508278"), Status::absent);
  EXPECT_EQ(status_at("C=0.1020508279"), Status::stable);
  EXPECT_EQ(status_at("C=0.1020543"), Status::stable);
  EXPECT_EQ(status_at("C=0.1020546"), Status::unstable);
}

TEST(DaphniaTraps, WithoutAResourceLevelForR0TheEquilibriumIsAbsent) {
  EXPECT_EQ(daphnia_report({"mu=0.45", "C=2"}).spectrum.status, Status::absent);
  // Also if the file itself has that value, so that there is no branch to follow from it.
  std::string text = shipped_model("daphnia").text;
  text.replace(text.find("mu = 0.1 "), 9, "mu = 0.45");
  EXPECT_EQ(report_of(model_from_text(text)).spectrum.status, Status::absent);
}

TEST(DaphniaTraps, KernelsBreakAtTheMaturationAgeAndAtItsDistanceFromTheLargestAge) {
  const ModelFile file = shipped_model("daphnia");
  const PointReport report = report_of(file);
  SteadyModel steady(file.model);
  const auto& panels = steady.linearise(report.state)->families.at(0)->panels;
  const double maturation = report.stage_ages.at(0).at(0);
  for (const double corner : {maturation, 70 - maturation}) {
    EXPECT_EQ(std::ranges::count(panels, corner, &KernelFamily::Panel::to), 1);
  }
}

TEST(DaphniaTraps, RootsLeftOfTheMortalityKeepTheirDigits) {
  const Spectrum spectrum =
      daphnia_report({"mu=0.07505816058352", "C=0.15", "numerics.eigenvalues=40"}).spectrum;
  ASSERT_EQ(spectrum.roots.size(), 40U);
  EXPECT_LT(spectrum.roots.back().value.real(), -0.08);
  EXPECT_LT(spectrum.roots.back().error, 1e-10);
}

TEST(DaphniaTraps, TheRawEigenvalueConvergesSpectrallyPastThePapersPlateau) {
  const ModelFile file = shipped_model("daphnia", {"mu=0.243845788916114", "C=0.887255640320707"});
  const Convergence study = study_convergence(file.model, 0, std::vector{10, 20, 30, 50}, 1e-12);
  ASSERT_EQ(study.rows.size(), 4U);
  EXPECT_EQ(study.rows[3].size, 101U);
  EXPECT_LT(study.rows[1].error, 1e-2 * study.rows[0].error);
  EXPECT_LT(study.rows[2].error, 1e-2 * study.rows[1].error);
  EXPECT_LT(study.rows[3].error, 1e-12);
  EXPECT_TRUE(study.sufficient_degree.has_value());
}

// b = c ∫ exp(-s) b(t - s) ds has the one root c - 1. A cut memory has a chain of others at -1.
TEST(UnboundedMemory, NoRootComesFromTheCut) {
  for (const double c : {3.0, 0.9, 0.3, 0.08, -0.5}) {
    const Spectrum spectrum = report_of(model_from_text(R"toml(
      model.equations = ["b = c*integral(exp(-s)*b(t - s), s, 0, inf)"]
      parameters.c = 1
      equilibrium.zero.guess = { b = 0 })toml",
                                                        {"c=" + std::to_string(c)}))
                                  .spectrum;
    EXPECT_EQ(spectrum.status, c > 1 ? Status::unstable : Status::stable);
    ASSERT_EQ(spectrum.roots.size(), c > 0 ? 1U : 0U) << c;
    for (const auto& [value, error] : spectrum.roots)
      EXPECT_LE(std::abs(value - (c - 1)), error + 1e-15);
  }
}

}  // namespace
}  // namespace stabmap
