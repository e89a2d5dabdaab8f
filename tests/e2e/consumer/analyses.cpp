#include <iostream>
#include <stabmap/stabmap.hpp>

int main() {
  stabmap::Model model = stabmap::Model::load("mackey-glass.toml");
  const auto keep = [](const auto& result, const std::string& name) {
    stabmap::save(result, name + ".csv");
    stabmap::save(result, name + ".svg");
    return result;
  };
  model.set("tau", 1.6);
  const stabmap::Range delays{"tau", 0.8, 1.6};

  std::cout << keep(model.spectra(), "spectrum").equilibria.at(0).unstable.value() << '\n';
  std::cout << keep(model.converge(), "converge").studies.at(0).rows.size() << '\n';
  const stabmap::BranchResult branch = keep(model.branch({delays}), "branch");
  std::cout << branch.branches.at(0).branch.points.at(0).value << '\n';
  const stabmap::CyclesResult cycles = keep(model.cycles({delays}), "cycles");
  std::cout << cycles.families.at(0).cycles.branches.at(0).orbits.back().period << '\n';
  std::cout << keep(model.simulate(), "simulate").run.period.value() << '\n';
  stabmap::save(model.reduce({stabmap::Tool::xpp}), "reduced.ode");

  const std::vector<stabmap::Axis> plane{{"tau", 0.2, 2, 3}, {"n", 5, 8, 3}};
  model.sweep("sweep.h5", {plane});
  stabmap::Result("sweep.h5").save("sweep.svg");
  model.outcomes("outcomes.h5", {{plane[0]}});
  stabmap::save(stabmap::read_figure("outcomes.h5"), "outcomes.svg");
  std::cout << keep(model.boundary({plane}), "boundary").curves.size() << '\n';

  stabmap::BoundaryOptions hasty;
  hasty.coarse = 1000;
  int calls = 0;
  hasty.progress = [&](const stabmap::Progress&) { return ++calls < 2; };
  std::cout << model.boundary(hasty).cancelled << '\n';
}
