#include "engine/model/interval.hpp"

#include <algorithm>
#include <limits>
#include <numbers>
#include <utility>

#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

constexpr Interval everything{-HUGE_VAL, HUGE_VAL};
constexpr Interval undefined{missing, missing};
/// The widest that rounding makes a number of turns, or a whole exponent.
constexpr double whole_number_slack = 1e-9;
/// Relative width of a box over which any function is as good as linear; and that function's error.
constexpr double tiny_box = 1e-8;
constexpr double function_error = 1e-15;

/// Two units in the last place each way also cover the C library's functions.
Interval rounded(double low, double high) {
  constexpr double slack = 0x1p-51;
  return {low * (low < 0 ? 1 + slack : 1 - slack), high * (high < 0 ? 1 - slack : 1 + slack)};
}

/// For a result that is not 0, although it may have underflowed.
double not_zero(double x) {
  return x == 0 ? std::copysign(std::numeric_limits<double>::min(), x) : x;
}

Interval monotone(Op op, Interval a) {
  const auto [low, high] = std::minmax({apply(op, a.low), apply(op, a.high)});
  return rounded(low, high);
}

Interval magnitude(Interval a) {
  const auto [low, high] = std::minmax({std::abs(a.low), std::abs(a.high)});
  return {a.contains(0) ? 0 : low, high};
}

Interval reciprocal(Interval a) {
  if (a.low > 0 || a.high < 0) return rounded(1 / a.high, 1 / a.low);
  if (a.low == 0 && a.high > 0) return rounded(1 / a.high, HUGE_VAL);
  return a.high == 0 && a.low < 0 ? rounded(-HUGE_VAL, 1 / a.low) : everything;
}

/// Whether `a` may hold `phase` + 2 pi k, for a whole k.
bool holds_phase(Interval a, double phase) {
  constexpr double turn = 2 * std::numbers::pi;
  return !a.is_finite() || std::floor((a.high - phase) / turn + whole_number_slack) >=
                               (a.low - phase) / turn - whole_number_slack;
}

Interval wave(Op op, Interval a) {
  const double crest = op == Op::sin ? std::numbers::pi / 2 : 0;
  const Interval ends = monotone(op, a);
  return {holds_phase(a, crest + std::numbers::pi) ? -1 : ends.low,
          holds_phase(a, crest) ? 1 : ends.high};
}

/// Streams are whole numbers and counters eighths, which rounding may have widened.
Interval random_numbers(Op op, Interval stream, Interval counter) {
  constexpr double largest_normal = 8.6;  // from the least uniform number, 2^-53
  if (!(stream.width() < 1 && counter.width() < 1.0 / 8))
    return op == Op::uniform ? Interval{0, 1} : Interval{-largest_normal, largest_normal};
  const double value = apply(op, std::round(stream.middle()), std::round(8 * counter.middle()) / 8);
  return {value, value};
}

}  // namespace

Interval operator+(Interval a, Interval b) {
  const Interval sum = rounded(a.low + b.low, a.high + b.high);
  return {std::isnan(sum.low) ? -HUGE_VAL : sum.low, std::isnan(sum.high) ? HUGE_VAL : sum.high};
}

Interval operator-(Interval a, Interval b) { return a + Interval{-b.high, -b.low}; }

