#include "io/plot/grid_figure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/plot/line_panels.hpp"
#include "io/plot/regions.hpp"
#include "io/plot/simulation_figure.hpp"
#include "io/report.hpp"
#include "stabmap/errors.hpp"

namespace stabmap {
namespace {

/// A little more than the frame's width in a PNG.
constexpr std::size_t kPlanePixels = 1000;
/// Up to this many troubled samples are also marked, as a few pixels are easy to overlook.
constexpr std::size_t kMostTroubleMarks = 500;
constexpr std::size_t kMostPanels = 12;
constexpr double kBorderWeight = 0.7;
constexpr double kFaintBorderWeight = 0.4;  // Over a heat map

Series border_lines(const Section& plane, const RegionMap& map, double weight) {
  Series lines{.colour = colours::kInk, .weight = weight};
  for (const BorderSegment& segment : borders(map.partition)) {
    const auto known = [&](std::size_t r) { return map.regions[r].kind == Region::Kind::known; };
    if (!std::ranges::all_of(segment.regions, known)) continue;
    lines.x.insert(lines.x.end(),
                   {plane.x().value_at(segment.from[0]), plane.x().value_at(segment.to[0]), NAN});
    lines.y.insert(lines.y.end(),
                   {plane.y().value_at(segment.from[1]), plane.y().value_at(segment.to[1]), NAN});
  }
  return lines;
}

Panel regions_panel(const Section& plane, const RegionMap& map) {
  Panel panel{.x = plane.x().frame,
              .y = plane.y().frame,
              .series = {border_lines(plane, map, kBorderWeight)}};
  const std::vector<std::size_t>& samples = map.partition.region;
  std::vector<Colour> tints;
  for (const Region& region : map.regions) {
    const auto count = static_cast<std::size_t>(std::ranges::count(samples, tints.size()));
    Series entry{.style = Style::swatch, .colour = region.colour, .legend = region.name};
    if (region.kind == Region::Kind::trouble && count <= kMostTroubleMarks) {
      entry.style = Style::diamonds;
      for (std::size_t i = 0; i < samples.size(); ++i) {
        if (samples[i] != tints.size()) continue;
        entry.x.push_back(plane.x().values[i % plane.x().values.size()]);
        entry.y.push_back(plane.y().values[i / plane.x().values.size()]);
      }
    }
    if (count > 0) panel.series.push_back(std::move(entry));
    tints.push_back(region.colour);
  }
  panel.backdrop = paint(map.partition, tints, kPlanePixels);
  return panel;
}

/// Each pixel has the value of the nearest sample.
Raster<float> nearest_samples(const Section& plane, const std::vector<double>& values, bool log) {
  Raster<float> raster{.width = kPlanePixels, .height = kPlanePixels};
  const std::vector<GridPosition> columns = pixel_positions(plane.x().fractions(), raster.width);
  for (const GridPosition& row : pixel_positions(plane.y().fractions(), raster.height)) {
    for (const GridPosition& column : columns) {
      const double value = values[row.nearest() * plane.x().values.size() + column.nearest()];
      const auto pixel = static_cast<float>(log ? std::log10(value) : value);
      raster.pixels.push_back(std::isfinite(pixel) ? pixel : NAN);
    }
  }
  return raster;
}

bool is_map(const Section& section) { return section.reader().header().provenance.kind == "map"; }

Panel field_panel(const Section& plane, std::size_t group, std::size_t field,
                  const GridFigureRequest& request) {
  const Field& about = plane.reader().schema().fields[field];
  if (!about.flags.empty()) return regions_panel(plane, coded_regions(plane, group, field));
  Panel panel{.x = plane.x().frame, .y = plane.y().frame};
  panel.heat_map = {nearest_samples(plane, plane.read(group, field, request.layer), request.log),
                    (request.log ? "log₁₀ " : "") + field_label(about, request.layer),
                    !request.log};
  if (is_map(plane)) {
    panel.series = {
        border_lines(plane, stability_regions(plane, std::array{group}), kFaintBorderWeight)};
  }
  return panel;
}

std::vector<Panel> grid_panels(const Section& section, const std::vector<std::size_t>& groups,
                               const GridFigureRequest& request) {
  if (request.field.empty() && is_map(section)) {
    if (!section.is_plane()) return stability_line_panels(section, groups);
    return {regions_panel(section, stability_regions(section, groups))};
  }
  if (request.field.empty() && !section.is_plane() &&
      section.reader().header().provenance.kind == "outcomes") {
    return outcome_line_panels(section);
  }
  const Schema& schema = section.reader().schema();
  const std::size_t field = request.field.empty() ? 0 : section.reader().find_field(request.field);
  if (request.layer >= schema.fields[field].layers) {
    throw InputError(fmt::format("'{}' has only {} for each point", schema.fields[field].name,
                                 schema.fields[field].layers));
  }
  if (!section.is_plane()) {
    return {field_line_panel(section, groups, field, request.layer, request.log)};
  }
  if (groups.size() > kMostPanels) {
    throw InputError(fmt::format("a figure holds {} panels", kMostPanels)).about("equilibria");
  }
  std::vector<Panel> panels;
  for (const std::size_t group : groups) {
    panels.push_back(field_panel(section, group, field, request));
    panels.back().title = schema.groups[group];
  }
  return panels;
}

}  // namespace

Figure grid_figure(const ResultReader& reader, const GridFigureRequest& request) {
  const std::vector<std::size_t> groups = reader.find_groups(request.equilibria);
  const Section section(reader, request.section);
  std::string title = reader.header().provenance.title;
  if (!section.caption().empty()) title += (title.empty() ? "" : ", at ") + section.caption();
  return {title, grid_panels(section, groups, request), section.is_plane() ? 2U : 1U};
}

Figure figure_of_file(const std::filesystem::path& path, const GridFigureRequest& request) {
  const hdf5::Group root = hdf5::open_file(path);
  if (is_over_grid(root)) return grid_figure(ResultReader(path), request);
  const std::string kind = hdf5::read_provenance(root).kind;
  if (kind == "spectrum") return figure_of(read_spectra(root));
  if (kind == "simulation") return figure_of(read_simulation(root));
  if (kind == "branch" || kind == "boundary") return bifurcation_diagram(read_table(root));
  if (kind == "cycles") return cycle_diagram(read_table(root));
  throw InputError(
      fmt::format("{}: there is no figure for a result of the kind '{}'", path.string(), kind));
}

}  // namespace stabmap
