// The kinds of file that the program writes, which their extensions tell apart.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string_view>

namespace stabmap {

enum class Format : std::uint8_t { h5, csv, png, svg, pdf };

inline constexpr std::array kAllFormats = {Format::h5, Format::csv, Format::png, Format::svg,
                                           Format::pdf};
inline constexpr std::array kFigureFormats = {Format::png, Format::svg, Format::pdf};

/// The format that the extension names, in either case. Throws InputError if it is not `allowed`.
[[nodiscard]] Format format_of(const std::filesystem::path& path, std::span<const Format> allowed);

[[nodiscard]] constexpr bool is_figure(Format format) {
  return format == Format::png || format == Format::svg || format == Format::pdf;
}

struct OutputFile {
  std::filesystem::path path;
  Format format = Format::h5;
  bool overwrite = false;
};

/// Replaces `path` with all of `contents`, or throws FileError and leaves it alone.
void write_file(const std::filesystem::path& path, std::string_view contents);

}  // namespace stabmap
