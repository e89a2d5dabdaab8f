#include "io/files/csv_writer.hpp"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>

namespace stabmap {
namespace {

constexpr std::size_t kCsvBufferBytes = std::size_t{1} << 18;  // Makes system calls negligible

using Digits = std::array<char, 32>;  // The longest double takes 24 characters

template <class Number>
std::string_view print_digits(Digits& digits, Number value) {
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

bool looks_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  return first != std::string_view::npos &&
         std::string_view("=+-@").find(text[first]) != std::string_view::npos;
}

}  // namespace

std::string csv_cell(std::string_view text) {
  std::string cell = looks_like_formula(text) ? "'" : "";
  // In many locales a spreadsheet splits at semicolons and tabs too.
  if (text.find_first_of(",\";\t\r\n") == std::string_view::npos) return cell.append(text);
  cell.insert(cell.begin(), '"');
  for (const char character : text) cell.append(character == '"' ? 2 : 1, character);
  return cell + '"';
}

void CsvWriter::header(std::span<const std::string> names) {
  for (const std::string& name : names) text(name);
  end_row();
}

CsvWriter& CsvWriter::text(std::string_view value) { return append(csv_cell(value)); }

CsvWriter& CsvWriter::number(double value) {
  if (std::isnan(value)) return empty();
  Digits digits;
  return append(print_digits(digits, value));
}

CsvWriter& CsvWriter::integer(std::int64_t value) {
  Digits digits;
  return append(print_digits(digits, value));
}

CsvWriter& CsvWriter::empty() { return append({}); }

CsvWriter& CsvWriter::append(std::string_view cell) {
  if (row_begun_) buffer_ += ',';
  row_begun_ = true;
  buffer_ += cell;
  return *this;
}

void CsvWriter::end_row() {
  buffer_ += '\n';
  row_begun_ = false;
  if (buffer_.size() >= kCsvBufferBytes) drain();
}

void CsvWriter::drain() {
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t written = ::write(file_.descriptor(), rest.data(), rest.size());
    if (written < 0 && errno != EINTR) throw_write_error(file_.path(), errno);
    if (written > 0) rest.remove_prefix(static_cast<std::size_t>(written));
  }
  buffer_.clear();
}

void CsvWriter::commit() {
  drain();
  file_.commit();
}

}  // namespace stabmap
