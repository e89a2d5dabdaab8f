// Ownership of HDF5's identifiers, and its failures as exceptions in our own words.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

namespace stabmap::hdf5 {

using Id = std::int64_t;  ///< hid_t, without the library's header

/// Owns an identifier of any kind.
class Handle {
 public:
  Handle() = default;
  explicit Handle(Id id) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() { close(); }

  [[nodiscard]] Id id() const { return id_; }
  /// Negative if what was still to be written could not be.
  int close() noexcept;

 private:
  Id id_ = -1;
};

/// Throws std::bad_alloc if memory is nearly used up. HDF5 then fails in the same words as for a
/// damaged file, or crashes, so this is asked before a file is opened and after a failure.
void require_spare_memory();

/// Every call of HDF5 is made while one of these exists. Other threads wait, as the library need
/// not be thread-safe, and it prints no errors: the handler that prints them belongs to the host
/// program, which then gets it back. The first turn also readies the library.
class Turn {
 public:
  Turn();
  ~Turn();
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;

 private:
  std::unique_lock<std::recursive_mutex> lock_;
  int (*handler_)(Id, void*) = nullptr;
  void* data_ = nullptr;
};

/// What a message says of a file.
struct FileUse {
  std::shared_ptr<const std::string> name;
  bool writing = false;
};

/// Checks the results of calls on one file, and throws a FileError that names it and the cause, or
/// std::bad_alloc. It holds a Turn, so make one before the calls, and do not keep it.
class Checker {
 public:
  Checker(const std::string& file, bool writing);
  explicit Checker(FileUse file) : file_(std::move(file)) {}

  [[nodiscard]] const FileUse& file() const { return file_; }

  template <class Result>
  Result operator()(Result result) const {
    if (result < 0) fail();
    return result;
  }
  [[nodiscard]] Handle own(Id id) const { return Handle((*this)(id)); }

  [[noreturn]] void fail() const;
  /// For a file that HDF5 can read but that is not laid out as it should be.
  [[noreturn]] void damaged(const std::string& detail) const;

 private:
  FileUse file_;
  Turn turn_;
};

}  // namespace stabmap::hdf5
