// Tables that pandas, R and spreadsheets all read: RFC 4180 quoting, UTF-8, in any locale.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "io/files/staged_file.hpp"

namespace stabmap {

/// One cell. Text that a spreadsheet would run as a formula gets a leading apostrophe.
[[nodiscard]] std::string csv_cell(std::string_view text);

/// Streams rows in bounded memory. The file appears at `commit()`; errors are as for StagedFile.
class CsvWriter {
 public:
  CsvWriter(const std::filesystem::path& path, bool overwrite) : file_(path, overwrite) {}

  void header(std::span<const std::string> names);

  CsvWriter& text(std::string_view value);
  /// The shortest digits that read back as the same double. NaN is an empty cell.
  CsvWriter& number(double value);
  CsvWriter& integer(std::int64_t value);
  CsvWriter& empty();
  void end_row();

  void commit();

 private:
  CsvWriter& append(std::string_view cell);
  void drain();

  StagedFile file_;
  std::string buffer_;
  bool row_begun_ = false;
};

}  // namespace stabmap
