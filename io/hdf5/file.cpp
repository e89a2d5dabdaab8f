#include "io/hdf5/file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hdf5.h>

#include <cassert>
#include <sstream>

#include "stabmap/errors.hpp"

namespace stabmap {

Provenance provenance_of(const ModelInfo& model, std::string kind) {
  return {std::move(kind), model.title, model.text, model.overrides, STABMAP_VERSION};
}

namespace hdf5 {
namespace {

/// Counted in bytes on disk. A chunk index takes about nine times as much in memory, and the
/// library's default would let that grow to 300 MB.
constexpr std::size_t kMetadataCacheBytes = std::size_t{2} << 20;

/// The default format is the earliest, which has no "in use" flag for a kill to leave behind.
Handle access_properties(const Checker& check) {
  Handle properties = check.own(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_file_locking(properties.id(), false, true));  // WriterLock does that
  H5AC_cache_config_t cache{};
  cache.version = H5AC__CURR_CACHE_CONFIG_VERSION;
  check(H5Pget_mdc_config(properties.id(), &cache));
  cache.min_size = cache.initial_size = cache.max_size = kMetadataCacheBytes;
  check(H5Pset_mdc_config(properties.id(), &cache));
  return properties;
}

Group root_of(const Handle& file, const Checker& check) {
  return {check.own(H5Gopen2(file.id(), "/", H5P_DEFAULT)), check};
}

Group open_checked(const std::filesystem::path& path, bool writing) {
  const Checker check(path.string(), writing);
  Group root = root_of(check.own(H5Fopen(path.c_str(), writing ? H5F_ACC_RDWR : H5F_ACC_RDONLY,
                                         access_properties(check).id())),
                       check);
  if (!root.has_attribute("format") || root.text("format") != "stabmap") {
    throw FileError(
        fmt::format("cannot read {}: it is an HDF5 file, but not a stabmap result", path.string()));
  }
  if (const std::int64_t version = root.integer("format_version"); version > kFormatVersion) {
    throw FileError(
        fmt::format("cannot read {}: it has format version {}, and this stabmap reads up to {}; "
                    "use a newer one",
                    path.string(), version, kFormatVersion));
  }
  return root;
}

}  // namespace

NewFile::NewFile(const std::filesystem::path& path, bool overwrite, const Provenance& provenance)
    : output_(path, overwrite) {
  const Checker check(path.string(), true);
  const Handle creation = check.own(H5Pcreate(H5P_FILE_CREATE));
  track_creation_order(creation.id(), check);
  // No values are kept back until their dataset is destroyed, when an error could not be thrown.
  const Handle access = access_properties(check);
  check(H5Pset_cache(access.id(), 0, 0, 0, 0));
  check(H5Pset_sieve_buf_size(access.id(), 0));
  file_ =
      check.own(H5Fcreate(output_.temporary().c_str(), H5F_ACC_TRUNC, creation.id(), access.id()));
  const Group& root = root_.emplace(root_of(file_, check));
  root.set_text("format", "stabmap");
  root.set_integer("format_version", kFormatVersion);
  root.set_text("kind", provenance.kind);
  root.set_text("title", provenance.title);
  root.set_text("config", provenance.config);
  root.set_text("overrides", fmt::to_string(fmt::join(provenance.overrides, "\n")));
  root.set_text("version", provenance.version);
}

WriterLock NewFile::commit() {
  const Checker check = root().checker();
  root_.reset();
  assert(H5Fget_obj_count(file_.id(), H5F_OBJ_ALL | H5F_OBJ_LOCAL) == 1);
  check(H5Fflush(file_.id(), H5F_SCOPE_LOCAL));
  check(file_.close());
  return output_.commit();
}

Group open_file(const std::filesystem::path& path) { return open_checked(path, false); }

Group open_file_to_write(const std::filesystem::path& path) { return open_checked(path, true); }

Provenance read_provenance(const Group& root) {
  Provenance provenance{.kind = root.text("kind"),
                        .title = root.text("title"),
                        .config = root.text("config"),
                        .version = root.text("version")};
  std::istringstream lines(root.text("overrides"));
  for (std::string line; std::getline(lines, line);) provenance.overrides.push_back(line);
  return provenance;
}

}  // namespace hdf5
}  // namespace stabmap
