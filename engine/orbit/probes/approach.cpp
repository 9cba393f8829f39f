// The exponents of a fixed point or cycle that lies on a kink, measured along the orbit's approach.
//
// They depend on the side from which it comes, which rounding forgets once it has arrived. So the
// orbit is run again, and whenever it gets very near, it is moved back out along the same line.
// That close the model is piecewise linear, so this changes nothing but the scale.
#include <algorithm>
#include <cmath>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/orbit/flow/resolved_spectrum.hpp"
#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// Distances: the one that is kept; and the least for any one variable, so that a fast one stays on
/// its own side while a slow one is still on its way.
constexpr double kept_distance = 1e-8;
constexpr double least_offset = 1e-12;
/// The nonlinear terms at that distance leave this relative error.
constexpr double bias = 10 * kept_distance;
/// One more comes first, in which the tangent vectors line up.
constexpr int approach_blocks = 16;
/// A flow is held whenever its fastest mode may have decayed by this logarithm; if it is stiff, its
/// slowest.
constexpr double slice_decay = 4;
/// Of a map: a block has at most so many steps.
constexpr double most_block_steps = 1024;

class Approaches {
 public:
  Approaches(OrbitBatch& batch, const Rows& rows)
      : vectors(std::max(batch.options.exponents, 1)),
        growth(batch.count, static_cast<std::size_t>(approach_blocks) * vectors),
        batch_(batch),
        sides_(batch.count, batch.n),
        distances_(batch.count, HUGE_VAL) {
    for (const int row : rows) batch.evidence[row].approach = Approach();
  }

  [[nodiscard]] const InvariantSet& set(int row) const {
    return *singular_set(batch_.evidence[row]);
  }

  /// Keeps `state` off `point`, and returns whether it has arrived there.
  bool hold(int row, std::span<double> state, std::span<const double> point) {
    const auto size = [&](std::size_t i) {
      return std::max({batch_.sizes.ever(row, i), std::abs(point[i]), threshold::least_size});
    };
    const auto away = [&](std::size_t i) { return offset(state[i], point[i], batch_.wraps, i); };
    double distance = 0;
    for (std::size_t i = 0; i < batch_.n; ++i) {
      const double share = std::abs(away(i)) / size(i);
      distance = std::isnan(share) ? HUGE_VAL : std::max(distance, share);
      if (share > 0 && (share >= least_offset / 2 || sides_[row][i] == 0)) {
        sides_[row][i] = std::copysign(1.0, away(i));
      }
    }
    const double factor = distance > 0 ? std::max(kept_distance / distance, 1.0) : 1;
    for (std::size_t i = 0; i < batch_.n; ++i) {
      const bool is_lost = factor * std::abs(away(i)) < least_offset * size(i);
      if (is_lost) state[i] = point[i] + sides_[row][i] * least_offset * size(i);
      if (!is_lost && factor > 1) state[i] = point[i] + factor * away(i);
    }
    distances_[row] = distance;
    return distance <= kept_distance;
  }

  /// For an orbit whose `growth` is complete, and gives this spectrum.
  void finish(int row, Spectrum measured) {
    Approach& approach = batch_.evidence[row].approach.value();
    approach.starts_on_it = largest_size(sides_[row]) == 0;
    if (approach.starts_on_it) return;
    approach.distance = distances_[row];
    Spectrum& spectrum = approach.spectrum.emplace(std::move(measured));
    for (int j = 0; j < vectors; ++j) {
      if (!std::isfinite(spectrum.exponents[j])) continue;
      spectrum.errors[j] = std::max(spectrum.errors[j], bias * std::abs(spectrum.exponents[j]));
    }
  }

  void keep(Archive& archive) { archive(growth, sides_, distances_); }

  const int vectors;
  Table<double> growth;  ///< [row][time block][vector]

 private:
  OrbitBatch& batch_;
  Table<double> sides_;
  std::vector<double> distances_;
};

}  // namespace

