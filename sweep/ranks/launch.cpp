#include "sweep/ranks/launch.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <utility>

#include "sweep/cpus.hpp"

namespace stabmap {
namespace {

/// The shell of `srun --pty bash` is a task, and passes a rank's variables to all that is typed in
/// it, though no other rank will come. A second srun hands SLURM_PTY_PORT on to real ranks, but
/// those have no terminal; and mpirun, of either kind, sets a variable of its own.
bool typed_in_slurm_shell() {
  if (!environment_count("SLURM_PTY_PORT") || environment_count("SLURM_TASK_PID") == ::getpid() ||
      environment_count("OMPI_COMM_WORLD_SIZE") || environment_count("MPI_LOCALNRANKS")) {
    return false;
  }
  const int terminal = ::open("/dev/tty", O_RDONLY | O_CLOEXEC);
  return terminal >= 0 && ::close(terminal) == 0;
}

}  // namespace

Launch detect_launch() {
  if (typed_in_slurm_shell()) return {};
  // mpirun inside a Slurm job inherits Slurm's variables, so they come last. A batch script's own
  // shell has SLURM_NTASKS, but only what srun starts has a step.
  constexpr std::array<std::pair<const char*, const char*>, 3> kVariables = {
      {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
       {"PMI_RANK", "PMI_SIZE"},
       {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}}};
  for (const auto& [rank, size] : kVariables) {
    if (const std::optional<int> count = environment_count(size)) {
      return {.rank = environment_count(rank).value_or(0),
              .size = *count,
              .bare = size == kVariables.back().second && !environment_count("PMIX_RANK")};
    }
  }
  return {};
}

}  // namespace stabmap
