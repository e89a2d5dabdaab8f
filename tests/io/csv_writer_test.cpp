#include "io/files/csv_writer.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <fstream>
#include <random>

#include "core/expression/input_error.hpp"
#include "stabmap/errors.hpp"
#include "tests/support/scratch_folder.hpp"

namespace stabmap {
namespace {

TEST(Csv, TextStaysText) {
  EXPECT_EQ(csv_cell("μ `x` $(y)"), "μ `x` $(y)");
  EXPECT_EQ(csv_cell("a,\"b\"\nc"), "\"a,\"\"b\"\"\nc\"");
  EXPECT_EQ(csv_cell("a;=1"), "\"a;=1\"");
  for (const std::string text : {"=1+1", "+1", "-x", "@SUM(A1)", " =1"}) {
    EXPECT_EQ(csv_cell(text), "'" + text);
  }
}

TEST(Csv, NumbersReadBackExactly) {
  const ScratchFolder folder;
  std::mt19937_64 bits(1);
  std::vector<double> values{0.1, 5e-324, -1.7976931348623157e308, INFINITY};
  while (values.size() < 20'000) {
    if (const auto value = std::bit_cast<double>(bits()); !std::isnan(value)) {
      values.push_back(value);
    }
  }
  CsvWriter csv(folder / "a.csv", false);
  for (const double value : values) csv.number(value).end_row();
  csv.commit();
  std::vector<double> read;
  std::ifstream lines(folder / "a.csv");
  for (std::string line; std::getline(lines, line);) {
    read.push_back(std::strtod(line.c_str(), nullptr));
  }
  EXPECT_EQ(read, values);
}

TEST(StagedFile, HarmsNothingUntilCommittedAndWritesThroughALink) {
  const ScratchFolder folder;
  std::ofstream(folder / "old") << "kept";
  std::filesystem::create_symlink("old", folder / "link");
  EXPECT_THROW(StagedFile(folder / "link", false), InputError);
  EXPECT_THROW(StagedFile(folder.path(), true), FileError);
  EXPECT_THROW(StagedFile(folder / "no/such", true), FileError);
  {
    const StagedFile abandoned(folder / "old", true);
    EXPECT_THROW(StagedFile(folder / "link", true), FileError);
  }
  EXPECT_EQ(std::filesystem::file_size(folder / "old"), 4);
  StagedFile(folder / "link", true).commit();
  EXPECT_EQ(std::filesystem::file_size(folder / "old"), 0);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 2);
}

}  // namespace
}  // namespace stabmap
