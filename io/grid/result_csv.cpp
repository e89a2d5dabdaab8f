#include "io/grid/result_csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "io/files/csv_writer.hpp"

namespace stabmap {
namespace {

constexpr std::size_t kCellsInBlock = std::size_t{1} << 21;  // 16 MB of doubles

struct CsvColumn {
  std::size_t field = 0;
  std::size_t layer = 0;
};

std::vector<CsvColumn> columns_of(const Schema& schema) {
  std::vector<CsvColumn> columns;
  for (std::size_t field = 0; field < schema.fields.size(); ++field) {
    for (std::size_t layer = 0; layer < schema.fields[field].layers; ++layer) {
      columns.push_back({field, layer});
    }
  }
  return columns;
}

/// "state/S" is "S", and "min/S" is "min_S". Layers after the first are numbered from 2.
std::string column_name(const Field& field, std::size_t layer) {
  constexpr std::string_view kState = "state/";
  std::string name = field.name.substr(field.name.starts_with(kState) ? kState.size() : 0);
  std::ranges::replace(name, '/', '_');
  return layer == 0 ? name : fmt::format("{}_{}", name, layer + 1);
}

std::vector<std::string> column_names(const ResultReader& reader,
                                      std::span<const CsvColumn> columns, bool with_group) {
  std::vector<std::string> names;
  const auto add = [&](std::string name) {
    while (std::ranges::find(names, name) != names.end()) name += '_';
    names.push_back(std::move(name));
  };
  // The fixed names are taken first, so that it is an axis or a variable called M that gives way.
  if (with_group) add("equilibrium");
  for (const CsvColumn& column : columns) {
    add(column_name(reader.schema().fields[column.field], column.layer));
  }
  for (const Axis& axis : reader.axes()) add(axis.name);
  std::rotate(names.begin(), names.end() - std::ssize(reader.axes()), names.end());
  return names;
}

void write_value(CsvWriter& csv, const Field& field, double value, bool pending) {
  if (value >= 0 && value < static_cast<double>(field.flags.size())) {
    csv.text(field.flags[static_cast<std::size_t>(value)]);
  } else if (pending || (field.blank != 0 && value == field.blank)) {
    csv.empty();
  } else if (field.type == ValueType::float64) {
    csv.number(value);
  } else {
    csv.integer(static_cast<std::int64_t>(value));
  }
}

}  // namespace

void write_result_csv(const ResultReader& reader, std::span<const std::string> equilibria,
                      const std::filesystem::path& path, bool overwrite) {
  const Schema& schema = reader.schema();
  const std::vector<std::size_t> groups = reader.find_groups(equilibria);
  CsvWriter csv(path, overwrite);
  const std::vector<CsvColumn> columns = columns_of(schema);
  const bool with_group = reader.header().provenance.kind == "map";
  csv.header(column_names(reader, columns, with_group));

  const Tiling blocks = reader.blocks(kCellsInBlock / (groups.size() * columns.size()));
  for (std::size_t block = 0; block < blocks.size(); ++block) {
    const Slab slab = blocks[block];
    std::vector<std::vector<double>> values;  // [group][column][point]
    for (const std::size_t group : groups) {
      for (const CsvColumn& column : columns) {
        values.push_back(reader.read(group, column.field, slab, column.layer));
      }
    }
    Shape local(slab.count.size());
    std::vector<std::vector<double>> axes;
    for (std::size_t axis = 0; axis < local.size(); ++axis) {
      axes.push_back(reader.read_axis(axis, slab.start[axis], slab.count[axis]));
    }
    for (std::size_t point = 0; point < volume(slab.count); ++point, advance(local, slab.count)) {
      for (std::size_t g = 0; g < groups.size(); ++g) {
        for (std::size_t axis = 0; axis < local.size(); ++axis) {
          csv.number(axes[axis][local[axis]]);
        }
        if (with_group) csv.text(schema.groups[groups[g]]);
        const auto row = std::span(values).subspan(g * columns.size(), columns.size());
        for (std::size_t c = 0; c < columns.size(); ++c) {
          write_value(csv, schema.fields[columns[c].field], row[c][point], row[0][point] == 0);
        }
        csv.end_row();
      }
    }
  }
  csv.commit();
}

}  // namespace stabmap
