// Notices when a population's births turn negative, and finds the rate that is to blame.
#pragma once

#include <string>
#include <vector>

#include "core/simulation/radau_stepper.hpp"

namespace stabmap {

class NegativeBirths {
 public:
  /// `model` must outlive this.
  explicit NegativeBirths(const Model& model) : model_(&model), seen_(model.populations.size()) {}

  /// After each accepted step. Appends at most one warning for a population, at the first time.
  void watch(const RadauStepper& method, std::vector<std::string>& warnings);

 private:
  const Model* model_;
  std::vector<bool> seen_;
};

}  // namespace stabmap
