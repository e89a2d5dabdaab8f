// SIGINT, SIGTERM and SIGUSR1 as a request to stop and leave a resumable file.
#pragma once

#include <string>

namespace stabmap::cli {

/// From now on those signals only make `interrupted()` true. If the process is still there five
/// seconds later, say in one very slow point, it prints `last_words` and exits as interrupted;
/// whatever was finished is in the file by then.
void catch_interruptions(const std::string& last_words);

[[nodiscard]] bool interrupted();

/// This process's own command line, quoted for a shell, with --resume in place of --force.
[[nodiscard]] std::string resume_command();

}  // namespace stabmap::cli
