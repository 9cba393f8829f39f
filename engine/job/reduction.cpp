#include "engine/job/reduction.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "engine/job/extent.hpp"
#include "engine/job/lags.hpp"
#include "engine/model/delays.hpp"
#include "engine/model/drift.hpp"
#include "engine/model/late_drive.hpp"
#include "engine/model/noise.hpp"
#include "engine/model/surfaces.hpp"
#include "engine/model/time_shift.hpp"
#include "engine/model/totals.hpp"
#include "engine/model/traits.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

/// Equilibria are not sought in a larger model, and its totals would take long to find.
constexpr int most_variables_with_totals = 400;

/// The parameters at the low and the high end of all that is varied, and at a place in between that
/// differs from one to the next.
std::vector<std::vector<double>> corners_of(const Study& study) {
  std::vector<std::vector<double>> corners(3, study.model.parameter_values());
  const auto spread = [&](Target target, double low, double high) {
    if (target.is_start) return;
    corners[0][target.index] = low;
    corners[1][target.index] = high;
    corners[2][target.index] = low + (high - low) / (2.618 + target.index);
  };
  for (const Axis& axis : study.axes) {
    const std::vector<double> values =
        axis.listed.empty() ? std::vector{axis.from, axis.to} : axis.listed;
    const auto [low, high] = std::ranges::minmax(values);
    spread(axis.target, low, high);
  }
  const std::size_t width = study.points.columns.size();
  for (std::size_t column = 0; column < width; ++column) {
    Interval range{HUGE_VAL, -HUGE_VAL};
    for (std::size_t at = column; at < study.points.values.size(); at += width)
      range = {std::min(range.low, study.points.values[at]),
               std::max(range.high, study.points.values[at])};
    spread(study.points.columns[column], range.low, range.high);
  }
  return corners;
}

}  // namespace

Reduction::Reduction(const Model& whole, const Study& study, bool keeps_drive, const Notify& notify)
    : model(whole), whole_dimension_(whole.dimension()), kept_(whole_dimension_) {
  std::iota(kept_.begin(), kept_.end(), 0);
  model.auxiliaries.clear();
  if (may_be_noisy(study)) {
    throw InputError(
        quote(model.name),
        " has noise, and so no fixed points of its own. Set the noise's amplitude to 0, or "
        "let 'orbitscan scan' follow its orbits.");
  }
  model = without_noise(std::move(model));
  if (model.has_timed_resets()) {
    throw InputError(
        "the resets (global) of ", quote(model.name),
        " use t, so it has no fixed points of its own. 'orbitscan scan' finds its cycles.");
  }
  if (!std::exchange(model.resets, {}).empty()) {
    notify(Remark::warning(
        "resets_left_out",
        "the resets (global) are left out: these are the equilibria of the equations "
        "alone, and a reset may keep orbits from reaching them"));
  }
  if (can_slide(model))
    notify(Remark::warning("sliding_left_out",
                           "a rest on a switching surface is no zero of the equations, and is not "
                           "listed: 'orbitscan scan' finds it"));
  // A study's flow is kept as it was read, without the values that were set.
  for (std::size_t i = 0; i < model.parameters.size(); ++i)
    model.parameters[i] = study.model.parameters[i];
  for (int i = 0; i < whole_dimension_; ++i)
    model.variables[i].start = study.model.variables[i].start;
  const std::vector<std::vector<double>> corners = corners_of(study);
  if (whole_dimension_ <= most_variables_with_totals) use_totals(corners, notify);
  drop_drift(notify);
  if (!keeps_drive || !find_drive(corners)) wait_for_stimuli(corners, notify);
  measure_delays(study, model);
  if (!model.is_flow) model = with_pasts(std::move(model), 0);
}

Reduction Reduction::with_nodes(int nodes) const {
  Reduction copy = *this;
  copy.model = with_pasts(model, nodes);
  return copy;
}

template <class Rule>
void Reduction::rewrite_equations(Rule rule) {
  const std::vector<NodeId> equations = model.graph.rewrite(model.equations(), rule);
  for (int i = 0; i < model.dimension(); ++i) model.variables[i].equation = equations[i];
}

