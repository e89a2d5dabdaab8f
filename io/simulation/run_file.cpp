#include "io/simulation/run_file.hpp"

#include <numeric>
#include <optional>

#include "analysis/options.hpp"
#include "io/files/csv_writer.hpp"
#include "io/report.hpp"

namespace stabmap {
namespace {

/// Samples are written this many at a time, one chunk of each dataset.
constexpr std::size_t kSamplesInChunk = 2048;

class Hdf5Run final : public RunFile {
 public:
  Hdf5Run(const SimulateResult& plan, const std::filesystem::path& path, bool overwrite)
      : file_(path, overwrite, provenance_of(plan.model, "simulation")) {
    file_.root().set_number("until", plan.until);
    file_.root().set_number("tolerance", plan.tolerance);
    file_.root().set_lines(
        "shown", gather(plan.shown, [&](std::size_t c) { return plan.channels[c].name; }));
    add_time(file_.root(), columns_, kSamplesInChunk);
    const hdf5::Group series = file_.root().create_group("series");
    for (const Observable& channel : plan.channels) {
      add_growing(series, hdf5::link_name(channel.name), columns_, {kSamplesInChunk});
    }
    pending_.resize(columns_.size());
    if (plan.bins == 0) return;

    const hdf5::Group densities = file_.root().create_group("density");
    add_time(file_.root(), histograms_, kSamplesInChunk / 8, "snapshot_time");
    std::vector<std::int32_t> numbers(plan.bins);
    std::iota(numbers.begin(), numbers.end(), 0);
    const hdf5::Dataset bins = file_.root().write("bin", numbers);
    bins.make_scale("bin");
    for (const PopulationSizes& population : plan.populations) {
      const hdf5::Group group = densities.create_group(hdf5::link_name(population.name));
      group.set_text("size_name", population.size_name);
      for (const char* name : {"size", "density"}) {
        add_growing(group, name, histograms_, {1, plan.bins});
        histograms_.back().attach_scale(bins, 1);
      }
    }
  }

  void sample(double time, std::span<const double> values) override {
    pending_[0].push_back(time);
    for (std::size_t c = 0; c < values.size(); ++c) pending_[1 + c].push_back(values[c]);
    if (pending_[0].size() == kSamplesInChunk) drain();
  }

  void snapshot(double time, std::span<const SizeDistribution> distributions) override {
    auto dataset = histograms_.begin();
    (dataset++)->append(1, ValueType::float64, &time);
    for (const SizeDistribution& distribution : distributions) {
      std::vector<double> centres;
      for (std::size_t bin = 0; bin < distribution.density.size(); ++bin)
        centres.push_back(distribution.centre(bin));
      (dataset++)->append(1, ValueType::float64, centres.data());
      (dataset++)->append(1, ValueType::float64, distribution.density.data());
    }
  }

  void finish(const SimulateResult& whole) override {
    const Simulation& result = whole.run;
    drain();
    file_.root().set_text("notes", text_of(whole));
    file_.root().set_lines("warnings", whole.warnings);
    file_.root().set_text("outcome", std::string(name_of(result.outcome)));
    if (result.period) file_.root().set_number("period", *result.period);
    if (!result.stopped.empty()) file_.root().set_text("stopped", result.stopped);
    if (!result.objection.empty()) file_.root().set_text("objection", result.objection);
    file_.root().set_number("longest_delay", result.longest_delay);
    columns_.clear();
    histograms_.clear();
    file_.commit();
  }

 private:
  static void add_time(const hdf5::Group& group, std::vector<hdf5::Dataset>& list,
                       std::size_t chunk, const std::string& name = "time") {
    add_growing(group, name, list, {chunk});
    list.back().make_scale(name);
  }

  /// The first of `list` is the time of them all.
  static void add_growing(const hdf5::Group& group, const std::string& name,
                          std::vector<hdf5::Dataset>& list, const Shape& chunk) {
    Shape shape = chunk;
    shape[0] = 0;
    list.push_back(
        group.create_dataset(name, ValueType::float64, shape, {.chunk = chunk, .growing = true}));
    if (list.size() > 1) list.back().attach_scale(list.front(), 0);
  }

  void drain() {
    for (std::size_t c = 0; c < columns_.size() && !pending_[c].empty(); ++c) {
      columns_[c].append(pending_[c].size(), ValueType::float64, pending_[c].data());
      pending_[c].clear();
    }
  }

  hdf5::NewFile file_;
  std::vector<hdf5::Dataset> columns_;        ///< Time, then the channels
  std::vector<std::vector<double>> pending_;  ///< For each of them
  std::vector<hdf5::Dataset> histograms_;     ///< Time, then each population's sizes and densities
};

class CsvRun final : public RunFile {
 public:
  CsvRun(const SimulateResult& plan, std::filesystem::path path, bool overwrite)
      : populations_(names_of(plan.populations)), series_(path, overwrite) {
    std::vector<std::string> names = {"t"};
    for (const Observable& channel : plan.channels) names.push_back(channel.name);
    series_.header(names);
    if (plan.bins == 0) return;
    densities_.emplace(path.replace_extension(".density.csv"), overwrite);
    densities_->header(std::vector<std::string>{"t", "population", "size", "density"});
  }

  void sample(double time, std::span<const double> values) override {
    series_.number(time);
    for (const double value : values) series_.number(value);
    series_.end_row();
  }

  void snapshot(double time, std::span<const SizeDistribution> distributions) override {
    for (std::size_t p = 0; p < distributions.size(); ++p) {
      const std::string& name = populations_[p];
      for (std::size_t bin = 0; bin < distributions[p].density.size(); ++bin) {
        densities_->number(time).text(name).number(distributions[p].centre(bin));
        densities_->number(distributions[p].density[bin]).end_row();
      }
    }
  }

  void finish(const SimulateResult& /*result*/) override {
    series_.commit();
    if (densities_) densities_->commit();
  }

 private:
  std::vector<std::string> populations_;
  CsvWriter series_;
  std::optional<CsvWriter> densities_;
};

}  // namespace

std::unique_ptr<RunFile> open_run_file(const SimulateResult& plan, const OutputFile& output) {
  if (output.format == Format::csv)
    return std::make_unique<CsvRun>(plan, output.path, output.overwrite);
  return std::make_unique<Hdf5Run>(plan, output.path, output.overwrite);
}

void write_data(const SimulateResult& result, const OutputFile& output) {
  const std::unique_ptr<RunFile> file = open_run_file(result, output);
  std::vector<double> row(result.series.size());
  for (std::size_t i = 0; i < result.times.size(); ++i) {
    for (std::size_t c = 0; c < row.size(); ++c) row[c] = result.series[c][i];
    file->sample(result.times[i], row);
  }
  std::vector<SizeDistribution> sizes(result.populations.size());
  for (std::size_t i = 0; i < result.snapshot_times.size(); ++i) {
    for (std::size_t p = 0; p < sizes.size(); ++p) sizes[p] = result.populations[p].snapshots[i];
    file->snapshot(result.snapshot_times[i], sizes);
  }
  file->finish(result);
}

}  // namespace stabmap
