#include "io/run_job.hpp"

#include <fmt/core.h>

#include <atomic>
#include <chrono>

#include "core/expression/input_error.hpp"
#include "io/hdf5/result_writer.hpp"
#include "io/result_differences.hpp"
#include "sweep/cpus.hpp"
#include "sweep/scheduler.hpp"

namespace stabmap {
namespace {

bool has_result_file(const RunOptions& options) {
  std::error_code unreadable;  // Creating the file will say why
  return std::filesystem::is_regular_file(options.output, unreadable);
}

bool resumes(const RunOptions& options) {
  return options.existing == IfExists::resume && has_result_file(options);
}

std::vector<std::size_t> unfinished_tiles(const ResultHeader& wanted,
                                          const std::filesystem::path& path) {
  const ResultReader reader(path);
  std::string differences = describe_differences(reader.header(), "in the file", wanted, "now");
  if (const Shard& stored = reader.header().shard; stored != wanted.shard) {
    differences += fmt::format("\n  shard: {}/{} in the file, {}/{} now", stored.index,
                               stored.count, wanted.shard.index, wanted.shard.count);
  }
  if (!differences.empty()) {
    throw InputError(
        fmt::format("cannot resume {}, which is from a different sweep:{}\nChoose another output, "
                    "or use --force in place of --resume to start again.",
                    path.string(), differences));
  }
  const Census census = reader.census();
  std::vector<std::size_t> tiles = wanted.shard.tiles(census.tile_finished.size());
  std::erase_if(tiles, [&](std::size_t tile) { return census.tile_finished[tile]; });
  return tiles;
}

}  // namespace

std::vector<std::size_t> pending_tiles(const Layout& layout, const Provenance& provenance,
                                       const RunOptions& options) {
  if (!resumes(options)) return options.shard.tiles(layout.tiling().size());
  return unfinished_tiles({provenance, layout, options.shard}, options.output);
}

RunProgress run_job(const Job& job, const Provenance& provenance, const RunOptions& options,
                    const ProgressCallback& progress, Coordinator* ranks) {
  const ResultHeader header{provenance, job.layout, options.shard};
  const std::filesystem::path& path = options.output;
  const Tiling tiling = job.layout.tiling();
  std::vector<std::size_t> tiles = options.shard.tiles(tiling.size());
  RunProgress state{.total = tiling.points(tiles)};

  WriterLock lock;
  if (resumes(options)) {
    lock = WriterLock(path, path, false);
    tiles = unfinished_tiles(header, path);
  } else if (options.existing == IfExists::refuse && has_result_file(options)) {
    throw InputError(
        fmt::format("{} exists; --resume continues it, --force replaces it", path.string()));
  } else {
    lock = create_result(path, options.existing == IfExists::replace, header);
  }
  state.resumed = state.total - tiling.points(tiles);

  std::atomic<std::size_t> written = 0;
  const auto start = std::chrono::steady_clock::now();
  const auto update = [&] {
    state.finished = state.resumed + written;
    state.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };
  if (!tiles.empty()) {
    ResultWriter writer(path, std::move(lock), header);
    const auto write = [&](const Tile& tile) {
      writer.write(tile);
      written += volume(tile.slab().count);
    };
    const auto go_on = [&] {
      update();
      return !progress || progress(state);
    };
    run_tiles(job, tiles, options.threads > 0 ? options.threads : default_threads(), write, go_on,
              ranks);
    writer.finish();
  }
  update();
  if (progress && state.complete()) progress(state);
  return state;
}

}  // namespace stabmap
