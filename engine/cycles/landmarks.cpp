#include "engine/cycles/landmarks.hpp"

#include <utility>

#include "engine/cycles/tolerances.hpp"
#include "engine/model/timetable.hpp"

namespace orbitscan::cycles {

DriveLandmarks::DriveLandmarks(const Model& model) {
  Graph graph = model.graph;
  terms_ = time_terms(graph, model.equations());
  graph_ = std::make_shared<const Graph>(std::move(graph));
}

void DriveLandmarks::find_phases(std::span<const double> parameters, double period) {
  std::vector<double> key{period};
  for (const TimeTerm& term : terms_) {
    for (const int index : term.parameters) key.push_back(parameters[index]);
  }
  if (key == std::exchange(found_for_, key)) return;
  phases_.clear();
  const auto add = [&](double time) { phases_.push_back(std::fmod(time / period, 1)); };
  for (const TimeTerm& term : terms_) {
    Timetable table(*graph_, term, parameters, period);
    // Once round from the first stop, since a pulse may straddle the phase 0.
    const double first = table.next(0).time;
    double time = first;
    for (int count = 0; count < most_intervals && time < first + period; ++count) {
      const TimeStop stop = table.next(time);
      if (!stop.crosses_edge && std::isfinite(stop.time)) {
        add((time + stop.time) / 2);
        add(stop.time);
      }
      time = stop.time;
    }
  }
  std::ranges::sort(phases_);
}

std::vector<Landmark> DriveLandmarks::on(const Cycle& cycle, std::span<const double> parameters,
                                         double period) {
  find_phases(parameters, period);
  std::vector<Landmark> landmarks;
  for (long i = 0; i < cycle.intervals() && !phases_.empty(); ++i) {
    const double from = cycle.edge(i)[cycle.n() - 1];
    const double to = cycle.edge(i + 1)[cycle.n() - 1];
    const double turns = std::floor(from);
    // An interval that is longer than the drive's period has met each phase after two rounds.
    for (const double turn : {turns, turns + 1}) {
      for (auto phase = std::ranges::lower_bound(phases_, from - turn);
           phase != phases_.end() && turn + *phase < to; ++phase) {
        const double share = (turn + *phase - from) / (to - from);
        landmarks.push_back({i, std::clamp(share, inside_edge, 1 - inside_edge)});
      }
    }
  }
  return landmarks;
}

}  // namespace orbitscan::cycles
