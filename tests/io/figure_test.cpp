#include "stabmap/figure.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "io/plot/gnuplot.hpp"

namespace stabmap {
namespace {

using testing::HasSubstr;

TEST(Figure, UndrawablePointsBreakALine) {
  const Panel panel{.y = {.log = true},
                    .series = {{.x = {1, 2, 3, 4, 5, 6}, .y = {7, NAN, 8, 0, -1, 9}}}};
  EXPECT_THAT(gnuplot_script({.panels = {panel}}, Format::svg),
              HasSubstr("1 7\n\n3 8\n\n6 9\ne\n"));
}

TEST(Figure, TextCannotLeaveItsQuotesOrItsLine) {
  EXPECT_THAT(gnuplot_script({.title = "a' `b`\n!c", .panels = {Panel{}}}, Format::svg),
              HasSubstr("title 'a’ `b` !c'"));
}

}  // namespace
}  // namespace stabmap
