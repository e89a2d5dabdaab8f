// Joins the shards of a sweep into one compressed file.
#pragma once

#include <filesystem>
#include <span>

namespace stabmap {

/// Copies a tile at a time, with one shard open at a time. Throws an InputError that names the
/// shards which are missing, unfinished, repeated or from another sweep; nothing is then written.
void merge_shards(std::span<const std::filesystem::path> shards,
                  const std::filesystem::path& output, bool overwrite);

}  // namespace stabmap
