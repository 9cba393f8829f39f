#include "engine/analysis/method_of_steps.hpp"

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

namespace orbitscan {
namespace {

/// The first step, as a share of the shortest delay.
constexpr double first_share_of_lag = 1e-3;

}  // namespace

MethodOfSteps::MethodOfSteps(const DelayedRates& formulas, kernel::Library library)
    : library_(library),
      rates_(formulas.graph, formulas.rates),
      lag_formulas_(formulas.graph, formulas.lags),
      delayed_variables_(formulas.variables),
      delayed_(formulas.lags.size()) {}

void MethodOfSteps::begin(Start start) {
  start_ = std::move(start);
  lags_ = lag_formulas_({start_.parameters});
  step_ = 0;
  times_ = {start_.time};
  states_ = start_.state;
  slopes_.assign(states_.size(), 0);
  std::vector<double> slopes(states_.size());
  find_rates(start_.state, slopes, start_.time);
  slopes_ = slopes;
}

void MethodOfSteps::find_rates(const std::vector<double>& state, std::vector<double>& rates,
                               double time) {
  for (std::size_t k = 0; k < lags_.size(); ++k)
    delayed_[k] =
        lags_[k] > 0 ? value(delayed_variables_[k], time - lags_[k]) : state[delayed_variables_[k]];
  rates = rates_({start_.parameters, state, time, delayed_, library_});
}

/// Hermite's cubic between the ends of a step.
double MethodOfSteps::value(int variable, double time) const {
  if (time < times_.front()) return start_.history(variable, time);
  const std::size_t n = start_.state.size();
  const std::size_t k = std::ranges::upper_bound(times_, time) - times_.begin() - 1;
  const std::size_t at = k * n + variable;
  if (k + 1 == times_.size()) return states_[at];
  const double h = times_[k + 1] - times_[k];
  const double s = (time - times_[k]) / h;
  const double rise = states_[at + n] - states_[at];
  const double bend = (1 - s) * (h * slopes_[at] - rise) + s * (rise - h * slopes_[at + n]);
  return states_[at] + s * (rise + (1 - s) * bend);
}

/// Odeint's own control of the step uses the C library's pow, whose last bit differs between
/// machines.
bool MethodOfSteps::advance(double end, std::size_t most_steps) {
  using State = std::vector<double>;
  const auto n = std::ssize(start_.state);
  double longest = end - times_.front();
  for (const double lag : lags_) longest = lag > 0 ? std::min(longest, lag) : longest;
  if (step_ == 0) step_ = first_share_of_lag * longest;
  boost::numeric::odeint::runge_kutta_dopri5<State> stepper;
  State state(states_.end() - n, states_.end());
  State rates(slopes_.end() - n, slopes_.end());
  State next(n);
  State next_rates(n);
  State errors(n);
  while (times_.back() < end) {
    const double now = times_.back();
    const bool reaches_end = end - now <= step_;
    const double h = reaches_end ? end - now : step_;
    if (times_.size() > most_steps || !(now + h > now)) return false;
    stepper.do_step([this](const State& x, State& rate, double t) { find_rates(x, rate, t); },
                    state, rates, now, next, next_rates, h, errors);
    double excess = 0;
    for (long i = 0; i < n; ++i) {
      const double size = std::max({std::abs(state[i]), std::abs(next[i]), start_.floors[i]});
      excess = std::isfinite(errors[i])
                   ? std::max(excess, std::abs(errors[i]) / (start_.tolerance * size))
                   : HUGE_VAL;
    }
    const double factor = std::clamp(0.85 / std::sqrt(std::sqrt(excess)), 0.2, 4.0);
    if (!reaches_end || excess > 1) step_ = std::min(h * factor, longest);
    if (excess > 1) continue;
    state.swap(next);
    rates.swap(next_rates);
    times_.push_back(reaches_end ? end : now + h);
    states_.insert(states_.end(), state.begin(), state.end());
    slopes_.insert(slopes_.end(), rates.begin(), rates.end());
  }
  return true;
}

}  // namespace orbitscan
