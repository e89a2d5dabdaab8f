// How the program ends when something is thrown: with the cause, and the status that suits it.
#pragma once

#include "cli/command.hpp"

namespace stabmap::cli {

/// Prints the exception that is being handled. Short of memory, it needs none.
[[nodiscard]] Exit report_exception() noexcept;

/// Call it first. An exception that nothing can catch, as when oneTBB fails to start one thread
/// from another, then ends the program like any other, and not by an abort.
void prepare_for_failure();

}  // namespace stabmap::cli
