// The open file behind a Result.
//
// HDF5 cannot open a file for writing that its process has open for reading, and a reader's cache
// would not see what is written. So a sweep that resumes a file closes it in every Result, and each
// opens it again when it is next used.
#pragma once

#include <filesystem>
#include <mutex>
#include <optional>
#include <set>

#include "io/hdf5/result_reader.hpp"

namespace stabmap {

class ResultFile {
 public:
  explicit ResultFile(const std::filesystem::path& path)
      : reader_(std::in_place, path), path_(std::filesystem::absolute(path)) {
    const std::lock_guard lock(living().mutex);
    living().files.insert(this);
  }
  ResultFile(const ResultFile&) = delete;
  ResultFile& operator=(const ResultFile&) = delete;
  ~ResultFile() {
    const std::lock_guard lock(living().mutex);
    living().files.erase(this);
  }

  [[nodiscard]] const ResultReader& reader() const {
    return reader_ ? *reader_ : reader_.emplace(path_);
  }

  static void close_everywhere(const std::filesystem::path& path) {
    const std::lock_guard lock(living().mutex);
    for (const ResultFile* file : living().files) {
      std::error_code absent;
      if (std::filesystem::equivalent(file->path_, path, absent)) file->reader_.reset();
    }
  }

 private:
  struct Living {
    std::mutex mutex;
    std::set<const ResultFile*> files;
  };

  /// Never destroyed, as a host's static Result may outlive it.
  static Living& living() {
    static auto* const all = new Living;
    return *all;
  }

  mutable std::optional<ResultReader> reader_;
  std::filesystem::path path_;
};

}  // namespace stabmap
