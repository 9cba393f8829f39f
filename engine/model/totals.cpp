#include "engine/model/totals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/model/interpreter.hpp"

namespace orbitscan {
namespace {

/// A product with more terms than this is not multiplied out.
constexpr std::size_t most_product_terms = 256;
/// Relative: two coefficients cancel.
constexpr double same_coefficient = 1e-11;

/// The places of its factors in a program, sorted; -1 - place for a divisor.
using Monomial = std::vector<int>;
using Polynomial = std::map<Monomial, double>;

template <class Key>
void add_term(std::map<Key, double>& sum, const Key& key, double amount) {
  double& total = sum[key];
  total += amount;
  if (std::abs(total) <= same_coefficient * std::abs(amount)) sum.erase(key);
}

template <class Key>
void add_multiple(std::map<Key, double>& sum, const std::map<Key, double>& other, double factor) {
  for (const auto& [key, amount] : other) add_term(sum, key, factor * amount);
}

Polynomial multiplied_out(const Polynomial& a, const Polynomial& b) {
  Polynomial product;
  for (const auto& [left, x] : a) {
    for (const auto& [right, y] : b) {
      Monomial both;
      std::ranges::merge(left, right, std::back_inserter(both));
      add_term(product, both, x * y);
    }
  }
  return product;
}

/// The rates of a flow, or the steps of a map.
std::vector<Polynomial> expanded_rates(const Model& model, std::span<const double> parameters) {
  const Program program(model.graph, model.equations());
  std::vector<Polynomial> forms(program.nodes.size());
  std::vector<double> numbers(forms.size());
  // A variable that no equation uses has a place after the program's.
  std::vector<int> places(model.dimension());
  std::iota(places.begin(), places.end(), static_cast<int>(forms.size()));
  for (int i = 0; i < std::ssize(forms); ++i) {
    const Node& node = program.nodes[i];
    const auto [a, b, c] = node.operands;
    const auto number = [&](int place) { return place < 0 ? 0 : numbers[place]; };
    const auto moves = [&](int place) {
      return (program.nodes[place].depends & (on_variable | on_time)) != 0;
    };
    if (node.op == Op::variable) places[node.index] = i;
    if (!moves(i)) {
      numbers[i] = node.op == Op::parameter ? parameters[node.index]
                   : node.op == Op::constant
                       ? node.value
                       : program.tables.apply(node.op, number(a), number(b), number(c));
      add_term(forms[i], {}, numbers[i]);
    } else if (node.op == Op::add || node.op == Op::subtract) {
      add_multiple(forms[i] = forms[a], forms[b], node.op == Op::add ? 1 : -1);
    } else if (node.op == Op::negate) {
      add_multiple(forms[i], forms[a], -1);
    } else if (node.op == Op::divide) {
      forms[i] = multiplied_out(
          forms[a], moves(b) ? Polynomial{{{-1 - b}, 1}} : Polynomial{{{}, 1 / numbers[b]}});
    } else if (node.op == Op::multiply &&
               (!moves(a) || !moves(b) ||
                forms[a].size() * forms[b].size() <= most_product_terms)) {
      forms[i] = multiplied_out(forms[a], forms[b]);
    } else {
      forms[i] = {{{i}, 1}};
    }
  }
  std::vector<Polynomial> rates;
  for (int i = 0; i < model.dimension(); ++i) {
    rates.push_back(forms[program.outputs[i]]);
    if (!model.is_flow) add_term(rates.back(), {places[i]}, -1.0);
  }
  return rates;
}

}  // namespace

std::vector<Total> conserved_totals(const Model& model,
                                    const std::vector<std::vector<double>>& parameter_sets) {
  struct Combination {
    std::map<std::pair<std::size_t, Monomial>, double> terms;  ///< by parameter set and monomial
    std::map<int, double> weights;
  };
  std::vector<Combination> rows(model.dimension());
  for (std::size_t set = 0; set < parameter_sets.size(); ++set) {
    const std::vector<Polynomial> rates = expanded_rates(model, parameter_sets[set]);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (const auto& [monomial, amount] : rates[i]) rows[i].terms[{set, monomial}] = amount;
    }
  }
  // Gaussian elimination: a rate that the earlier ones can cancel gives a total.
  std::vector<Total> totals;
  std::vector<const Combination*> pivots;
  for (int i = 0; i < model.dimension(); ++i) {
    if (model.variables[i].wrap > 0) continue;
    Combination& row = rows[i];
    row.weights[i] = 1;
    for (const Combination* pivot : pivots) {
      const auto& [key, amount] = *pivot->terms.begin();
      const auto own = row.terms.find(key);
      if (own == row.terms.end()) continue;
      const double factor = -own->second / amount;
      add_multiple(row.terms, pivot->terms, factor);
      add_multiple(row.weights, pivot->weights, factor);
    }
    if (row.terms.empty()) totals.push_back({i, row.weights});
    if (!row.terms.empty()) pivots.push_back(&row);
  }
  return totals;
}

}  // namespace orbitscan
