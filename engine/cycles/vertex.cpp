#include "engine/cycles/vertex.hpp"

#include <numbers>

namespace orbitscan::cycles {
namespace {

struct Peak {
  double time = 0;
  double value = -HUGE_VAL;
};

/// The greatest of `weights` times the state, which `is_plain` or is as it is held. Between the
/// nodes it is found by parabolas.
Peak peak_of(const Cycle& cycle, const CycleReader& reader, const Vector& weights, bool is_plain) {
  // Of the range: how far below the highest node the true peak's nodes may lie. Of its value: a
  // flat top.
  constexpr double sampling_error = 0.03;
  constexpr double flat = 1e-10;
  const Vector values =
      (is_plain ? cycle.plain_states() : Matrix(cycle.states())).transpose().lazyProduct(weights);
  const long count = cycle.nodes() - 1;
  const auto time_of = [&](long node) {
    const long i = node / degree;
    return std::lerp(reader.times[i], reader.times[i + 1], node_shares()[node % degree]);
  };
  long highest = 0;
  const double top = values.head(count).maxCoeff(&highest);
  const double range = top - values.minCoeff();
  Peak best{time_of(highest), top};
  Vector state(cycle.n());
  const auto value_at = [&](double time) {
    reader.read(time, state.data());
    const double value = weights.dot(is_plain ? cycle.plain(state) : state);
    if (value > best.value) best = {time, value};
    return value;
  };
  for (long node = 0; node < count; ++node) {
    const auto [low, high] = std::minmax(values[(node + count - 1) % count], values[node + 1]);
    if (values[node] < std::max(high, top - sampling_error * range) ||
        values[node] - low <= flat * std::abs(low))
      continue;
    double time = time_of(node);
    double reach = cycle.length(node / degree) / degree;
    for (int round = 0; round < 3; ++round, reach /= 8) {
      const double before = value_at(time - reach);
      const double after = value_at(time + reach);
      const double bend = 2 * value_at(time) - before - after;
      if (bend > 0) time += reach * std::clamp((after - before) / (2 * bend), -2.0, 2.0);
    }
    value_at(time);
  }
  return best;
}

/// One variable alone keeps the digits of its logarithm.
Peak plain_peak(const Cycle& cycle, const CycleReader& reader, const Vector& weights) {
  long k = 0;
  if (weights.cwiseAbs().maxCoeff(&k) != weights.cwiseAbs().sum())
    return peak_of(cycle, reader, weights, true);
  const Coordinate coordinate = cycle.mesh->coordinates[k];
  const double sense =
      std::copysign(1.0, coordinate == Coordinate::negative ? -weights[k] : weights[k]);
  const Peak peak = peak_of(cycle, reader, sense * Vector::Unit(cycle.n(), k), false);
  return {peak.time, weights[k] * plain_value(sense * peak.value, coordinate)};
}

/// The first time at which a drive's phase is whole.
double time_in_phase(const Cycle& cycle) {
  const long phase = cycle.n() - 1;
  return (std::ceil(cycle.u[phase]) - cycle.u[phase]) * cycle.time() / cycle.mesh->advance[phase];
}

void add_multipliers(CycleShape& shape, std::vector<Complex> logs, bool is_driven) {
  if (!is_driven)
    logs.insert(std::ranges::find_if(logs, [](Complex z) { return !(z.real() > 0); }), 0.0);
  for (const Complex z : logs) {
    const double modulus = std::exp(z.real());
    shape.multipliers.push_back(
        is_real(z) ? Complex(std::copysign(modulus, std::cos(z.imag())))
                   : Complex(modulus * std::cos(z.imag()), modulus * std::sin(z.imag())));
    shape.exponents.push_back(std::isfinite(z.real()) ? z.real() / shape.time : missing);
  }
}

}  // namespace

Vector Signature::offset_to(const Signature& other, const VariableSizes& sizes) const {
  const Vector scales = Vector::NullaryExpr(means.size(), [&](long k) {
    return std::max(deviations[k], sizes.least_scale_at(k, means[k]));
  });
  Vector offset(shares.size() + 1 + 3 * means.size());
  offset << other.shares - shares, std::sqrt(time_weight) * (other.log_time - log_time),
      (other.means - means).cwiseQuotient(scales),
      (other.deviations - deviations).cwiseQuotient(scales),
      (other.skews - skews).cwiseQuotient(scales);
  return offset;
}

Signature signature_of(const CycleWindow& window, const Cycle& cycle) {
  const double time = cycle.time();
  Vector weights = Vector::Zero(cycle.nodes());
  for (long i = 0; i < cycle.intervals(); ++i) {
    weights.segment<degree + 1>(i * degree) +=
        Vector::Map(mean_weights().data(), degree + 1) * (cycle.length(i) / time);
  }
  Matrix states = cycle.plain_states();
  for (long k = 0; k < cycle.n(); ++k) {
    const double radian = window.field.wraps[k] / (2 * std::numbers::pi);
    // A wave that is neither odd nor even, about 0 or about half a turn.
    if (radian > 0) states.row(k) = radian * (states.row(k).array() / radian + 1).sin().exp();
    if (k >= window.variables()) states.row(k).setZero();
  }
  const Vector means = states.lazyProduct(weights);
  states.colwise() -= means;
  const Vector deviations = states.cwiseAbs2().lazyProduct(weights).cwiseSqrt();

  const Vector skews = states.array().cube().matrix().lazyProduct(weights).cwiseQuotient(
      states.array().square().square().matrix().lazyProduct(weights).cwiseSqrt().cwiseMax(
          std::numeric_limits<double>::min()));
  return {cycle.shares(), std::log(time), means, deviations, skews};
}

Vertex vertex_of(const CycleWindow& window, const Cycle& cycle, const Multipliers& multipliers) {
  const CycleReader reader(cycle);
  Vertex vertex{{window.field.parameter_values(cycle.shares()), {}},
                {reader.times.back(), window.offsets, window.offsets},
                signature_of(window, cycle),
                multipliers.leading_growth()};
  std::optional<double> shown;
  if (window.field.is_driven) shown = time_in_phase(cycle);
  for (long i = 0; i < window.outputs.rows(); ++i) {
    if (std::isnan(window.offsets[i])) continue;
    const Vector weights = window.outputs.row(i);
    const Peak high = plain_peak(cycle, reader, weights);
    const Peak low = plain_peak(cycle, reader, -weights);
    vertex.shape.maximum[i] += high.value;
    vertex.shape.minimum[i] -= low.value;
    if (!shown && high.value > -low.value) shown = high.time;
    long k = 0;
    weights.cwiseAbs().maxCoeff(&k);
    const double wrap = window.field.wraps[k];
    if (wrap == 0) continue;
    // An angle that turns has all values. One that swings is given round its middle, in one turn.
    const double turns = wrap * std::floor((high.value - low.value) / (2 * wrap));
    const bool is_turning = cycle.mesh->advance[k] != 0;
    vertex.shape.minimum[i] = is_turning ? 0 : vertex.shape.minimum[i] - turns;
    vertex.shape.maximum[i] = is_turning ? wrap : vertex.shape.maximum[i] - turns;
  }
  vertex.place.state = cycle.plain(reader.at(shown.value_or(0))).head(window.variables());
  for (long k = 0; k < window.variables(); ++k) {
    double& x = vertex.place.state[k];
    x = window.field.wraps[k] > 0 ? apply(Op::mod, x, window.field.wraps[k]) : x;
  }
  add_multipliers(vertex.shape, multipliers.logs, window.field.is_driven);
  return vertex;
}

std::optional<double> passes_by(const Signature& a, const Signature& b, const Signature& cycle,
                                const VariableSizes& sizes, double at_most) {
  // Most steps are far off in the parameters alone.
  constexpr double far_off = 2 * longest_parameter_step + longest_step;
  if ((a.shares - cycle.shares).norm() > far_off) return std::nullopt;
  const Vector from = cycle.offset_to(a, sizes);
  const Vector step = cycle.offset_to(b, sizes) - from;
  const double share =
      step.isZero(0) ? 0 : std::clamp(-from.dot(step) / step.squaredNorm(), 0.0, 1.0);
  const double bow = branch_bow * step.norm() * 4 * share * (1 - share);
  return (from + share * step).norm() <= std::min(bow + branch_width, at_most)
             ? std::optional(share)
             : std::nullopt;
}

bool passes_by(const std::vector<Vertex>& line, const Signature& cycle, const VariableSizes& sizes,
               double at_most) {
  return std::ranges::adjacent_find(line, [&](const Vertex& a, const Vertex& b) {
           return passes_by(a.signature, b.signature, cycle, sizes, at_most).has_value();
         }) != line.end();
}

bool is_in_box(const CycleWindow& window, const Signature& cycle) {
  for (long k = 0; k < window.variables(); ++k) {
    const Interval box = window.box[k];
    const double slack = branch_width * window.sizes.typical[k];
    if (window.field.wraps[k] == 0 &&
        (cycle.means[k] < box.low - slack || cycle.means[k] > box.high + slack ||
         cycle.deviations[k] > runaway_range * box.width()))
      return false;
  }
  return true;
}

}  // namespace orbitscan::cycles