void Reduction::use_totals(const std::vector<std::vector<double>>& corners, const Notify& notify) {
  const std::vector<Total> totals = conserved_totals(model, corners);
  if (totals.empty() || std::ssize(totals) == whole_dimension_) return;
  std::vector<std::string> texts;
  for (const auto& [dependent, weights] : totals) {
    Sum& sum = dependent_[dependent];
    std::string text;
    for (const auto& [i, weight] : weights) {
      sum.constant += weight * model.variables[i].start;
      if (i != dependent) sum.weights[i] = -weight;
      const std::string size = to_text(std::abs(weight), 7);
      text += concat(weight < 0     ? (text.empty() ? "-" : " - ")
                     : text.empty() ? ""
                                    : " + ",
                     size == "1" ? "" : size + '*', model.variables[i].name);
    }
    texts.push_back(concat(text, " = ", to_text(sum.constant, 10)));
  }
  notify(Remark::warning("conserved_total", "the model conserves ", join(texts, ", and "),
                         ", as at its start. Only states on that level are taken, and there is one "
                         "eigenvalue less for each total."));

  std::erase_if(kept_, [this](int i) { return dependent_.contains(i); });
  Graph& graph = model.graph;
  std::vector<NodeId> stand_ins(whole_dimension_);
  for (int k = 0; k < std::ssize(kept_); ++k) stand_ins[kept_[k]] = graph.input(Op::variable, k);
  for (const auto& [i, sum] : dependent_) {
    stand_ins[i] = graph.constant(sum.constant);
    for (const auto& [other, weight] : sum.weights)
      stand_ins[i] =
          graph.add(stand_ins[i], graph.multiply(graph.constant(weight), stand_ins[other]));
  }
  model.variables = reduced(model.variables);
  rewrite_equations(
      [&](const Node& node) { return node.op == Op::variable ? stand_ins[node.index] : -1; });
}

void Reduction::drop_drift(const Notify& notify) {
  std::optional<Core> core = core_of(model, {.takes_angles = false});
  if (!core) return;
  std::vector<std::string> names;
  for (const int i : core->drifting) names.push_back(model.variables[i].name);
  notify(Remark::warning(
      "drift_left_out",
      "counters and clocks have no value to rest at, and are left out: ", join(names, ", ")));
  for (int& i : core->kept) i = kept_[i];
  kept_ = core->kept;
  const std::size_t own_parameters = model.parameters.size();
  model = std::move(core->model);
  model.auxiliaries.clear();
  rewrite_equations([&](const Node& node) {
    const bool is_start =
        node.op == Op::parameter && static_cast<std::size_t>(node.index) >= own_parameters;
    return is_start ? model.graph.constant(model.parameters[node.index].value) : -1;
  });
  model.parameters.resize(own_parameters);
}

/// Returns whether there is one that repeats. Its waves must keep in step throughout the range.
bool Reduction::find_drive(const std::vector<std::vector<double>>& corners) {
  const Periodicity drive = periodicity_of(model.graph, model.equations());
  const auto is_forced = [this](const std::vector<double>& at) { return model.is_forced_at(at); };
  if (!drive.is_periodic || drive.periods.empty() || std::ranges::none_of(corners, is_forced))
    return false;
  Interpreter periods(model.graph, drive.periods);
  const std::vector<double> usual = periods({corners.back()});
  const double multiple = common_period(usual) / std::abs(usual[0]);
  for (const std::vector<double>& parameters : corners) {
    constexpr double rounding = 1e-12;
    const std::vector<double> own = periods({parameters});
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (multiple > 0 && !(std::abs(own[k] / own[0] * usual[0] / usual[k] - 1) > rounding))
        continue;
      throw InputError("the waves that drive ", quote(model.name),
                       " have no common period over this range, so it has no cycles to follow");
    }
  }
  Graph& graph = model.graph;
  const bool is_halved =
      repeats_after(graph, model.equations(), corners.back(), common_period(usual) / 2);
  drive_period = graph.multiply(graph.make(Op::abs, drive.periods[0]),
                                graph.constant(is_halved ? multiple / 2 : multiple));
  return true;
}

void Reduction::wait_for_stimuli(const std::vector<std::vector<double>>& corners,
                                 const Notify& notify) {
  double over_at = 0;
  for (const std::vector<double>& parameters : corners) {
    if (!model.is_forced_at(parameters)) continue;
    const LateDrive late = LateDriveTest(model)(parameters);
    if (!std::isfinite(late.from) || !late.periods.empty()) {
      throw InputError(
          "the equations of ", quote(model.name),
          " use t, so they have no fixed points of their own. Set the forcing to 0, or "
          "let 'orbitscan scan' find their cycles.",
          model.is_flow && periodicity_of(model.graph, model.equations()).is_periodic
              ? " 'orbitscan bifurcations --cycles' follows those."
              : "");
    }
    over_at = std::max(over_at, late.from);
  }
  if (over_at == 0) return;
  notify(Remark::warning("after_stimulus", "the equations stop changing by t = ",
                         to_text(model.start_time + over_at, 3),
                         ", and are taken as they are after that"));
  const NodeId late = model.graph.constant(2 * over_at);
  rewrite_equations([&](const Node& node) { return node.op == Op::time ? late : -1; });
}

std::vector<double> Reduction::whole_state(std::span<const double> state) const {
  std::vector<double> whole(whole_dimension_, missing);
  for (std::size_t k = 0; k < kept_.size(); ++k) whole[kept_[k]] = state[k];
  for (const auto& [i, sum] : dependent_) {
    double size = std::abs(whole[i] = sum.constant);
    for (const auto& [other, weight] : sum.weights) {
      whole[i] += weight * whole[other];
      size += std::abs(weight * whole[other]);
    }
    constexpr double rounding = 1e-14;
    if (std::abs(whole[i]) <= rounding * size) whole[i] = 0;
  }
  return whole;
}

}  // namespace orbitscan
