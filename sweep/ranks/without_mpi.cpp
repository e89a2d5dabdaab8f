// Takes the place of mpi_channel.cpp in a build without MPI.
#include <fmt/format.h>

#include "stabmap/errors.hpp"
#include "sweep/ranks/launch.hpp"

namespace stabmap {

Ranks join_ranks(const Launch& launch) {
  throw InputError(fmt::format("a launcher started {} processes, but this stabmap was built "
                               "without MPI. Rebuild it with "
                               "MPI, or give each process its own shard and its own output",
                               launch.size))
      .about("ranks");
}

}  // namespace stabmap
