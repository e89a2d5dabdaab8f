#include "cli/failure.hpp"

#include <malloc.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <optional>
#include <string_view>
#include <system_error>

#include "cli/options.hpp"

namespace stabmap::cli {
namespace {

/// glibc gives each thread an arena of 64 MB. Where it cannot, it maps each allocation on its own,
/// which is very slow. With one for so many megabytes, they take an eighth of the limit.
constexpr int kMegabytesPerArena = 512;

std::optional<int> limit_in_megabytes(int resource) {
  constexpr rlim_t kAsGoodAsNone = rlim_t{1} << 50;
  rlimit limit{};
  if (::getrlimit(resource, &limit) != 0 || limit.rlim_cur >= kAsGoodAsNone) return std::nullopt;
  return static_cast<int>(limit.rlim_cur >> 20);
}

Exit fail(Exit status, const char* message) {
  std::fflush(stdout);
  std::fprintf(stderr, "stabmap: %s\n", message);
  return status;
}

Exit fail_for_lack(const char* message) {
  fail(Exit::internal, message);
  for (const auto& [resource, flag] : {std::pair{RLIMIT_AS, 'v'}, {RLIMIT_DATA, 'd'}}) {
    if (const std::optional<int> limit = limit_in_megabytes(resource)) {
      std::fprintf(stderr, "Memory is limited to %d MB (ulimit -%c).\n", *limit, flag);
    }
  }
  return Exit::internal;
}

Exit fail_for_threads() {
  return fail_for_lack("cannot start a thread: out of memory, or too many processes");
}

[[noreturn]] void end_uncaught() {
  static std::mutex first_thread;
  first_thread.lock();
  if (!std::current_exception()) std::abort();  // A bug
  std::_Exit(static_cast<int>(report_exception()));
}

}  // namespace

Exit report_exception() noexcept {
  try {
    throw;
  } catch (const InputError& error) {
    return fail(Exit::bad_input, explain(error).c_str());
  } catch (const FileError& error) {
    return fail(Exit::file_error, error.what());
  } catch (const std::bad_alloc&) {
    return fail_for_lack("out of memory");
  } catch (const std::system_error& error) {
    if (error.code() == std::errc::not_enough_memory) return fail_for_lack("out of memory");
    if (error.code() == std::errc::resource_unavailable_try_again) return fail_for_threads();
    return fail(Exit::file_error, error.what());
  } catch (const std::exception& error) {
    // oneTBB has no type of its own for this.
    if (std::string_view(error.what()).starts_with("pthread_create")) return fail_for_threads();
    return fail(Exit::internal, error.what());
  } catch (...) {
    return fail(Exit::internal, "an unknown error");
  }
}

void prepare_for_failure() {
  std::set_terminate(end_uncaught);
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then an error like a full disk
  if (const std::optional<int> limit = limit_in_megabytes(RLIMIT_AS)) {
    ::mallopt(M_ARENA_MAX, std::max(1, *limit / kMegabytesPerArena));
  }
}

}  // namespace stabmap::cli
