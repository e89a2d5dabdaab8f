#include "sweep/tiling.hpp"

#include <gmock/gmock.h>

#include "core/expression/input_error.hpp"
#include "sweep/map_tiles.hpp"

namespace stabmap {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;

TEST(Tiling, CoversEveryPointOnce) {
  const Tiling tiling({5, 7, 3}, {2, 3, 3});
  std::vector<int> visits(volume(tiling.grid()));
  for (std::size_t tile = 0; tile < tiling.size(); ++tile) {
    const Slab slab = tiling[tile];
    Shape at(3);
    do {
      ++visits.at(((slab.start[0] + at[0]) * 7 + slab.start[1] + at[1]) * 3 + at[2]);
    } while (advance(at, slab.count));
  }
  EXPECT_THAT(visits, Each(1));
}

TEST(Tiling, FittedTilesKeepToTheirPointsAndLeaveNoSliver) {
  EXPECT_THAT(fit_tile({1000, 1025}, 4096, 1, 1024), ElementsAre(7, 513));
  EXPECT_THAT(fit_tile({1000, 3}, 2000, 0, 1024), ElementsAre(1000, 2));
  EXPECT_THAT(fit_tile({100'000}, 4096, 0, 1024), ElementsAre(4000));
  EXPECT_THAT(fit_tile({10, 10, 10, 10}, 250, 3, 1024), ElementsAre(1, 2, 10, 10));
  EXPECT_THAT(fit_tile({4, 4}, 1, 0, 1024), ElementsAre(1, 1));
}

TEST(Shard, SharesAreDisjointCompleteAndEven) {
  for (const std::size_t count : {1, 3, 16, 150}) {
    std::vector<int> owners(100);
    for (std::size_t index = 0; index < count; ++index) {
      const std::vector<std::size_t> tiles = Shard{index, count}.tiles(100);
      EXPECT_GE(tiles.size(), 100 / count);
      EXPECT_LE(tiles.size(), (99 + count) / count);
      for (const std::size_t tile : tiles) ++owners[tile];
    }
    EXPECT_THAT(owners, Each(1));
  }
}

TEST(Shard, DoesNotFallInWithTheColumnsOfTheGrid) {
  std::vector<int> in_column(4);
  for (const std::size_t tile : Shard{0, 4}.tiles(1600)) ++in_column[tile % 4];
  EXPECT_THAT(in_column, Each(::testing::AllOf(::testing::Gt(80), ::testing::Lt(120))));
}

TEST(Shard, IsReadOrRefused) {
  EXPECT_EQ(parse_shard("2/3"), (Shard{2, 3}));
  for (const char* text : {"3/3", "0/0", "-1/3", "1", "1/", "/3", "1/3x", "1.5/3", "0/9999999"}) {
    EXPECT_THROW(static_cast<void>(parse_shard(text)), InputError) << text;
  }
}

TEST(MapTiles, RowsRunAlongTheCheapAxis) {
  const auto row_axis = [](const Shape& grid, std::vector<bool> costly) {
    return choose_map_tiles(grid, {.changes_kernels = std::move(costly)}).row_axis;
  };
  EXPECT_EQ(row_axis({200, 100}, {true, false}), 1);
  EXPECT_EQ(row_axis({100, 200}, {false, true}), 0);
  EXPECT_EQ(row_axis({200, 100}, {false, false}), 0);
  EXPECT_EQ(row_axis({200, 200}, {true, true}), 1);
  EXPECT_EQ(row_axis({200, 1}, {true, false}), 0);
}

TEST(MapTiles, AreManyAndShortButNeverCountless) {
  const auto tiling = [](const Shape& grid, int matrix_size) {
    const PointCost cost{std::vector<bool>(grid.size()), matrix_size, 2, 49};
    return Tiling(grid, choose_map_tiles(grid, cost).tile);
  };
  EXPECT_THAT(tiling({200, 200}, 34).tile(), ElementsAre(1, 200));
  EXPECT_THAT(tiling({1000, 1000}, 34).tile(), ElementsAre(1, 1000));
  EXPECT_GE(tiling({1000}, 34).size(), 50);
  EXPECT_THAT(tiling({200, 200}, 1000).tile(), ElementsAre(1, 1));
  EXPECT_LE(tiling({10'000, 10'000}, 1000).size(), 200'000);
  EXPECT_LE(tiling(Shape(8, 10), 34).size(), 100'000);
}

}  // namespace
}  // namespace stabmap
