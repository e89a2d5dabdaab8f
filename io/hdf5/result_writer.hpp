// Writes a sweep's tiles so that a kill at any moment leaves a readable and truthful file.
//
// HDF5 has no journal, so its structures must not change while the sweep runs. They are all made
// beforehand, under a temporary name, with a place for every chunk. Writing a tile then only puts
// bytes into those places. The status marks a point as finished, so it is held back until the
// other fields are safely written, which a background thread sees to twice a second.
#pragma once

#include <chrono>
#include <cstddef>
#include <exception>
#include <filesystem>
#include <mutex>
#include <thread>
#include <vector>

#include "io/files/staged_file.hpp"
#include "io/hdf5/result_reader.hpp"

namespace stabmap {

/// Filling this many bytes with blanks takes a second or two. A larger file, unless it is a shard,
/// starts as a hole.
inline constexpr std::size_t kLargestBlanked = std::size_t{1} << 30;

/// Of the datasets and their indices, once the shard is finished.
[[nodiscard]] std::size_t result_bytes(const Layout& layout, const Shard& shard);

/// Makes a file in which every point is pending. Errors are as for StagedFile.
[[nodiscard]] WriterLock create_result(const std::filesystem::path& path, bool overwrite,
                                       const ResultHeader& header);

class ResultWriter {
 public:
  /// Opens a file that `create_result` made from `header`, which must outlive the writer. Throws
  /// InputError if another tool has since changed how it is stored.
  ResultWriter(const std::filesystem::path& path, WriterLock lock, const ResultHeader& header);
  ResultWriter(const ResultWriter&) = delete;
  ResultWriter& operator=(const ResultWriter&) = delete;
  /// After an error, still marks what it can.
  ~ResultWriter();

  /// From any thread. Throws FileError.
  void write(const Tile& tile);
  /// Marks all that was written. Throws FileError.
  void finish();

 private:
  struct HeldStatus {
    Shape start;
    std::size_t group = 0;
    std::vector<std::byte> bytes;
  };

  void mark_periodically(const std::stop_token& stop);
  void mark();

  std::filesystem::path path_;
  WriterLock lock_;
  const Schema& schema_;
  std::chrono::steady_clock::time_point opened_ = std::chrono::steady_clock::now();
  std::mutex mutex_;  ///< Guards HDF5 and the three members below
  std::vector<hdf5::Dataset> datasets_;
  std::vector<HeldStatus> held_;
  std::exception_ptr marking_error_;
  std::jthread marker_;
};

}  // namespace stabmap
