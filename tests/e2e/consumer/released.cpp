// Uses every name in the header of stabmap 0.1.0. It must always compile and work as it stands.
#include <cmath>
#include <iostream>
#include <stabmap/stabmap.hpp>

#define CHECK(condition) \
  if (!(condition)) return std::cerr << "failed: " #condition "\n", 1

using namespace stabmap;

template <class Error, class Function>
bool throws(Function function) {
  try {
    function();
  } catch (const Error& error) {
    return *error.what() != '\0';
  }
  return false;
}

int main() {
  // Stable if a tau < pi / 2.
  Model model = Model::parse(
      "[model]\nequations = [\"y' = -a*y(t - tau)\"]\n[parameters]\na = 1\ntau = 1\n"
      "[equilibrium.zero]\nguess = { y = 0 }\n");
  const Model copy = model;
  model.set("a", 2.0);
  model.set("numerics.M", "20");
  CHECK(model.parameters().at("a") == 2 && copy.parameters().at("a") == 1);
  CHECK(model.equilibria() == std::vector<std::string>{"zero"} && !version().empty());

  const Spectrum spectrum = model.spectrum("zero");
  CHECK(spectrum.status == Status::unstable && to_string(spectrum.status) == "unstable");
  CHECK(spectrum.reason.empty() && spectrum.state.at("y") == 0 && spectrum.degree == 20);
  const std::complex<double> root = spectrum.eigenvalues.at(0);
  CHECK(std::abs(root + 2.0 * std::exp(-root)) < 1e-8 && spectrum.errors.at(0) < 1e-8);
  CHECK(spectrum.unstable == 2);
  int code = 0;
  for (const Status status : {Status::pending, Status::stable, Status::unstable, Status::marginal,
                              Status::absent, Status::unresolved, Status::failed}) {
    CHECK(static_cast<int>(status) == code++);
  }

  SweepOptions options{{Axis{"a", 0.5, 1, 2}, {"tau", 1, 4, 3, true}},
                       {"zero"},
                       Solver::automatic,
                       IfExists::replace,
                       1,
                       [](const Progress&) { return false; }};
  CHECK(!copy.sweep("released.h5", options).complete());
  options.existing = IfExists::resume;
  options.solver = Solver::dense;
  options.progress = nullptr;
  const Progress progress = copy.sweep("released.h5", options);
  CHECK(progress.finished == 6 && progress.total == 6 && (Progress{1, 1}.complete()));

  const Result result("released.h5");
  CHECK(result.axes().at(1) == "tau" && std::abs(result.axis_values("tau").at(1) - 2) < 1e-12);
  CHECK(result.equilibria().at(0) == "zero" && result.fields().at(0) == "status");
  CHECK(result.statuses("zero").at(2) == Status::unstable);
  CHECK(result.read("zero", "unstable", 0, Block{{1, 0}, {1, 2}}) == (std::vector<double>{0, 2}));

  options.existing = IfExists::refuse;
  options.solver = Solver::track;
  CHECK(throws<InputError>([&] { copy.sweep("released.h5", options); }));
  CHECK(throws<InputError>([&] { model.set("b", 1.0); }));
  CHECK(throws<FileError>([] { static_cast<void>(Model::load("missing.toml")); }));
  CHECK(throws<std::runtime_error>([] { throw v1::InputError("mine"); }));
  std::cout << "ok\n";
}
