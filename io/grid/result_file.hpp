// A sweep's file that a host program keeps open, and may resume meanwhile.
//
// A reader's cache would not see what is written. So a sweep that resumes a file closes it in every
// ResultFile, and each opens it again when it is next used.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <utility>

#include "io/hdf5/result_reader.hpp"

namespace stabmap {

class ResultFile {
 public:
  explicit ResultFile(const std::filesystem::path& path);
  ResultFile(const ResultFile&) = delete;
  ResultFile& operator=(const ResultFile&) = delete;
  ~ResultFile();

  [[nodiscard]] const ResultHeader& header() const { return header_; }
  [[nodiscard]] std::shared_ptr<const ResultReader> reader() const;

  /// Leaves alone those whose file once had this path, and has since been replaced.
  static void close_everywhere(const std::filesystem::path& path);

 private:
  using Identity = std::pair<dev_t, ino_t>;
  [[nodiscard]] static std::optional<Identity> identity_of(const std::filesystem::path& path);

  mutable std::shared_ptr<const ResultReader> reader_;
  mutable std::filesystem::path path_;  ///< At which it was last resumed
  ResultHeader header_;
  std::optional<Identity> identity_;
};

}  // namespace stabmap
