#include "engine/orbit/time_stops.hpp"

#include <bit>

namespace orbitscan {

TimeStops::TimeStops(const OrbitProblem& problem, const Inputs& inputs)
    : problem_(problem),
      inputs_(inputs),
      terms_(problem.options.stats ? problem.traits.time_terms_with_aux
                                   : problem.traits.time_terms),
      shared_(terms_.size()),
      own_(inputs.count, terms_.size()) {}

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
