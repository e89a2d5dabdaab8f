#include <gmock/gmock.h>

#include <stabmap/stabmap.hpp>

#include "tests/support/scratch_folder.hpp"

namespace stabmap {
namespace {

/// Zero, and for a > 0 also the stable states ±√a, of which the name holds one.
Model pitchfork_model() {
  return Model::parse(R"toml(
[model]
equations = ["x' = a*x - x(t - 0.01)^3"]
[parameters]
a = 4
[equilibrium.upper]
guess = { x = 2 }
require = "x > 0"
[sweep]
axes = [{ name = "a", values = [-1, 4, 9] }]
)toml");
}

TEST(LibraryCensusMap, HasEachEquilibriumInItsPlace) {
  using testing::ElementsAre;
  const ScratchFolder folder;
  pitchfork_model().sweep(folder / "all.h5", {.all = true});
  const Result map(folder / "all.h5");
  EXPECT_THAT(map.read("census", "count"), ElementsAre(1, 3, 3));
  EXPECT_THAT(map.read("census", "stable"), ElementsAre(1, 2, 2));
  EXPECT_THAT(map.statuses(1), ElementsAre(Status::absent, Status::unstable, Status::unstable));
  EXPECT_THAT(map.read(0, "x"), testing::Pointwise(testing::DoubleNear(1e-12), {0.0, -2.0, -3.0}));

  const CensusSummary census = map.summary().census.value_or(CensusSummary{});
  EXPECT_EQ(census.complete, 3);
  EXPECT_TRUE(census.verified());
  EXPECT_THROW(static_cast<void>(map.read(census.capacity, "x")), InputError);
  EXPECT_THROW(static_cast<void>(map.read("census", "x")), InputError);
  EXPECT_THROW(static_cast<void>(map.read(0, "count")), InputError);
}

TEST(LibraryCensusMap, TheSummaryOfANamedMapHasTheStateThatItLacks) {
  using testing::ElementsAre;
  using testing::Pair;
  const ScratchFolder folder;
  pitchfork_model().sweep(folder / "named.h5");
  const UnnamedState found = Result(folder / "named.h5").summary().unnamed.value_or(UnnamedState{});
  EXPECT_THAT(found.point, ElementsAre(Pair("a", 4)));
  EXPECT_THAT(found.state, ElementsAre(Pair("x", testing::DoubleNear(-2, 1e-12))));
}

}  // namespace
}  // namespace stabmap
