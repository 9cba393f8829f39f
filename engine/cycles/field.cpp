#include "engine/cycles/field.hpp"

#include "engine/compile/formulas.hpp"
#include "engine/cycles/tolerances.hpp"
#include "engine/model/derivative.hpp"
#include "engine/model/surfaces.hpp"
#include "engine/support/error.hpp"

namespace orbitscan::cycles {
namespace {

Model without_time(Model model, NodeId drive_period) {
  Graph& graph = model.graph;
  const NodeId time =
      drive_period < 0 ? graph.constant(0)
                       : graph.multiply(graph.input(Op::variable, model.dimension()), drive_period);
  const std::vector<NodeId> equations = graph.rewrite(
      model.equations(), [&](const Node& node) { return node.op == Op::time ? time : -1; });
  for (int i = 0; i < model.dimension(); ++i) model.variables[i].equation = equations[i];
  if (drive_period >= 0) model.variables.push_back({"", 0, graph.reciprocal(drive_period), 1});
  return model;
}

}  // namespace

struct Field::Formulas {
  Formulas(const Model& whole, NodeId drive_period, const std::vector<int>& free)
      : model(without_time(whole, drive_period)),
        graph(model.graph),
        period(drive_period < 0 ? graph.constant(0) : drive_period) {
    if (whole.dimension() > most_variables)
      throw InputError("--cycles follows flows of at most ", most_variables, " variables");
    const Surfaces surfaces = hold_surfaces(graph, model, false, true);
    is_floor = surfaces.is_floor;
    rates = with_derivatives(with_controls(surfaces.equations, true), free);
    arguments = with_derivatives(with_controls(surfaces.arguments, true), free);
    modes = with_controls(surfaces.modes, false);
  }

  /// Leaves the modes as the only inputs after the state.
  std::vector<NodeId> with_controls(const std::vector<NodeId>& roots, bool is_held) {
    using kernel::Control;
    return graph.rewrite(roots, [&](const Node& node) {
      const int control = node.op == Op::variable ? node.index - model.dimension() : -1;
      if (control < 0) return -1;
      if (control >= Control::first_mode)
        return graph.input(Op::variable, node.index - Control::first_mode);
      return graph.constant(control == Control::is_held && is_held ? 1 : 0);
    });
  }

  std::vector<NodeId> with_derivatives(const std::vector<NodeId>& roots,
                                       const std::vector<int>& free) {
    std::vector<NodeId> all = roots;
    std::ranges::copy(jacobian(graph, roots, model.dimension()), std::back_inserter(all));
    for (const int index : free) {
      const orbitscan::Seed along{graph.input(Op::parameter, index), graph.constant(1)};
      std::ranges::copy(differentiate(graph, roots, {along}), std::back_inserter(all));
    }
    return without_cancellation(graph, all);
  }

  [[nodiscard]] BatchInterpreter interpreter(const std::vector<NodeId>& outputs) const {
    return {graph, outputs, model.dimension() + static_cast<int>(is_floor.size())};
  }

