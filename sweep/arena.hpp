// The threads that oneTBB's algorithms run on.
#pragma once

#include <functional>

namespace stabmap {

/// Calls `work`, whose parallel algorithms then use so many threads, also if there are fewer CPUs.
/// Throws std::bad_alloc if a memory limit leaves no room for them.
void run_on_threads(int threads, const std::function<void()>& work);

}  // namespace stabmap
