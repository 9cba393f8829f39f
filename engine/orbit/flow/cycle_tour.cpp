#include "engine/orbit/flow/cycle_tour.hpp"

#include <algorithm>
#include <cmath>

#include "engine/orbit/flow/shooting.hpp"

namespace orbitscan {

CycleTour::CycleTour(const FlowIntegrator& main, Rows rows)
    : rows(std::move(rows)),
      main_(main),
      batch_(main.batch),
      once_(on_cycles(1)),
      events_(batch_.count) {
  once_.sampled = EventKind::step;
  if (batch_.options.stats) once_.summary = Summary(batch_.count, batch_.outputs);
  once_.integrate(this->rows);

  FlowIntegrator thrice = on_cycles(3);
  thrice.sampled = EventKind::extremum;
  thrice.record_sampled_events();
  thrice.integrate(this->rows);
  thrice.locate(thrice.sampled, thrice.events, this->rows);
  for (const int row : this->rows) events_[row] = one_period_of(row, thrice.events[row]);
}

/// An integrator at the start of each cycle, that is to go round it for so many `periods`.
FlowIntegrator CycleTour::on_cycles(double periods) const {
  FlowIntegrator integrator = at_attractor_states(batch_, rows);
  for (const int row : rows) {
    integrator.clocks[row].step = cycle(row).duration * first_cycle_step;
    integrator.clocks[row].end += periods * cycle(row).duration;
  }
  return integrator;
}

/// From the events of three periods. One is cut out in the widest gap between them, so that none is
/// missed or counted twice, however ill defined its time.
EventLog CycleTour::one_period_of(int row, const EventLog& found) const {
  const InvariantSet& cycle = this->cycle(row);
  double cut = cycle.time + 0.5 * cycle.duration;
  double widest = 0;
  for (std::size_t i = 1; i < found.size(); ++i) {
    const double gap = found.brackets[i].time - found.brackets[i - 1].time;
    const double middle = found.brackets[i].time - gap / 2;
    if (gap <= widest || middle > cycle.time + 2 * cycle.duration) continue;
    widest = gap;
    cut = middle;
  }
  EventLog period;
  for (std::size_t i = 0; i < found.size(); ++i) {
    const Bracket& event = found.brackets[i];
    if (event.time >= cut && event.time < cut + cycle.duration) period.add(event, found.state(i));
  }
  return period;
}

std::size_t CycleTour::repeats(int row) const {
  const EventLog& events = events_[row];
  const std::size_t count = events.size();
  const double duration = cycle(row).duration;
  const double integration_error = batch_.integration_error;
  Metric metric = main_.metric(row);
  // A variable that is nothing but rounding error must not tell the repeats apart.
  metric.coarsen(threshold::least_integration_error / integration_error);
  for (std::size_t shift = 1; shift <= count / 2; ++shift) {
    const double interval = duration * static_cast<double>(shift) / static_cast<double>(count);
    bool same = count % shift == 0;
    for (std::size_t i = shift; i < count && same; ++i) {
      const double late = events.brackets[i].time - events.brackets[i - shift].time - interval;
      same = std::abs(late) <= integration_error * duration &&
             metric.distance(events.state(i).data(), events.state(i - shift).data()) <=
                 integration_error;
    }
    if (same && drive_repeats(row, interval, metric)) return count / shift;
  }
  return 1;
}

/// Whether, all along the cycle, the rates would be the same an `interval` later.
bool CycleTour::drive_repeats(int row, double interval, const Metric& metric) const {
  const EventLog& steps = this->steps(row);
  std::vector<double> now(batch_.n);
  std::vector<double> later(batch_.n);
  for (std::size_t k = 0; k < steps.size() && batch_.is_driven(row); ++k) {
    const double step = steps.brackets[k].step;
    const double middle = steps.brackets[k].time + step / 2;
    batch_.evaluate(row, middle, steps.state(k).data(), now.data());
    batch_.evaluate(row, middle + interval, steps.state(k).data(), later.data());
    for (std::size_t i = 0; i < batch_.n; ++i) later[i] -= now[i];
    if (metric.length(later.data()) * step > batch_.integration_error) return false;
  }
  return true;
}

}  // namespace orbitscan
