// Output that appears whole or not at all, and has one writer.
//
// A file is written under a temporary name beside its own and then renamed. That name is the same
// in every process, so a lock on it keeps two writers apart, and what a killed run left there is
// reused by the next.
#pragma once

#include <filesystem>
#include <utility>

namespace stabmap {

/// Keeps other writers of this program off a file until it is destroyed or the process ends.
/// Readers are not affected. On a file system without locks it only holds the file open.
class WriterLock {
 public:
  WriterLock() = default;
  /// Opens `path`, which messages call `name`. Throws FileError if it has another writer.
  WriterLock(const std::filesystem::path& path, const std::filesystem::path& name, bool create);
  WriterLock(WriterLock&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  WriterLock& operator=(WriterLock&& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~WriterLock();

  [[nodiscard]] int descriptor() const { return descriptor_; }

 private:
  int descriptor_ = -1;
};

/// Whether some process holds a WriterLock on the file.
[[nodiscard]] bool has_writer(const std::filesystem::path& path);

/// How far a file has come when it is committed. Only one on the disk outlasts a crash of the
/// machine, and has met the errors that a network file system reports late.
enum class Durability { cached, on_disk };

/// Construct it before computing, so that a bad path is refused at once; write to `temporary()`;
/// then `commit()`. Without that, nothing is left and an earlier file is untouched.
class StagedFile {
 public:
  /// Throws InputError if `path` exists and not `overwrite`, FileError if it cannot be written.
  StagedFile(const std::filesystem::path& path, bool overwrite);
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  ~StagedFile();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] const std::filesystem::path& temporary() const { return temporary_; }
  /// The temporary file, open for writing.
  [[nodiscard]] int descriptor() const { return lock_.descriptor(); }

  /// For a file whose contents are about to be written over. ext4 sends a file to the disk at once
  /// if it was truncated, when it is first closed, and if it is renamed over another. This closes
  /// it while it is still empty, and has `commit()` remove the earlier file first.
  void avoid_early_flush();

  /// Gives the file its name. The lock is for a caller that goes on writing to it.
  WriterLock commit(Durability durability = Durability::cached);

 private:
  std::filesystem::path path_;
  std::filesystem::path target_;  ///< `path_` with symbolic links followed
  std::filesystem::path temporary_;
  WriterLock lock_;
  WriterLock replaced_;  ///< On the earlier file, so that nobody resumes it meanwhile
  bool remove_first_ = false;
};

/// Throws the FileError "cannot write PATH: " with the system's words for the errno value `code`.
[[noreturn]] void throw_write_error(const std::filesystem::path& path, int code);

}  // namespace stabmap
