#include "io/files/text_file.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "core/expression/utf8.hpp"
#include "stabmap/errors.hpp"

namespace stabmap {
namespace {

using namespace std::string_view_literals;

/// Bytes 0x80 to 0x9F; the higher ones are their own code points.
constexpr std::u32string_view kWindows1252 =
    U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";

/// The signs of formulas, which Windows' European code pages nearly all have in the same place.
constexpr std::u32string_view kCommonSigns = U"\u00A0‘’“”„–—×·µ²";

std::u32string narrow_characters(std::string_view bytes, LegacyLetters letters) {
  std::u32string characters;
  for (std::size_t i = 0; i < bytes.size();) {
    const std::size_t start = i;
    characters += next_character(bytes, i);
    if (characters.back() != kNoCharacter || i > start + 1) continue;
    const auto byte = static_cast<unsigned char>(bytes[start]);
    const char32_t western = byte < 0xA0 ? kWindows1252[byte - 0x80] : byte;
    const bool common = kCommonSigns.find(western) != std::u32string_view::npos;
    if (common || letters == LegacyLetters::western) characters.back() = western;
  }
  return characters;
}

std::u32string wide_characters(std::string_view bytes, std::size_t width, bool big_endian) {
  std::u32string characters;
  for (std::size_t i = 0; i + width <= bytes.size(); i += width) {
    char32_t unit = 0;
    for (std::size_t k = 0; k < width; ++k) {
      unit = unit << 8U | static_cast<unsigned char>(bytes[i + (big_endian ? k : width - 1 - k)]);
    }
    const bool ends_pair =
        unit >> 10U == 0x37 && !characters.empty() && characters.back() >> 10U == 0x36;
    if (ends_pair) {
      characters.back() = 0x10000 + ((characters.back() & 0x3FFU) << 10U | (unit & 0x3FFU));
    } else {
      characters += unit;
    }
  }
  if (bytes.size() % width != 0) characters += kNoCharacter;
  return characters;
}

// Without a byte-order mark, UTF-16 shows in the zero byte of the first character, which is ASCII.
std::u32string characters_of(std::string_view bytes, LegacyLetters letters) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return wide_characters(bytes, 4, false);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return wide_characters(bytes, 4, true);
  if (bytes.size() < 2) return narrow_characters(bytes, letters);
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == '\0') return wide_characters(bytes, 2, false);
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == '\0') return wide_characters(bytes, 2, true);
  return narrow_characters(bytes, letters);
}

}  // namespace

std::string decode_text(std::string_view bytes, LegacyLetters letters) {
  std::string text;
  char32_t previous = 0;
  for (const char32_t character : characters_of(bytes, letters)) {
    const bool mark = character == 0xFEFF && text.empty();
    if (!mark && (character != '\n' || previous != '\r')) {
      append_character(text, character == '\r' ? U'\n' : character);
    }
    previous = character;
  }
  return text;
}

std::string read_bytes(const std::filesystem::path& path, std::size_t limit) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             &std::fclose);
  if (file) {
    std::string bytes(limit, '\0');
    bytes.resize(std::fread(bytes.data(), 1, limit, file.get()));
    if (std::ferror(file.get()) == 0) return bytes;
  }
  throw FileError(
      fmt::format("cannot read {}: {}", path.string(), std::generic_category().message(errno)));
}

}  // namespace stabmap
