#include "core/reduction/reduction_polynomial.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace stabmap {
namespace {

/// On an interval of this length, products of distances between nodes stay near 1.
constexpr double kUnitCapacity = 4;

}  // namespace

Expr weighted_sum(Graph& graph, std::span<const double> weights, std::span<const Expr> terms) {
  Expr sum = Expr::zero;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const Expr term = graph.multiply(graph.constant(std::abs(weights[i])), terms[i]);
    sum = weights[i] < 0 ? graph.subtract(sum, term) : graph.add(sum, term);
  }
  return sum;
}

SymbolicPolynomial::SymbolicPolynomial(std::vector<double> nodes, std::vector<Expr> values)
    : basis_(lagrange_basis(std::move(nodes))), values_(std::move(values)) {}

Expr SymbolicPolynomial::derivative_at_node(Graph& graph, std::size_t node) const {
  return weighted_sum(graph, basis_.derivative_at(node), values_);
}

Expr SymbolicPolynomial::at(Graph& graph, Expr x) {
  const auto place = graph.as_constant(x);
  if (!place) return newton_form(graph, x);
  std::vector<double> weights(values_.size());
  basis_.lagrange(*place, weights);
  return weighted_sum(graph, weights, values_);
}

// Each node is the one furthest, in the product of distances, from those before it.
std::vector<std::size_t> SymbolicPolynomial::leja_order() const {
  std::vector<double> remoteness(values_.size(), 1.0);
  std::vector<std::size_t> order;
  while (order.size() < values_.size()) {
    order.push_back(std::ranges::max_element(remoteness) - remoteness.begin());
    for (std::size_t j = 0; j < values_.size(); ++j) {
      remoteness[j] *= kUnitCapacity * std::abs(basis_.nodes[j] - basis_.nodes[order.back()]);
    }
  }
  return order;
}

void SymbolicPolynomial::find_differences(Graph& graph) {
  std::vector<double> weights;
  std::vector<Expr> values;
  for (const std::size_t j : leja_order()) {
    const double place = kUnitCapacity * basis_.nodes[j];
    double weight = 1;
    for (std::size_t i = 0; i < places_.size(); ++i) {
      weights[i] /= places_[i] - place;
      weight /= place - places_[i];
    }
    places_.push_back(place);
    weights.push_back(weight);
    values.push_back(values_[j]);
    differences_.push_back(weighted_sum(graph, weights, values));
  }
}

Expr SymbolicPolynomial::newton_form(Graph& graph, Expr x) {
  if (differences_.empty()) find_differences(graph);
  const Expr z = graph.multiply(graph.constant(kUnitCapacity), x);
  Expr sum = Expr::zero;
  for (std::size_t k = places_.size(); k-- > 0;) {
    const Expr factor = graph.subtract(z, graph.constant(places_[k]));
    sum = graph.add(differences_[k], graph.multiply(factor, sum));
  }
  return sum;
}

}  // namespace stabmap
