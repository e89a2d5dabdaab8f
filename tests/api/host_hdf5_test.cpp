// The library shares HDF5, and all its state, with the program that calls it.
#include <gmock/gmock.h>
#include <hdf5.h>

#include <stabmap/stabmap.hpp>

#include "tests/support/scratch_folder.hpp"

namespace stabmap {
namespace {

/// A sweep of a stable equilibrium, which was cancelled at its start.
class UnfinishedSweep : public testing::Test {
 protected:
  UnfinishedSweep() { sweep(false); }

  void sweep(bool go_on) const {
    model_.sweep(path_, {.axes = {{"a", 0.1, 1, 40}, {"tau", 0.1, 1, 40}},
                         .solver = Solver::track,
                         .existing = IfExists::resume,
                         .progress = [=](const Progress&) { return go_on; }});
  }

  static std::ptrdiff_t pending(const Result& result) {
    return std::ranges::count(result.statuses("zero"), Status::pending);
  }

  const Model model_ = Model::parse(R"toml(
model.equations = ["y' = -a*y(t - tau)"]
parameters = { a = 1, tau = 1 }
equilibrium.zero.guess = { y = 0 }
)toml");
  const ScratchFolder folder_;
  const std::filesystem::path path_ = folder_ / "map.h5";
};

TEST_F(UnfinishedSweep, IsResumedWhileAResultLivesWhichThenSeesItAll) {
  const Result result(path_);
  EXPECT_GT(pending(result), 0);
  sweep(true);
  EXPECT_EQ(pending(Result(path_)), 0);
  EXPECT_EQ(pending(result), 0);
}

TEST_F(UnfinishedSweep, CanBeOpenedByTheHostWhileAResultLives) {
  const Result result(path_);
  const hid_t file = H5Fopen(path_.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  ASSERT_GE(file, 0);
  EXPECT_GT(pending(result), 0);
  H5Fclose(file);
}

TEST_F(UnfinishedSweep, IsReadButNotResumedWhileTheHostReadsIt) {
  const hid_t file = H5Fopen(path_.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  EXPECT_GT(pending(Result(path_)), 0);
  EXPECT_THAT([&] { sweep(true); },
              testing::ThrowsMessage<FileError>(testing::HasSubstr("has it open for reading")));
  EXPECT_GE(H5Fclose(file), 0);
  sweep(true);
  EXPECT_EQ(pending(Result(path_)), 0);
}

TEST_F(UnfinishedSweep, IsResumedWhileTheHostHoldsAGroupToWrite) {
  const hid_t file = H5Fopen(path_.c_str(), H5F_ACC_RDWR, H5P_DEFAULT);
  const hid_t group = H5Gopen2(file, "zero", H5P_DEFAULT);
  EXPECT_GE(H5Fclose(file), 0);
  sweep(true);
  EXPECT_EQ(pending(Result(path_)), 0);
  EXPECT_GE(H5Gclose(group), 0);
}

TEST_F(UnfinishedSweep, LeavesTheHostItsErrorHandler) {
  H5E_auto2_t usual = nullptr;
  void* usual_data = nullptr;
  H5Eget_auto2(H5E_DEFAULT, &usual, &usual_data);
  int calls = 0;
  H5Eset_auto2(
      H5E_DEFAULT, [](hid_t, void* count) -> herr_t { return ++*static_cast<int*>(count); },
      &calls);
  sweep(true);
  const Result result(path_);
  EXPECT_THROW(Result(folder_ / "none.h5"), FileError);
  EXPECT_EQ(calls, 0);
  EXPECT_LT(H5Fopen((folder_ / "none.h5").c_str(), H5F_ACC_RDONLY, H5P_DEFAULT), 0);
  EXPECT_EQ(calls, 1);
  H5Eset_auto2(H5E_DEFAULT, usual, usual_data);
}

}  // namespace
}  // namespace stabmap
