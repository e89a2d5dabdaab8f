#include "io/hdf5/result_writer.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <condition_variable>
#include <utility>

#include "io/hdf5/result_layout.hpp"
#include "stabmap/errors.hpp"

namespace stabmap {
namespace {

/// The pause between markings doubles from the one to the other, so that a job which is killed
/// young, again and again, still gets on.
constexpr std::chrono::milliseconds kFirstMarking{10};
constexpr std::chrono::milliseconds kMarkingPeriod{500};

/// The order of writes is enough to survive a kill. To survive a crash of the machine, and to hear
/// of errors that a network file system reports late, data must reach the disk before its status.
/// A run shorter than this is cheaper to repeat than to wait for the disk.
constexpr std::chrono::seconds kSyncAfter{10};

/// HDF5 cannot hold a chunk of 4 GiB, nor MPI a message of 2.
constexpr std::size_t kLargestTileBytes = std::size_t{1} << 30;

/// Measured: the header of a dataset with the first node of its index, and each entry of that.
constexpr std::size_t kDatasetOverhead = 4000;
constexpr std::size_t kChunkOverhead = 48;

/// Tile by tile, so that a tile's chunks lie together and other shards' take no room.
void write_blank_chunks(const std::vector<hdf5::Dataset>& datasets, const ResultHeader& header) {
  const Schema& schema = header.layout.schema;
  const Tiling tiling = header.layout.tiling();
  Tile blank(schema, tiling);
  blank.clear();
  for (const std::size_t index : header.shard.tiles(tiling.size())) {
    blank.move_to(index);
    for (std::size_t i = 0; i < datasets.size(); ++i) {
      const std::size_t field = i % schema.fields.size();
      datasets[i].write_chunk(at_layer(blank.slab().start, schema.fields[field]),
                              blank.bytes(0, field));
    }
  }
}

bool can_write_in_place(const std::vector<hdf5::Dataset>& datasets, const ResultHeader& header) {
  const Layout& layout = header.layout;
  const std::size_t points =
      header.shard.tiles(layout.tiling().size()).size() * volume(layout.tile);
  for (std::size_t i = 0; i < datasets.size(); ++i) {
    const Field& field = layout.schema.fields[i % layout.schema.fields.size()];
    if (datasets[i].compressed() || datasets[i].chunk() != with_layers(layout.tile, field) ||
        datasets[i].stored_bytes() < points * field.bytes_per_point()) {
      return false;
    }
  }
  return true;
}

}  // namespace

std::size_t result_bytes(const Layout& layout, const Shard& shard) {
  const std::size_t datasets = layout.schema.groups.size() * layout.schema.fields.size();
  const std::size_t tile = volume(layout.tile) * layout.schema.bytes_per_point();
  std::size_t bytes = datasets * kDatasetOverhead;
  bytes += shard.tiles(layout.tiling().size()).size() * (tile + datasets * kChunkOverhead);
  for (const Axis& axis : layout.axes) bytes += axis.size() * sizeof(double);
  return bytes;
}

WriterLock create_result(const std::filesystem::path& path, bool overwrite,
                         const ResultHeader& header) {
  const Layout& layout = header.layout;
  if (volume(layout.tile) > kLargestTileBytes / layout.schema.bytes_per_point()) {
    throw InputError(fmt::format("the grid is too large for {} bytes of results at each point",
                                 layout.schema.bytes_per_point()));
  }
  hdf5::NewFile file(path, overwrite, header.provenance);
  file.avoid_early_flush();
  {
    const bool sparse = header.shard.count == 1 && result_bytes(layout, {}) > kLargestBlanked;
    const std::vector<hdf5::Dataset> datasets =
        write_layout(file.root(), header, {.sparse = sparse});
    if (!sparse) write_blank_chunks(datasets, header);
  }
  return file.commit();
}

ResultWriter::ResultWriter(const std::filesystem::path& path, WriterLock lock,
                           const ResultHeader& header)
    : path_(path),
      lock_(std::move(lock)),
      schema_(header.layout.schema),
      datasets_(open_datasets(hdf5::open_file_to_write(path), header.layout)) {
  if (!can_write_in_place(datasets_, header)) {
    throw InputError(
        fmt::format("cannot resume {}: another tool has compressed or repacked it", path.string()));
  }
  marker_ = std::jthread([this](const std::stop_token& stop) { mark_periodically(stop); });
}

ResultWriter::~ResultWriter() {
  try {
    finish();
  } catch (const FileError&) {
    // The error that ended the run is already on its way. Unmarked tiles stay pending.
  }
}

void ResultWriter::write(const Tile& tile) {
  const std::lock_guard lock(mutex_);
  if (marking_error_) std::rethrow_exception(marking_error_);
  const Shape& start = tile.slab().start;
  const std::size_t fields = schema_.fields.size();
  for (std::size_t group = 0; group < schema_.groups.size(); ++group) {
    for (std::size_t field = 1; field < fields; ++field) {
      datasets_[group * fields + field].write_chunk(at_layer(start, schema_.fields[field]),
                                                    tile.bytes(group, field));
    }
    const std::span<const std::byte> status = tile.bytes(group, 0);
    held_.push_back({start, group, {status.begin(), status.end()}});
  }
}

void ResultWriter::finish() {
  if (!marker_.joinable()) return;
  marker_.request_stop();
  marker_.join();
  if (marking_error_) std::rethrow_exception(marking_error_);
  mark();
}

void ResultWriter::mark_periodically(const std::stop_token& stop) {
  std::mutex own;
  std::unique_lock asleep(own);
  std::condition_variable_any alarm;
  try {
    const auto stopped = [&] { return stop.stop_requested(); };
    for (auto pause = kFirstMarking; !alarm.wait_for(asleep, stop, pause, stopped);
         pause = std::min(2 * pause, kMarkingPeriod)) {
      mark();
    }
  } catch (...) {
    const std::lock_guard lock(mutex_);
    marking_error_ = std::current_exception();
  }
}

void ResultWriter::mark() {
  std::unique_lock lock(mutex_);
  const std::vector<HeldStatus> ready = std::exchange(held_, {});
  lock.unlock();
  if (ready.empty()) return;
  if (std::chrono::steady_clock::now() - opened_ > kSyncAfter &&
      ::fdatasync(lock_.descriptor()) != 0 && errno != EINVAL) {
    throw_write_error(path_, errno);
  }
  lock.lock();
  for (const HeldStatus& status : ready) {
    datasets_[status.group * schema_.fields.size()].write_chunk(status.start, status.bytes);
  }
}

}  // namespace stabmap
