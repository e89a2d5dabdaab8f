// Where a Layout stands in a file, both ways. docs/reference/hdf5-format.md describes the result.
#pragma once

#include <vector>

#include "io/hdf5/result_reader.hpp"

namespace stabmap {

/// Writes all but the provenance, and returns the datasets as [group][field]. Of `storage` only
/// `compressed` and `sparse` are used. Throws InputError if a group has the name of an axis.
[[nodiscard]] std::vector<hdf5::Dataset> write_layout(const hdf5::Group& root,
                                                      const ResultHeader& header,
                                                      const hdf5::Storage& storage);

[[nodiscard]] ResultHeader read_layout(const hdf5::Group& root);

/// As [group][field]. Throws FileError unless each has the shape and type that `layout` says.
[[nodiscard]] std::vector<hdf5::Dataset> open_datasets(const hdf5::Group& root,
                                                       const Layout& layout);

/// `shape`, then the field's inner dimensions.
[[nodiscard]] Shape with_layers(Shape shape, const Field& field);
/// The points of `slab`, with all their layers.
[[nodiscard]] Slab with_layers(const Slab& slab, const Field& field);
/// The index of one layer of a point.
[[nodiscard]] Shape at_layer(Shape point, const Field& field, std::size_t layer = 0);

}  // namespace stabmap