Interval operator*(Interval a, Interval b) {
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : not_zero(x * y); };
  const auto [low, high] = std::minmax(
      {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
  return rounded(low, high);
}

const std::vector<Interval>& IntervalInterpreter::operator()(std::span<const double> parameters,
                                                             std::span<const Interval> state,
                                                             Interval time) {
  parameters_.clear();
  for (const double value : parameters) parameters_.push_back({value, value});
  return over(parameters_, state, time);
}

const std::vector<Interval>& IntervalInterpreter::over(std::span<const Interval> parameters,
                                                       std::span<const Interval> state,
                                                       Interval time) {
  met_break_ = false;
  values_.resize(program_.nodes.size());
  roughness_.resize(values_.size());
  for (std::size_t i = 0; i < values_.size(); ++i) {
    const Node& node = program_.nodes[i];
    const auto [a, b, c] = node.operands;
    const bool met_before = std::exchange(met_break_, false);
    if (node.op == Op::variable || node.op == Op::time) {
      values_[i] = node.op == Op::time ? time : state[node.index];
    } else if (arity(node.op) == 0) {
      values_[i] =
          node.op == Op::parameter ? parameters[node.index] : Interval{node.value, node.value};
    } else if (node.op != Op::select &&
               (std::isnan(values_[a].low) || (arity(node.op) > 1 && std::isnan(values_[b].low)))) {
      // A comparison with NaN is false, which is a number again.
      values_[i] = is_comparison(node.op) ? Interval() : undefined;
    } else if (node.op == Op::multiply && a == b) {
      values_[i] = magnitude(values_[a]) * magnitude(values_[a]);
    } else {
      values_[i] = apply(node.op, values_[a], values_[b], values_[c]);
    }
    roughness_[i] = roughness_of(node, values_[i], met_break_);
    met_break_ = met_break_ || met_before;
  }
  outputs_.clear();
  for (const int place : program_.outputs) outputs_.push_back(values_[place]);
  return outputs_;
}

Roughness IntervalInterpreter::roughness() const {
  Roughness worst = Roughness::smooth;
  for (const int place : program_.outputs) worst = std::max(worst, roughness_[place]);
  return worst;
}

Roughness IntervalInterpreter::roughness_of(const Node& node, Interval value, bool breaks) const {
  using enum Roughness;
  if (arity(node.op) == 0 || (node.depends & (on_variable | on_time)) == 0 || value.width() == 0) {
    return smooth;
  }
  const auto [first, second, third] = node.operands;
  const Interval a = values_[first];
  const Interval b = values_[second];
  const Roughness of_a = roughness_[first];
  const Roughness of_b = arity(node.op) > 1 ? roughness_[second] : smooth;
  const Roughness inherited = std::max(of_a, of_b);
  if (breaks || std::isnan(value.low)) return singular;
  switch (node.op) {
    case Op::select:
      return roughness_[a.contains(0) ? third : second];
    case Op::abs:
      return a.contains(0) ? std::max(inherited, kink) : inherited;
    case Op::min:
    case Op::max:
      if (a.low <= b.high && b.low <= a.high) return std::max(inherited, kink);
      return (a.high < b.low) == (node.op == Op::min) ? of_a : of_b;
    case Op::multiply:  // v |v| is differentiable at 0
      if (inherited != kink) return inherited;
      return (of_a == kink && !b.contains(0)) || (of_b == kink && !a.contains(0)) ? kink : smooth;
    case Op::sqrt:
    case Op::log:
    case Op::log10:
      return a.low <= 0 ? singular : inherited;
    case Op::power:
      return a.contains(0) && b.low < 1 && a.width() > 0 ? singular : inherited;
    case Op::asin:
    case Op::acos:
      return a.contains(1) || a.contains(-1) ? singular : inherited;
    default:
      return inherited;
  }
}

Interval IntervalInterpreter::apply(Op op, Interval a, Interval b, Interval c) {
  constexpr double pi = std::numbers::pi;
  // clang-format off
  switch (op) {
    case Op::negate: return {-a.high, -a.low};
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide:
      met_break_ = met_break_ || b.contains(0);
      return a * reciprocal(b);
    case Op::abs: return magnitude(a);
    case Op::cosh: return monotone(op, magnitude(a));
    case Op::exp: case Op::atan: case Op::sinh: case Op::tanh: case Op::erf: case Op::erfc:
      return monotone(op, a);
    case Op::sqrt: case Op::log: case Op::log10: return monotone(op, within_domain(a, 0, HUGE_VAL));
    case Op::asin: case Op::acos: return monotone(op, within_domain(a, -1, 1));
    case Op::sin: case Op::cos: return wave(op, a);
    case Op::min: return {std::min(a.low, b.low), std::min(a.high, b.high)};
    case Op::max: return {std::max(a.low, b.low), std::max(a.high, b.high)};
    case Op::power: return power(a, b);
    case Op::mod: return modulo(a, b);
    case Op::entry: return entries(a);
    case Op::delay: return a;
    case Op::uniform: case Op::normal: return random_numbers(op, a, b);
    case Op::sign: case Op::heaviside: case Op::floor: case Op::less: case Op::less_equal: case Op::equal:
      return step_function(op, a, b);
    case Op::select:
      if (!a.contains(0)) return b;
      if (a.width() == 0) return c;
      met_break_ = true;
      return {std::fmin(b.low, c.low), std::fmax(b.high, c.high)};
    case Op::tan:
      if (!holds_phase(a, pi / 2) && !holds_phase(a, -pi / 2)) return monotone(op, a);
      [[fallthrough]];
    default:
      break;
  }
  // clang-format on
  // The rarer functions have no useful bounds, except over a box so small that its corners do.
  const auto is_tiny = [](Interval x) {
    return x.is_finite() && x.width() <= tiny_box * std::max(1.0, std::abs(x.low));
  };
  // Off its cut, atan2 has its extremes at the corners too. And J changes no faster than its
  // argument.
  const bool is_off_cut = op == Op::atan2 && (!a.contains(0) || b.low > 0);
  if (op == Op::besselj && is_tiny(a) && b.is_finite() && !is_tiny(b)) {
    const double middle = orbitscan::apply(op, a.middle(), b.middle());
    return {middle - b.width(), middle + b.width()};
  }
  if (is_off_cut || (op != Op::tan && is_tiny(a) && (arity(op) == 1 || is_tiny(b)))) {
    const auto at = [op](double x, double y) { return orbitscan::apply(op, x, y); };
    const auto [low, high] =
        std::minmax({at(a.low, b.low), at(a.low, b.high), at(a.high, b.low), at(a.high, b.high)});
    return Interval{low, high} + Interval{-function_error, function_error};
  }
  met_break_ = true;
  return everything;
}

Interval IntervalInterpreter::step_function(Op op, Interval a, Interval b) {
  Interval result{orbitscan::apply(op, a.low), orbitscan::apply(op, a.high)};
  if (arity(op) == 2) {
    result = {orbitscan::apply(op, a.high, b.low), orbitscan::apply(op, a.low, b.high)};
  }
  if (op == Op::equal) {
    result = {result.low * result.high, a.low <= b.high && b.low <= a.high ? 1.0 : 0.0};
  }
  met_break_ = met_break_ || result.low != result.high;
  return result;
}

Interval IntervalInterpreter::within_domain(Interval a, double low, double high) {
  met_break_ = met_break_ || a.low < low || a.high > high;
  if (a.high < low || a.low > high) return undefined;
  return {std::max(a.low, low), std::min(a.high, high)};
}

Interval IntervalInterpreter::power(Interval a, Interval b) {
  const auto corners = [&b](Interval x) {
    const auto [low, high] = std::minmax({std::pow(x.low, b.low), std::pow(x.low, b.high),
                                          std::pow(x.high, b.low), std::pow(x.high, b.high)});
    return rounded(low, x.high > 0 ? not_zero(high) : high);
  };
  // A negative base is defined only for a whole exponent, which rounding may have widened.
  const double whole = std::round(b.middle());
  if (a.low >= 0 || !b.contains(whole)) return corners(within_domain(a, 0, HUGE_VAL));
  met_break_ = met_break_ || b.width() > whole_number_slack || (whole < 0 && a.contains(0));
  if (b.width() > whole_number_slack || (whole < 0 && a.contains(0))) return everything;
  b = {whole, whole};
  return corners(std::fmod(whole, 2) == 0 ? magnitude(a) : a);
}

Interval IntervalInterpreter::entries(Interval places) const {
  const std::span<const double> all = program_.tables.all();
  const auto place = [&](double x) {
    return all.begin() + std::lround(std::clamp(x, 0.0, static_cast<double>(all.size() - 1)));
  };
  const auto [low, high] = std::minmax_element(place(places.low), place(places.high) + 1);
  return {*low, *high};
}

Interval IntervalInterpreter::modulo(Interval a, Interval b) {
  const Interval turns = step_function(Op::floor, a * reciprocal(b), {});
  if (b.low > 0) return turns.width() == 0 ? a - turns * b : Interval{0, b.high};
  met_break_ = true;
  return everything;
}

}  // namespace orbitscan