void approach(MapRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  Approaches approaches(batch, rows);
  Table<double> states = batch.inputs.start;
  std::vector<Steps> steps_taken(batch.count);
  const auto hold = [&](int row) {
    const Evidence& evidence = batch.evidence[row];
    const InvariantSet& cycle = approaches.set(row);
    const auto end = static_cast<Steps>(evidence.ending == Ending::settled ? evidence.end_time
                                                                           : batch.options.total());
    const Steps phase = ((steps_taken[row]++ - end) % cycle.period + cycle.period) % cycle.period;
    return approaches.hold(row, states[row], std::span(cycle.points).subspan(phase * batch.n));
  };
  const Rows arrived = rows_where(rows, [&](int row) {
    bool has_arrived = false;
    const auto step = [&] {
      has_arrived = hold(row);
      if (has_arrived || steps_taken[row] > 2 * run.schedule.total) return false;
      batch.evaluate(row, 0, states[row].data(), states[row].data());
      return true;
    };
    batch.step_by_step(step, has_arrived, states[row], steps_taken[row], approaches);
    return has_arrived;
  });

  const double block_steps =
      std::min(std::ceil(batch.options.length / approach_blocks), most_block_steps);
  Table<double> tangents = batch.first_tangents(approaches.vectors);
  for (int block = -1; block < approach_blocks; ++block) {
    Table<double> growth(batch.count, approaches.vectors);
    for (int step = 0; step < block_steps; ++step) {
      carry_tangents(batch, {batch.orbits(arrived, states), 0, 1}, batch.sizes.units, tangents,
                     growth.data());
      for (const int row : arrived) hold(row);
    }
    for (const int row : block < 0 ? Rows() : arrived) {
      std::ranges::copy(growth[row], &approaches.growth[row][block * growth.width()]);
    }
  }
  SpectrumEstimator estimator(std::vector(approach_blocks, block_steps));
  for (const int row : arrived)
    approaches.finish(row,
                      estimator.estimate(approaches.growth[row], block_steps * approach_blocks));
}

void approach(FlowRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  Approaches approaches(batch, rows);
  FlowIntegrator again(batch, batch.inputs.start, 0);
  again.start_tangents(approaches.vectors);
  std::vector<double> rates(batch.n);
  Matrix jacobian(batch.n, batch.n);
  std::vector<double> ends(batch.count, 2 * run.total);
  // Takes `open` to their `ends`, holding each after every slice of time. Returns those that got
  // there; or, if they are `on_their_way`, those that arrived at their points before that.
  const auto advance = [&](Rows open, bool on_their_way) {
    Rows done;
    for (Resumable loop(open, done, again, approaches); loop.goes_on(!open.empty());) {
      std::erase_if(open, [&](int row) {
        kernel::Clock& clock = again.clocks[row];
        batch.evidence[row].approach.value().was_given_up =
            clock.attempts >= batch.options.max_steps;
        if (!again.has_arrived(row) || clock.escaped || !again.can_go_on(row)) return true;
        const bool is_there = approaches.hold(row, again.states[row], approaches.set(row).points);
        const bool is_done = on_their_way ? is_there : clock.time == ends[row];
        if (is_done) done.push_back(row);
        if (is_done || clock.time == ends[row]) return true;
        batch.evaluate(row, clock.time, again.states[row].data(), rates.data(), jacobian.data());
        const double rate = batch.ways[row].is_stiff ? eigenvalues(jacobian).cwiseAbs().minCoeff()
                                                     : natural_size(jacobian);
        clock.end = std::min(ends[row], clock.time + slice_decay / rate);
        return !(clock.end > clock.time);
      });
      again.integrate(open);
    }
    return done;
  };

  Rows open = advance(rows, true);
  const double block_length = batch.options.length / approach_blocks;
  for (int block = -1; block < approach_blocks; ++block) {
    for (const int row : open) ends[row] = again.clocks[row].time + block_length;
    open = advance(open, false);
    for (const int row : open) {
      if (block < 0) again.restart_growth(row);
      if (block >= 0)
        again.take_growth(row, approaches.growth[row].subspan(block * approaches.vectors));
    }
  }
  SpectrumEstimator estimator(std::vector(approach_blocks, block_length));
  for (const int row : open) {
    Spectrum spectrum = resolved_spectrum(again, row, approaches.growth[row],
                                          again.clocks[row].attempts, estimator);
    spectrum.mean_divergence = again.volume_growth(row) / batch.options.length;
    approaches.finish(row, std::move(spectrum));
  }
}

}  // namespace orbitscan::probes
