#include "engine/cycles/element.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace orbitscan::cycles {
namespace {

/// Lagrange's polynomial of a `node`, without the factor of the node `left_out`.
double lagrange_product(double share, int node, int left_out) {
  static const NodeWeights inverse_gaps = [] {
    NodeWeights gaps{};
    for (int l = 0; l <= degree; ++l) {
      gaps[l] = 1;
      for (int j = 0; j <= degree; ++j) gaps[l] /= j == l ? 1 : node_shares()[l] - node_shares()[j];
    }
    return gaps;
  }();
  const NodeWeights& nodes = node_shares();
  double product = inverse_gaps[node];
  for (int j = 0; j <= degree; ++j) product *= j == node || j == left_out ? 1 : share - nodes[j];
  return product;
}

RulePoints with_weights(RulePoints points) {
  std::ranges::transform(points.shares, points.value.begin(), value_weights);
  std::ranges::transform(points.shares, points.slope.begin(), slope_weights);
  return points;
}

RulePoints mirrored(RulePoints points) {
  std::ranges::reverse(points.shares);
  std::ranges::reverse(points.quadrature);
  for (double& share : points.shares) share = 1 - share;
  return points;
}

NodeWeights chebyshev_weights(int order) {
  NodeWeights weights{};
  for (int l = 0; l <= degree; ++l) {
    weights[l] = std::cos(std::numbers::pi * order * l / degree) / degree *
                 (l % degree == 0 ? 1 : 2) * (order == degree ? 0.5 : 1);
  }
  return weights;
}

}  // namespace

const NodeWeights& node_shares() {
  static const NodeWeights shares = [] {
    NodeWeights nodes{};
    for (int l = 0; l <= degree; ++l) nodes[l] = (1 - std::cos(std::numbers::pi * l / degree)) / 2;
    return nodes;
  }();
  return shares;
}

NodeWeights value_weights(double share) {
  NodeWeights weights{};
  for (int l = 0; l <= degree; ++l) weights[l] = lagrange_product(share, l, l);
  return weights;
}

NodeWeights slope_weights(double share) {
  NodeWeights weights{};
  for (int l = 0; l <= degree; ++l) {
    for (int j = 0; j <= degree; ++j) weights[l] += j == l ? 0 : lagrange_product(share, l, j);
  }
  return weights;
}

const NodeWeights& mean_weights() {
  static const NodeWeights means = [] {
    const RulePoints& gauss = points_of(Rule::gauss);
    NodeWeights weights{};
    for (int c = 0; c < degree; ++c) {
      for (int l = 0; l <= degree; ++l) weights[l] += gauss.quadrature[c] * gauss.value[c][l];
    }
    return weights;
  }();
  return means;
}

double highest_term(const double* values, long stride, double size) {
  static const NodeWeights last = chebyshev_weights(degree);
  static const NodeWeights before = chebyshev_weights(degree - 1);
  // For a sine, the fifth coefficient is about this times the fourth to the power 5/4.
  constexpr double of_a_sine = 0.3;
  const double fourth = std::abs(weighted(before, values, stride)) / size;
  return std::max(std::abs(weighted(last, values, stride)) / size,
                  of_a_sine * fourth * std::sqrt(std::sqrt(fourth)));
}

const RulePoints& points_of(Rule rule) {
  constexpr RulePoints gauss{
      {0.046910077030668004, 0.23076534494715845, 0.5, 0.76923465505284155, 0.95308992296933200},
      {0.11846344252809454, 0.23931433524968323, 64.0 / 225, 0.23931433524968323,
       0.11846344252809454}};
  constexpr RulePoints radau{
      {0.057104196114517682, 0.27684301363812383, 0.58359043236891682, 0.86024013565621945, 1},
      {0.14371356079122594, 0.28135601514946206, 0.31182652297574125, 0.22310390108357074, 0.04}};
  static const std::array all{with_weights(gauss), with_weights(radau),
                              with_weights(mirrored(radau))};
  return all[static_cast<std::size_t>(rule)];
}

}  // namespace orbitscan::cycles
