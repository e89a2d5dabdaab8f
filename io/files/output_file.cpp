#include "io/files/output_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <string>

#include "io/files/staged_file.hpp"
#include "stabmap/errors.hpp"

namespace stabmap {
namespace {

constexpr std::array<std::string_view, 5> kFormatExtensions = {".h5", ".csv", ".png", ".svg",
                                                               ".pdf"};

}  // namespace

Format format_of(const std::filesystem::path& path, std::span<const Format> allowed) {
  std::string extension = path.extension().string();
  std::ranges::transform(extension, extension.begin(),
                         [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; });
  if (extension == ".hdf5") extension = ".h5";
  std::string choices;
  for (const Format format : allowed) {
    const std::string_view name = kFormatExtensions[static_cast<std::size_t>(format)];
    if (name == extension) return format;
    if (!choices.empty()) choices += format == allowed.back() ? " or " : ", ";
    choices += name;
  }
  throw InputError(fmt::format("{}: the output's name must end in {}", path.string(), choices));
}

void write_file(const std::filesystem::path& path, std::string_view contents) {
  StagedFile staged(path, true);
  std::ofstream stream(staged.temporary(), std::ios::binary);
  stream << contents;
  stream.close();
  if (!stream) throw_write_error(path, errno);
  staged.commit();
}

}  // namespace stabmap