  Model model;
  Graph& graph;
  NodeId period;
  std::vector<int> is_floor;
  std::vector<NodeId> rates;
  std::vector<NodeId> arguments;
  std::vector<NodeId> modes;
};

Field::Field(const Model& model, NodeId drive_period, const std::vector<int>& free,
             std::vector<Span> spans)
    : Field(Formulas(model, drive_period, free), model, free, std::move(spans)) {}

Field::Field(const Formulas& formulas, const Model& model, std::vector<int> free,
             std::vector<Span> spans)
    : is_driven(formulas.model.dimension() > model.dimension()),
      n(formulas.model.dimension()),
      free(std::move(free)),
      spans(std::move(spans)),
      wraps(formulas.model.wraps()),
      is_floor(formulas.is_floor),
      parameters(model.parameter_values()),
      rates_(formulas.interpreter(formulas.rates)),
      arguments_(formulas.interpreter(formulas.arguments)),
      modes_(formulas.interpreter(formulas.modes)),
      drive_period_(formulas.graph, {formulas.period}),
      landmarks_(model),
      rate_values_{n, n, std::ssize(this->free), {}},
      argument_values_{surfaces(), n, std::ssize(this->free), {}} {}

Vector Field::parameter_values(const Vector& shares) const {
  return Vector::NullaryExpr(shares.size(), [&](long k) { return spans[k].at(shares[k]); });
}

void Field::set_shares(const Vector& shares) {
  for (long k = 0; k < shares.size(); ++k) parameters[free[k]] = spans[k].at(shares[k]);
}

double Field::drive_period(const Vector& shares) {
  set_shares(shares);
  return drive_period_({parameters})[0];
}

std::vector<Landmark> Field::landmarks(const Cycle& cycle) {
  if (!is_driven) return {};
  const double period = drive_period(cycle.shares());
  return landmarks_.on(cycle, parameters, period);
}

void Field::begin(const Cycle& cycle) {
  cycle_ = &cycle;
  set_shares(cycle.shares());
  inputs_.clear();
}

void Field::add(const double* state, std::span<const double> modes) {
  for (long k = 0; k < n; ++k)
    inputs_.push_back(plain_value(state[k], cycle_->mesh->coordinates[k]));
  inputs_.insert(inputs_.end(), modes.begin(), modes.end());
  // A cycle has no modes before its crossings are found.
  inputs_.resize(inputs_.size() + surfaces() - modes.size());
}

void Field::add(const double* state, long interval) { add(state, cycle_->modes(interval)); }

void Field::add_within(long interval, const NodeWeights& weights) {
  std::array<double, most_variables + 1> state;
  const double* nodes = cycle_->edge(interval);
  for (long k = 0; k < n; ++k) state[k] = nodes[k] + weighted(weights, nodes + k, n);
  add(state.data(), interval);
}

/// With x = exp(u), a slope by u is x times that by x, and the rate of u is that of x over x.
void Field::linearise(BatchInterpreter& formulas, Linearisation& result, bool are_rates) {
  formulas(parameters, inputs_, result.entries);
  const long m = result.formulas;
  const long points = std::ssize(inputs_) / (n + surfaces());
  const Vector shares = cycle_->shares();
  for (long p = 0; p < shares.size(); ++p) {
    const double slope = spans[p].slope(shares[p]);
    for (long point = 0; point < points; ++point) {
      double* column = &result.entries[point * result.width() + m * (1 + n + p)];
      for (long i = 0; i < m; ++i) column[i] *= slope;
    }
  }
  for (long k = 0; k < n; ++k) {
    for (long point = 0; point < points && is_logarithm(cycle_->mesh->coordinates[k]); ++point) {
      double* values = &result.entries[point * result.width()];
      double* by_state = values + m;
      const double x = inputs_[point * (n + surfaces()) + k];
      for (long i = 0; i < m; ++i) by_state[i * n + k] *= x;
      if (!are_rates) continue;
      for (long j = 0; j < n; ++j) by_state[k * n + j] /= x;
      for (long p = 0; p < shares.size(); ++p) by_state[n * (n + p) + k] /= x;
      by_state[k * n + k] -= values[k] /= x;
    }
  }
}

const Linearisation& Field::rates() {
  linearise(rates_, rate_values_, true);
  return rate_values_;
}

const Linearisation& Field::surface_arguments() {
  linearise(arguments_, argument_values_, false);
  return argument_values_;
}

const std::vector<double>& Field::free_modes() {
  modes_(parameters, inputs_, mode_values_);
  return mode_values_;
}

int drive_periods_of(const Field& field, const Cycle& cycle) {
  return field.is_driven ? static_cast<int>(std::lround(cycle.mesh->advance[field.n - 1])) : 0;
}

void fit_to_drive(Field& field, Cycle& cycle) {
  if (!field.is_driven) return;
  const double time = drive_periods_of(field, cycle) * field.drive_period(cycle.shares());
  cycle.u.segment(cycle.length_at(0), cycle.intervals()).array() += std::log(time / cycle.time());
}

}  // namespace orbitscan::cycles
