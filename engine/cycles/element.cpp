#include "engine/cycles/element.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace orbitscan::cycles {
namespace {

/// What makes each node's Lagrange polynomial 1 there.
const NodeWeights& lagrange_factors() {
  static const NodeWeights factors = [] {
    NodeWeights all{};
    for (int l = 0; l <= degree; ++l) {
      all[l] = 1;
      for (int j = 0; j <= degree; ++j) all[l] /= j == l ? 1 : node_shares()[l] - node_shares()[j];
    }
    return all;
  }();
  return factors;
}

/// The values of those polynomials, or their slopes, from the products of the gaps to the nodes
/// before and after.
template <bool is_slope>
NodeWeights lagrange_at(double share) {
  const NodeWeights& nodes = node_shares();
  NodeWeights before{1};
  NodeWeights slope_before{};
  for (int l = 0; l < degree; ++l) {
    before[l + 1] = before[l] * (share - nodes[l]);
    slope_before[l + 1] = slope_before[l] * (share - nodes[l]) + before[l];
  }
  NodeWeights weights = lagrange_factors();
  double after = 1;
  double slope_after = 0;
  for (int l = degree; l >= 0; --l) {
    weights[l] *= is_slope ? slope_before[l] * after + before[l] * slope_after : before[l] * after;
    slope_after = slope_after * (share - nodes[l]) + after;
    after *= share - nodes[l];
  }
  return weights;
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

NodeWeights value_weights(double share) { return lagrange_at<false>(share); }
NodeWeights slope_weights(double share) { return lagrange_at<true>(share); }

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
