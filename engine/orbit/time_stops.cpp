#include "engine/orbit/time_stops.hpp"
#include "engine/classify/metric.hpp"
#include "engine/model/interpreter.hpp"

#include <bit>

namespace orbitscan {

TimeStops::TimeStops(const OrbitProblem& problem, const Inputs& inputs)
    : problem_(problem),
      inputs_(inputs),
      terms_(problem.options.stats ? problem.traits.time_terms_with_aux
                                   : problem.traits.time_terms),
      shared_(terms_.size()),
      own_(inputs.count, terms_.size()) {
  if (!problem.traits.phase_terms.empty()) find_landmarks();
}

void TimeStops::find_landmarks() {
  const Model& model = problem_.model;
  const std::vector<PhaseTerm>& phases = problem_.traits.phase_terms;
  const double total = problem_.options.total();
  const Graph& graph = problem_.traits.graph;
  std::vector<NodeId> values;
  std::vector<NodeId> rates;
  std::vector<NodeId> weights;
  for (const PhaseTerm& own : phases) {
    values.push_back(own.phase);
    rates.push_back(own.rate);
    for (const auto& [i, weight] : own.weights) weights.push_back(weight);
  }
  Interpreter values_at(graph, values);
  Interpreter weights_at(graph, weights);
  IntervalInterpreter rates_in(graph, rates);
  const std::vector<Interval> any_state(model.variables.size(), {-HUGE_VAL, HUGE_VAL});
  bool has_any = false;
  for (int row = 0; row < inputs_.count; ++row) {
    const std::span<const double> parameters = inputs_.parameters[row];
    const std::vector<double>& starts = values_at({parameters, inputs_.start[row]});
    const std::vector<Interval>& speeds = rates_in(parameters, any_state, {0, total});
    std::vector<double> reaches;
    std::vector<std::uint64_t> key;
    const auto add_to_key = [&key](double value) {
      key.push_back(std::bit_cast<std::uint64_t>(value));
    };
    std::ranges::for_each(weights_at({parameters}), add_to_key);
    for (std::size_t k = 0; k < phases.size(); ++k) {
      // Probes follow an orbit for up to as long again.
      const double travel =
          std::abs(starts[k]) + 2 * total * std::max(-speeds[k].low, speeds[k].high);
      const bool is_endless = phases[k].term.is_periodic || !std::isfinite(travel);
      add_to_key(reaches.emplace_back(phases[k].wrap > 0 ? phases[k].wrap
                                      : is_endless       ? total
                                                         : 2 * power_of_two_below(travel)));
      for (const int index : phases[k].term.parameters) add_to_key(parameters[index]);
    }
    const auto [place, is_new] = landmarks_.try_emplace(std::move(key));
    std::vector<kernel::Landmark>& marks = place->second;
    for (std::size_t k = 0; k < phases.size() && is_new; ++k)
      std::ranges::copy(landmarks_of(graph, phases[k], parameters, reaches[k]),
                        std::back_inserter(marks));
    if (is_new) marks.emplace_back();
    has_any = has_any || marks.size() > 1;
    row_landmarks_.push_back(marks.data());
  }
  if (!has_any) row_landmarks_.clear();
}

TimeStop TimeStops::next(int row, double time) {
  TimeStop stop;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    Timetable*& table = own_[row][k];
    if (table == nullptr) {
      const std::span<const double> parameters = inputs_.parameters[row];
      std::vector<std::uint64_t> key;
      for (const int index : terms_[k].parameters) {
        key.push_back(std::bit_cast<std::uint64_t>(parameters[index]));
      }
      std::unique_ptr<Timetable>& shared = shared_[k][key];
      if (!shared) {
        shared = std::make_unique<Timetable>(problem_.traits.graph, terms_[k], parameters,
                                             problem_.options.total());
      }
      table = shared.get();
    }
    const TimeStop own = table->next(time);
    stop = {std::min(stop.time, own.time), stop.crosses_edge || own.crosses_edge};
  }
  return stop;
}

}  // namespace orbitscan
