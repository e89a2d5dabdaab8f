#include "core/population/abundances.hpp"

namespace stabmap {

Abundances::Abundances(const Model& model) : model_(&model) {
  const std::vector<Impact> impacts = impacts_of(model);
  for (std::size_t p = 0; p < model.populations.size(); ++p) {
    const std::vector<Output>& outputs = model.populations[p].outputs;
    for (std::size_t r = 0; r < outputs.size(); ++r) {
      if (outputs[r].offspring) continue;
      const auto impact = std::ranges::find(impacts, outputs[r].name, &Impact::name);
      shares_.push_back({static_cast<std::size_t>(impact - impacts.begin()), p, r});
    }
    shares_.push_back({impacts.size() + p, p, std::nullopt});
  }
  without_births_.resize(impacts.size() + 2 * model.populations.size());
  for (Kin& kin : kin_groups(model)) generations_.emplace_back(std::move(kin));
}

void Abundances::measure(std::span<const LifeHistory> lives) {
  for (Share& share : shares_) {
    const LifeHistory& life = lives[share.population];
    share.per_birth = share.output ? life.lifetime(*share.output) : life.expectancy();
  }
  const std::span<double> reproduction = std::span(without_births_).last(lives.size());
  for (NextGeneration& generation : generations_) {
    const std::vector<std::size_t>& members = generation.kin().members;
    const auto offspring = [&](const Kin::Link& link) {
      return lives[members[link.parent]].lifetime(link.output);
    };
    generation.assign(offspring);
    const bool whole = generation.trace_descent();
    double largest = generation.largest_eigenvalue();
    for (std::size_t member = 0; member < members.size(); ++member) {
      if (!whole) {
        generation.assign(offspring);
        generation.keep_ancestors(member);
        largest = generation.largest_eigenvalue();
      }
      reproduction[members[member]] = largest;
    }
  }
}

void Abundances::at(std::span<const double> state, std::vector<double>& abundances) const {
  abundances = without_births_;
  for (const Share& share : shares_)
    abundances[share.place] +=
        state[model_->populations[share.population].variable] * share.per_birth;
}

}  // namespace stabmap
