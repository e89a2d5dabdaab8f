// Text files as people save them.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace stabmap {

/// The first `limit` bytes of a file, which may be a pipe. Throws FileError.
[[nodiscard]] std::string read_bytes(const std::filesystem::path& path, std::size_t limit);

/// What becomes of a letter that is not UTF-8, whose meaning depends on an unknown code page.
enum class LegacyLetters { western, unknown };

/// As UTF-8 with Unix line ends and no byte-order mark. UTF-16 and UTF-32 are recognised. Any other
/// byte is read as Windows-1252, which includes Latin-1; an unknown letter is kNoCharacter.
[[nodiscard]] std::string decode_text(std::string_view bytes,
                                      LegacyLetters letters = LegacyLetters::western);

}  // namespace stabmap
