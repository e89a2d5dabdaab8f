#include "io/hdf5/handle.hpp"

#include <fmt/format.h>
#include <hdf5.h>

#include <atomic>
#include <charconv>
#include <cstdlib>
#include <mutex>
#include <string_view>
#include <system_error>
#include <type_traits>

#include "stabmap/errors.hpp"

namespace stabmap::hdf5 {
namespace {

static_assert(std::is_same_v<Id, hid_t>);

std::atomic<bool> a_close_failed = false;

/// HDF5's own exit handler crashes on a file that it failed to close, as on a full disk.
void replace_exit_handler() {
  if (H5dont_atexit() < 0) return;
  std::atexit([] {
    if (!a_close_failed) H5close();
  });
}

struct Cause {
  int system_error = 0;
  bool truncated = false;
  bool foreign = false;
};

/// HDF5 reports the system's errors only inside the text of its own.
herr_t note_cause(unsigned /*depth*/, const H5E_error2_t* error, void* data) {
  auto& cause = *static_cast<Cause*>(data);
  constexpr std::string_view kLabel = "errno = ";
  const std::string_view text = error->desc != nullptr ? error->desc : "";
  if (const std::size_t at = text.rfind(kLabel); at != std::string_view::npos) {
    std::from_chars(text.data() + at + kLabel.size(), text.data() + text.size(),
                    cause.system_error);
  }
  cause.truncated |= error->min_num == H5E_TRUNCATED;
  cause.foreign |= error->min_num == H5E_NOTHDF5;
  return 0;
}

}  // namespace

void silence_errors() { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); }

int Handle::close() noexcept {
  if (id_ < 0) return 0;
  const int result = H5Idec_ref(std::exchange(id_, -1));
  if (result < 0) a_close_failed = true;
  return result;
}

Checker::Checker(const std::string& file, bool writing)
    : file_(std::make_shared<const std::string>(file)), writing_(writing) {
  static std::once_flag once;
  std::call_once(once, replace_exit_handler);
  silence_errors();
}

void Checker::fail() const {
  Cause cause;
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note_cause, &cause);
  std::string reason = writing_ ? "the HDF5 library failed" : "it is damaged";
  if (cause.foreign) reason = "it is not an HDF5 file, so not a stabmap result";
  if (cause.truncated) reason = "it is truncated, perhaps by an unfinished copy";
  if (cause.system_error != 0) reason = std::generic_category().message(cause.system_error);
  throw FileError(fmt::format("cannot {} {}: {}", writing_ ? "write" : "read", *file_, reason));
}

void Checker::damaged(const std::string& detail) const {
  throw FileError(fmt::format("cannot read {}: it is damaged ({})", *file_, detail));
}

}  // namespace stabmap::hdf5
