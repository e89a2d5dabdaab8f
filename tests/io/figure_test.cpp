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
  EXPECT_THAT(gnuplot_script({.panels = {panel}}, Format::svg).text,
              HasSubstr("1 7\n\n3 8\n\n6 9\nEND\n"));
}

TEST(Figure, NoDataStandsInsideTheMultiplot) {
  const Panel panel{.series = {{.x = {1, 2}, .y = {3, 4}}},
                    .backdrop = Raster<std::uint32_t>{2, 1, {5, 6}}};
  const GnuplotScript script = gnuplot_script({.panels = {panel, panel}}, Format::svg);
  const std::string multiplot = script.text.substr(script.text.find("set multiplot"));
  EXPECT_THAT(multiplot, testing::Not(testing::AnyOf(HasSubstr("'-'"), HasSubstr("<<"))));
  EXPECT_THAT(multiplot, testing::AllOf(HasSubstr("$series2 with"), HasSubstr("skip=8 ")));
  EXPECT_EQ(script.rasters.size(), 16);
}

TEST(Figure, TextCannotLeaveItsQuotesOrItsLine) {
  EXPECT_THAT(gnuplot_script({.title = "a' `b`\n!c", .panels = {Panel{}}}, Format::svg).text,
              HasSubstr("title 'a’ `b` !c'"));
}

}  // namespace
}  // namespace stabmap
